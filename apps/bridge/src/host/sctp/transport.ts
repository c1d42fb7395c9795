import type { Association, AssociationHandler, Closable, ConnectHandler, Endpoint } from '@s1n2/core/runtime';

export const MAX_MESSAGE_BYTES = 65_536;
/** Unsent bytes on one association. Past this it is aborted, since dropping one message would go unnoticed. */
export const MAX_QUEUE_BYTES = 16 * 1024 * 1024;
/** Past this, listeners take no more. */
export const MAX_ASSOCIATIONS = 4096;
/** Asked for in each direction. */
export const STREAMS = 16;

/** Timers far below RFC 9260's, as is usual for signalling. The least RTO stays above a peer's 200 ms SACK delay. */
export const TIMERS = {
  initIntervalMs: 500,
  initAttempts: 8,
  minRtoMs: 400,
  maxRtoMs: 1000,
  /** How long a closing association may go without getting anything through. */
  lingerMs: 5000,
  /** How long `close` waits for all associations together. */
  closeMs: 1500,
};

export const REASONS = {
  closed: 'the peer closed the association',
  restarted: 'the peer restarted',
  silent: 'the peer stopped answering',
  queueFull: `the peer does not keep up: more than ${MAX_QUEUE_BYTES / 2 ** 20} MiB waited to be sent`,
};

export const OVERSIZE_RECEIVED = `an SCTP message of more than ${MAX_MESSAGE_BYTES} bytes was received and dropped`;

export type Accept = (association: Association) => AssociationHandler;

/**
 * One way to speak SCTP. `RealNetwork` checks what goes in and silences what was closed, so a transport need not.
 * A transport never calls back from within one of its own methods.
 */
export interface SctpTransport {
  /** Closing a listener leaves its associations open. */
  listen(local: Endpoint, ppid: number, accept: Accept): Closable & { ready: Promise<unknown> };
  connect(localAddress: string, remote: Endpoint, ppid: number, handler: ConnectHandler): Closable;
  /** Called once everything has been closed. Waits for the shutdowns, and aborts those that take too long. */
  close(): Promise<void>;
}

/** The transport cannot be had on this machine. */
export class Unavailable extends Error {
  constructor(cause: string, remedy: string) {
    super(`${cause} (${remedy})`);
  }
}
