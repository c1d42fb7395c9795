import type { Task } from '../../runtime/index.ts';

/** One phone's record. The context holds its keys, so a back end encrypts it before it leaves the process. */
export interface StoredContext {
  imsi: string;
  /** Names this one write, and is never used again. Only a gateway that knows it can replace the record. */
  revision: number;
  context: Uint8Array;
}

/** A compare-and-set on the record of one IMSI. */
export interface ContextChange extends Pick<StoredContext, 'imsi' | 'revision'> {
  /** The record must exist with one of these revisions. Absent for keys that were never stored: they replace any. */
  expected?: number[];
  /** Absent to remove the record. */
  context?: Uint8Array;
  /** What `find` gives the record for, from now on. Several records may share a name. */
  names: string[];
}

/**
 * Where contexts outlive the gateway. A back end must never give a record that an acknowledged write has replaced:
 * its COUNTs have been used. To give none is always safe.
 */
export interface ContextStore {
  /** The records to take up at the start. Asked once. A shared store may give none, and be asked by name. */
  recover(): Iterable<StoredContext>;
  /**
   * Applies the changes in order, and once they are durable says of each whether its `expected` held. After a failure
   * any of them may have been applied. Only one write is under way at a time, and each must end. An empty one asks
   * whether the store takes writes.
   */
  write(changes: ContextChange[]): Task<boolean[]>;
  /** Present where other gateways write to the store too. */
  find?(name: string): Task<StoredContext[]>;
}

export interface StoreStatistics {
  up: boolean;
  /** Phones whose latest state is not in the store. */
  unsaved: number;
  /** Records written or removed. */
  writes: number;
  /** Writes and look-ups that failed or took too long. */
  failures: number;
  /** Contexts taken up from the store. */
  restored: number;
  /** Contexts given up because another gateway had taken them. */
  surrendered: number;
}
