import type { Cancel, Clock } from '../../runtime/index.ts';

interface Entry {
  at: number;
  order: number;
  action: (() => void) | undefined;
}

const isBefore = (a: Entry, b: Entry): boolean => a.at < b.at || (a.at === b.at && a.order < b.order);

/** Time that moves only when told to. Actions due at the same moment run in the order in which they were set. */
export class VirtualClock implements Clock {
  /** Actions that are set, and neither run nor cancelled. */
  pending = 0;
  private readonly heap: Entry[] = [];
  private order = 0;

  constructor(private time: number) {}

  now(): number {
    return this.time;
  }

  after(milliseconds: number, action: () => void): Cancel {
    const entry: Entry = { at: this.time + Math.max(milliseconds, 0), order: this.order++, action };
    this.push(entry);
    this.pending++;
    return () => this.retire(entry);
  }

  /** When the next action is due. */
  get nextAt(): number | undefined {
    while (this.heap.length > 0 && !this.heap[0]!.action) this.pop();
    return this.heap[0]?.at;
  }

  /** Moves to the next action and runs it. False if there is none. */
  step(): boolean {
    if (this.nextAt === undefined) return false;
    const entry = this.pop();
    const action = entry.action!;
    this.retire(entry);
    this.time = entry.at;
    action();
    return true;
  }

  advanceTo(time: number): void {
    while ((this.nextAt ?? Infinity) <= time) this.step();
    this.time = Math.max(this.time, time);
  }

  private retire(entry: Entry): void {
    if (entry.action) this.pending--;
    entry.action = undefined;
  }

  private push(entry: Entry): void {
    let index = this.heap.length;
    for (let parent = (index - 1) >> 1; index > 0 && isBefore(entry, this.heap[parent]!); parent = (index - 1) >> 1) {
      this.heap[index] = this.heap[parent]!;
      index = parent;
    }
    this.heap[index] = entry;
  }

  private pop(): Entry {
    const { heap } = this;
    const first = heap[0]!;
    const last = heap.pop()!;
    if (heap.length === 0) return first;
    let index = 0;
    for (let child = 1; child < heap.length; child = index * 2 + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1]!, heap[child]!)) child++;
      if (!isBefore(heap[child]!, last)) break;
      heap[index] = heap[child]!;
      index = child;
    }
    heap[index] = last;
    return first;
  }
}
