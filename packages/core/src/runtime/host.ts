/** Everything that a network node takes from the outside world. The bridge gives a real one, sim/ a virtual one. */
export interface Host {
  clock: Clock;
  random: Random;
  network: Network;
}

export type Cancel = () => void;

export interface Clock {
  /** Milliseconds since 1970, with a fraction. Never goes backwards. */
  now(): number;
  after(milliseconds: number, action: () => void): Cancel;
}

export interface Random {
  bytes(length: number): Uint8Array;
}

export interface Endpoint {
  address: string;
  port: number;
}

/** Nothing here throws, and no callback runs before the call that registered it has returned. */
export interface Network {
  /** Accepts SCTP associations. Whatever they send carries `ppid`. */
  listen(local: Endpoint, ppid: number, accept: (association: Association) => AssociationHandler): Closable;
  /** Tries once to open an SCTP association. Closing the result abandons an attempt still under way. */
  connect(localAddress: string, remote: Endpoint, ppid: number, handler: ConnectHandler): Closable;
  /** Opens a UDP socket. The receiver owns the bytes that it is given. */
  bind(local: Endpoint, receive: (bytes: Uint8Array, from: Endpoint) => void): DatagramSocket;
}

export interface Closable {
  close(): void;
}

export interface Association {
  readonly local: Endpoint;
  readonly remote: Endpoint;
  /** Outbound streams as negotiated. */
  readonly streams: number;
  /** Sends one whole message. Does nothing once the association has ended. */
  send(bytes: Uint8Array, stream: number): void;
  /** Ends the association after what was sent. The handler hears nothing more, not even `closed`. */
  close(): void;
}

export interface AssociationHandler {
  /** One whole message. The receiver owns the bytes. */
  message(bytes: Uint8Array, stream: number): void;
  /** The peer closed, aborted, restarted or fell silent. */
  closed(reason: string): void;
}

export interface ConnectHandler {
  opened(association: Association): AssociationHandler;
  failed(reason: string): void;
}

export interface DatagramSocket extends Closable {
  send(bytes: Uint8Array, to: Endpoint): void;
}

export const formatEndpoint = ({ address, port }: Endpoint): string =>
  address.includes(':') ? `[${address}]:${port}` : `${address}:${port}`;
