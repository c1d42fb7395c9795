import type { EventId, Trace, TraceEvent } from '@s1n2/core/trace';
import { foreignId } from './messages.ts';

/** Far more than are sampled in the 15 s for which a packet can be held. */
const REMEMBERED_PDUS = 4096;

/** Emits the worker's events into the gateway's trace, under that trace's ids and time, with their causes. */
export class EventImport {
  private recent = new Map<EventId, EventId>();
  private earlier = new Map<EventId, EventId>();

  constructor(private readonly trace: Trace) {}

  add({ id, time, cause, ue, procedure, ...body }: TraceEvent): void {
    if (!this.trace.active) return;
    if (body.kind === 'outcome') {
      const pdu = this.translate(body.pdu);
      if (pdu === undefined) return;
      body.pdu = pdu;
    }
    const emitted = this.trace.emit(body, { cause: this.translate(cause), ue, procedure });
    if (body.kind !== 'pdu') return;
    if (this.recent.size === REMEMBERED_PDUS) [this.earlier, this.recent] = [this.recent, new Map()];
    this.recent.set(id, emitted);
  }

  private translate(id: EventId | undefined): EventId | undefined {
    if (id === undefined) return undefined;
    return id < 0 ? foreignId(id) : (this.recent.get(id) ?? this.earlier.get(id));
  }
}
