import { epsMessageName, fiveGsMessageName, type EpsMessage, type FiveGsMessage } from '../../nas/index.ts';
import type { EventId, System } from '../../trace/index.ts';
import type { Activity } from '../activity.ts';
import { Notes, type Outgoing } from '../mapping/notes.ts';

/** A received message that a sent one was made from. */
export type Source = { event?: EventId } & (
  | { kind: 'phone'; message: EpsMessage }
  | { kind: 'core'; message: FiveGsMessage }
  | { kind: 's1' | 'ng' | 'signal'; message: { type: string } }
);

export function nameOfSource(source: Source): string {
  if (source.kind === 'phone') return epsMessageName(source.message);
  return source.kind === 'core' ? fiveGsMessageName(source.message) : source.message.type;
}

/** Emits the account that a mapping function gave of the message just sent in `pdu`. */
export function reportMapping(
  activity: Activity,
  pdu: EventId | undefined,
  towards: System,
  outgoing: Outgoing<{ type: string }>,
  sources: Source[],
  name?: string,
): void {
  if (pdu === undefined || 'type' in outgoing) return;
  const notes = new Notes(towards);
  outgoing.explain(notes);
  const sent = name ?? outgoing.message.type;
  const received = sources.map(nameOfSource).join(' + ') || undefined;
  const [epsMessage, fiveGsMessage] = towards === 'eps' ? [sent, received] : [received, sent];
  const events = [...new Set(sources.flatMap(({ event }) => event ?? []))];
  activity.emit({ kind: 'mapping', pdu, sources: events, towards, epsMessage, fiveGsMessage, fields: notes.fields });
}
