import type { Cancel, Clock } from '../runtime/index.ts';
import type { EventBody, EventContext, EventId, TraceEvent } from './events.ts';
import type { Tampering } from './tampering.ts';

export type TraceListener = (event: TraceEvent) => void;

/** `all` is for simulated subscribers. K and OPc of real ones are never shown, and the rest only on request. */
export type KeyVisibility = 'all' | 'derived' | 'none';

/** The one ordered stream of events of a run. Emitters check `active` first, so an unwatched run builds none. */
export class Trace {
  active = false;
  private listeners: TraceListener[] = [];
  private lastId = 0;
  private lastUe = 0;
  private readonly handles = new Map<string, number>();

  constructor(
    private readonly clock: Pick<Clock, 'now'>,
    readonly keys: KeyVisibility,
    /** Only a Simulation gives one. */
    readonly tampering?: Tampering,
  ) {}

  /** Listeners run inside the emitter's call: they queue, and do their work later. */
  subscribe(listener: TraceListener): Cancel {
    this.listeners = [...this.listeners, listener];
    this.active = true;
    return () => {
      this.listeners = this.listeners.filter((other) => other !== listener);
      this.active = this.listeners.length > 0;
    };
  }

  emit(body: EventBody, context: EventContext = {}): EventId {
    const { cause, ue, procedure } = context;
    const event: TraceEvent = { id: ++this.lastId, time: this.clock.now(), ...(this.tampering?.correct(body) ?? body) };
    if (cause !== undefined) event.cause = cause;
    if (ue !== undefined) event.ue = ue;
    if (procedure !== undefined) event.procedure = procedure;
    for (const listener of this.listeners) listener(event);
    return event.id;
  }

  newUeHandle(): number {
    return ++this.lastUe;
  }

  /** The handle under which simulated peers, who know the IMSI from the start, report on a phone. */
  handleOf(imsi: string): number {
    let ue = this.handles.get(imsi);
    if (ue === undefined) {
      this.handles.set(imsi, (ue = this.newUeHandle()));
      this.emit({ kind: 'identity', imsi }, { ue });
    }
    return ue;
  }
}
