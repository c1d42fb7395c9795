import { Task, type Cancel, type Clock } from '../runtime/index.ts';
import type { Trace } from '../trace/index.ts';
import { History, type HistoryLimits } from './history.ts';
import type { Command, LabStatus } from './messages.ts';

/** One run that any number of pages look at. */
export interface Session {
  /** Replaced, never altered, so a change shows by identity. */
  readonly status: LabStatus;
  /** That of `status.run`. */
  readonly history: History;
  /** Called after each new event or status. It must only take note. */
  onChange(listener: () => void): Cancel;
  /** The result is a sentence for the terminal. */
  execute(command: Command): Task<string>;
  close(): void;
}

export class Listeners {
  private readonly listeners = new Set<() => void>();

  add(listener: () => void): Cancel {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  notify(): void {
    for (const listener of this.listeners) listener();
  }
}

export interface WatchOptions {
  /** Its time tells this run from the one before a restart. */
  clock: Pick<Clock, 'now'>;
  title?: string;
  limits?: HistoryLimits;
}

/** A session that shows a trace from now on and takes no commands: for a gateway between real peers. */
export function watchTrace(trace: Trace, { clock, title = 'Live gateway', limits }: WatchOptions): Session {
  const history = new History(limits);
  const listeners = new Listeners();
  return {
    status: { run: String(clock.now()), title, keys: trace.keys },
    history,
    onChange: (listener) => listeners.add(listener),
    execute: () => new Task<string>().fail('This gateway serves real peers, so it can only be watched.'),
    close: trace.subscribe((event) => {
      history.add(event);
      listeners.notify();
    }),
  };
}
