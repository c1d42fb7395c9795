import type { Endpoint } from '@s1n2/core/runtime';

/** What passes between the main thread and the worker, in arrays. Ids made by the worker are negative. */

export type Command =
  | { type: 'listen'; id: number; local: Endpoint; ppid: number }
  | { type: 'connect'; id: number; localAddress: string; remote: Endpoint; ppid: number }
  | { type: 'send'; id: number; bytes: Uint8Array; stream: number }
  | { type: 'close'; id: number }
  | { type: 'stop' };

export type Report =
  | { type: 'listening'; id: number }
  /** `owner` is the listener, or the attempt to connect, whose id the association keeps. */
  | { type: 'opened'; id: number; owner: number; local: Endpoint; remote: Endpoint; streams: number }
  | { type: 'message'; id: number; bytes: Uint8Array; stream: number }
  | { type: 'oversize'; id: number; remote: Endpoint }
  | { type: 'ended'; id: number; reason: string };

export interface WorkerSetup {
  /** An eventfd that the main thread writes to after posting commands. */
  wakeFd: number;
  /** One shared cell: how many batches of reports the main thread has yet to handle. */
  backlog: Int32Array;
}
