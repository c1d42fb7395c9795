import { HeaderType, isCiphered } from '../../nas/index.ts';
import type { Party } from '../../trace/index.ts';
import type { BareNas } from '../packets/messages.ts';
import { usualDirection } from './nas-facts.ts';
import { nasEvent, openNas } from './nas-opener.ts';
import type { Reporter } from './reporter.ts';

/** A NAS message with no PDU around it: a `radio` event is its arrow, and its `nas` event names that as `pdu`. */
export function reportBareNas(reporter: Reporter, { system, bytes }: BareNas): void {
  let reading = openNas({ system }, 'uplink', bytes);
  const asDownlink = openNas({ system }, 'downlink', bytes);
  const message = reading.message ?? asDownlink.message;
  if (message && usualDirection(message) === 'downlink') reading = asDownlink;
  const parties: Party[] = [{ role: 'phone' }, { role: system === 'eps' ? 'mme' : 'amf' }];
  const [from, to] = reading.direction === 'uplink' ? parties : parties.reverse();
  const { headerType = HeaderType.plain } = reading.envelope ?? {};
  const guessed = !message && isCiphered(headerType) && headerType !== HeaderType.cipheredNewContext;
  const name = system === 'eps' ? 'EPS NAS' : '5GS NAS';
  const detail = guessed ? 'A ciphered message does not show its direction.' : undefined;
  const arrow = reporter.emit({ kind: 'radio', from: from!, to: to!, name, detail }, {});
  reporter.emit(nasEvent(reading, arrow), { cause: arrow });
}
