import { ByteWriter } from '../../bytes/index.ts';
import type { Place } from './messages.ts';

/** A part of a message that covers the positions from `start` up to `end`: byte offsets in IP, TSNs in SCTP. */
export interface Piece extends Place {
  start: number;
  end: number;
  first: boolean;
  last: boolean;
  bytes: Uint8Array;
}

interface Link {
  bytes: Uint8Array;
  next?: Link;
}

export interface Run extends Omit<Piece, 'bytes'> {
  head: Link;
  tail: Link;
  length: number;
}

export function bytesOf({ head }: Run): Uint8Array {
  if (!head.next) return head.bytes;
  const writer = new ByteWriter();
  for (let link: Link | undefined = head; link; link = link.next) writer.bytes(link.bytes);
  return writer.finish();
}

/** Joins pieces that come in any order, in constant time for each. */
export class Reassembly {
  private readonly byStart = new Map<number, Run>();
  private readonly byEnd = new Map<number, Run>();

  /** The whole message, if this piece completes one. */
  add({ bytes, ...piece }: Piece): Run | undefined {
    const link = { bytes };
    let run: Run = { ...piece, head: link, tail: link, length: bytes.length };
    const before = run.first ? undefined : this.byEnd.get(run.start);
    if (before && !before.last) run = join(this.remove(before), run);
    const after = run.last ? undefined : this.byStart.get(run.end);
    if (after && !after.first) run = join(run, this.remove(after));
    if (run.first && run.last) return run;
    if (this.byStart.has(run.start) || this.byEnd.has(run.end)) return undefined;
    this.byStart.set(run.start, run);
    this.byEnd.set(run.end, run);
    return undefined;
  }

  unfinished(): Run[] {
    return [...this.byStart.values()];
  }

  private remove(run: Run): Run {
    this.byStart.delete(run.start);
    this.byEnd.delete(run.end);
    return run;
  }
}

function join(left: Run, right: Run): Run {
  left.tail.next = right.head;
  return {
    ...left,
    end: right.end,
    last: right.last,
    tail: right.tail,
    length: left.length + right.length,
    frame: Math.max(left.frame, right.frame),
    time: Math.max(left.time, right.time),
  };
}
