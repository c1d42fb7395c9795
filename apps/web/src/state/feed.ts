import { History, type HistoryLimits } from '@s1n2/core/lab';
import { Run, standingEvents, type TraceEvent } from '@s1n2/core/trace';
import type { Shown } from './store.ts';

/** One stream of events, bounded and indexed. */
export class Feed {
  private readonly history: History;
  private run = new Run();
  private startTime?: number;

  constructor(limits?: HistoryLimits) {
    this.history = new History(limits);
  }

  get shown(): Shown {
    const { events, lastId, letGo } = this.history;
    return { run: this.run, firstId: events[0]?.id ?? 0, lastId, letGo, startTime: this.startTime ?? 0 };
  }

  add(events: TraceEvent[]): void {
    this.startTime ??= events[0]?.time;
    let shortened = false;
    for (const event of events) {
      this.run.add(event);
      shortened = this.history.add(event) || shortened;
    }
    const kept = this.history.events;
    if (shortened) this.run = new Run([...standingEvents(this.run, kept[0]!.id), ...kept]);
  }
}
