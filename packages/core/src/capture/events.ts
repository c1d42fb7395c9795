import type { EventOf, Hex } from '../trace/index.ts';

export interface NasContainer {
  /** Of an initial 5GS message: the ciphered NAS message container in it (TS 24.501 4.4.6), and what that holds. */
  container?: { wire: Hex; plain: Hex };
}

export type CapturedNasEvent = EventOf<'nas'> & NasContainer;
