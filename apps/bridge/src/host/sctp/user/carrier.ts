import type { Closable, Endpoint } from '@s1n2/core/runtime';

/** The way to one peer. */
export interface Path {
  local: Endpoint;
  remote: Endpoint;
  /** Never throws: a packet that cannot be sent is lost. */
  send(packet: Buffer): void;
}

/** Given whole SCTP packets, which it may keep, with the way back. */
export type Receive = (packet: Buffer, path: Path) => void;

export interface CarrierPort extends Closable {
  local: Endpoint;
  pathTo(remote: Endpoint): Path;
}

/** What SCTP packets travel in: IP, or UDP. */
export interface Carrier extends Closable {
  /** Port 0 takes any that is free. */
  open(local: Endpoint, receive: Receive): Promise<CarrierPort>;
}
