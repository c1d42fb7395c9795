import { type Cancel, type Clock, runScript, type Script, Task } from '../runtime/index.ts';

const POLL = { first: 2, longest: 250 };

/** One node's timers and unfinished tasks, so that stopping the node ends them all. */
export class Agenda implements Clock {
  private stoppedBecause?: string;
  private readonly timers = new Set<Cancel>();
  private readonly named = new Map<string, Cancel>();
  private readonly tasks = new Set<{ fail(reason: string): unknown }>();

  constructor(private readonly clock: Clock) {}

  get stopped(): boolean {
    return this.stoppedBecause !== undefined;
  }

  now(): number {
    return this.clock.now();
  }

  after(milliseconds: number, action: () => void): Cancel {
    if (this.stopped || milliseconds === Infinity) return () => {};
    const cancel = this.clock.after(milliseconds, () => {
      this.timers.delete(cancel);
      action();
    });
    this.timers.add(cancel);
    return () => void (this.timers.delete(cancel) && cancel());
  }

  /** Starts the timer of this name, afresh if it is running. */
  start(name: string, milliseconds: number, expired: () => void): void {
    this.cancel(name);
    const cancel = this.after(milliseconds, () => {
      this.named.delete(name);
      expired();
    });
    this.named.set(name, cancel);
  }

  cancel(...names: string[]): void {
    for (const name of names) {
      this.named.get(name)?.();
      this.named.delete(name);
    }
  }

  running(...names: string[]): boolean {
    return names.some((name) => this.named.has(name));
  }

  task<Value = void>(task: Task<Value> = new Task()): Task<Value> {
    if (this.stoppedBecause !== undefined) return task.fail(this.stoppedBecause);
    this.tasks.add(task);
    task.onDone(() => this.tasks.delete(task));
    return task;
  }

  /** A task that fails with `reason` unless it has ended in time. */
  deadline<Value = void>(milliseconds: number, reason: string): Task<Value> {
    const task = this.task<Value>();
    task.onDone(this.after(milliseconds, () => task.fail(reason)));
    return task;
  }

  script<Value>(script: Script<Value>): Task<Value> {
    return this.task(runScript(this, script));
  }

  until(condition: () => boolean, milliseconds: number, reason: string): Task {
    const task = this.deadline(milliseconds, reason);
    let cancel: Cancel | undefined;
    const look = (pause: number): void => {
      if (condition()) task.succeed();
      else cancel = this.after(pause, () => look(Math.min(pause * 1.5, POLL.longest)));
    };
    look(POLL.first);
    task.onDone(() => cancel?.());
    return task;
  }

  stop(reason: string): void {
    this.stoppedBecause = reason;
    for (const cancel of this.timers) cancel();
    this.timers.clear();
    this.named.clear();
    for (const task of [...this.tasks]) task.fail(reason);
  }
}

const KEPT = 1000;

/** Appends to a record of the latest thousand entries. */
export function remember<Entry>(record: Entry[], entry: Entry): void {
  if (record.push(entry) > KEPT) record.shift();
}
