import { concat, fromHex, toHex } from '../../bytes/index.ts';
import { isCiphered, readEnvelope, writeEnvelope } from '../../nas/index.ts';
import type { EventId, EventOf, Hex, TraceEvent } from '../../trace/index.ts';
import type { CapturedNasEvent } from '../events.ts';

function replaceBytes(whole: Hex, part: Hex, replacement: Hex): Hex {
  let at = whole.indexOf(part);
  while (at % 2 === 1) at = whole.indexOf(part, at + 1);
  if (at < 0 || part.length !== replacement.length) return whole;
  return whole.slice(0, at) + replacement + whole.slice(at + part.length);
}

/** The same length as on the wire, so no length around it changes. Header types 2 and 4 become 1 and 3. */
function inClear({ system, wire, plain, container }: CapturedNasEvent): Hex {
  const envelope = readEnvelope(system, fromHex(wire));
  let clear = wire;
  if (plain && envelope.ok && isCiphered(envelope.value.headerType)) {
    const { headerType, mac, sequence } = envelope.value;
    clear = toHex(writeEnvelope(system, headerType - 1, mac, concat(Uint8Array.of(sequence), fromHex(plain))));
  }
  return container ? replaceBytes(clear, container.wire, container.plain) : clear;
}

/** The PDUs that hold NAS, with its plaintext in place of its ciphertext. */
export function decipheredPdus(events: readonly TraceEvent[]): Map<EventId, EventOf<'pdu'>> {
  const pdus = new Map<EventId, EventOf<'pdu'>>();
  for (const event of events) {
    if (event.kind === 'pdu') pdus.set(event.id, event);
    if (event.kind !== 'nas') continue;
    const pdu = pdus.get(event.pdu);
    if (pdu) pdus.set(pdu.id, { ...pdu, bytes: replaceBytes(pdu.bytes, event.wire, inClear(event)) });
  }
  return pdus;
}
