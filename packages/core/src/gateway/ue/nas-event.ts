import { toHex } from '../../bytes/index.ts';
import { summarise5gs, summariseEps } from '../../nas/index.ts';
import type { EventId, NasEvent } from '../../trace/index.ts';
import type { Ue } from './ue.ts';

export interface NasReport extends Pick<NasEvent, 'headerType' | 'mac' | 'security'> {
  wire: Uint8Array;
  plain?: Uint8Array;
}

/** The gateway opens what is sent towards the network in EPS, and what is sent towards the UE in 5GS. */
export function reportNas(
  ue: Ue,
  pdu: EventId,
  system: NasEvent['system'],
  direction: NasEvent['direction'],
  report: NasReport,
): string {
  const { wire, plain, ...details } = report;
  const summary = !plain
    ? { names: ['Unreadable NAS message'] }
    : system === 'eps'
      ? summariseEps(plain, direction)
      : summarise5gs(plain);
  const action = (system === 'eps') === (direction === 'uplink') ? 'unprotect' : 'protect';
  const event: NasEvent = {
    kind: 'nas',
    pdu,
    system,
    direction,
    action,
    ...summary,
    ...details,
    wire: toHex(wire),
    plain: plain && toHex(plain),
  };
  ue.services.trace.emit(event, { ...ue.eventContext, cause: pdu });
  return summary.names.join(' / ');
}
