import { fromHex } from '@s1n2/core/bytes';
import { dissectNas, dissectPdu, type Dissection, type KnownNas } from '@s1n2/core/dissect';
import { cipherNas } from '@s1n2/core/nas';
import { nasKeysOf, type EventOf, type Run, type TraceEvent } from '@s1n2/core/trace';

function knownNas(run: Run, nas: EventOf<'nas'>): KnownNas {
  const { wire, plain, direction, security } = nas;
  const keys = nasKeysOf(run, nas);
  return {
    wire: fromHex(wire),
    plain: plain === undefined ? undefined : fromHex(plain),
    direction,
    decipher: keys && ((bytes) => cipherNas(keys, direction, security!.count, bytes)),
  };
}

/** Of a PDU with the NAS messages in it, or of a NAS message alone. */
export function dissect(run: Run, event: TraceEvent, nas: EventOf<'nas'>[]): Dissection {
  const known = nas.map((message) => knownNas(run, message));
  return event.kind === 'pdu'
    ? dissectPdu(event.protocol, fromHex(event.bytes), known)
    : dissectNas(nas[0]!.system, known[0]!);
}
