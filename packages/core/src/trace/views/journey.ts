// A NAS message's way through the gateway: opened on one leg, translated, and protected anew on the other.
import { fromHex } from '../../bytes/index.ts';
import { isCipherAlgorithm, isIntegrityAlgorithm } from '../../crypto/index.ts';
import {
  cipherNas,
  isCiphered,
  nasMac,
  readEnvelope,
  type NasEnvelope,
  type NasKeys,
} from '../../nas/security/index.ts';
import type { EventId, EventOf } from '../events.ts';
import { upTo } from './lists.ts';
import type { Run } from './run.ts';

type Nas = EventOf<'nas'>;

export interface Journey {
  received?: Nas;
  mapping?: EventOf<'mapping'>;
  sent?: Nas;
}

/** The journey that `nas` is part of, as far as it had come by the event `until`. */
export function journeyOf(run: Run, nas: Nas, until: EventId): Journey {
  const nasIn = (pdu: EventId): Nas | undefined => upTo(run.rowOf(pdu)?.nas, until)[0];
  if (nas.action === 'protect') {
    const mappings = upTo(run.mappingsOf.get(nas.pdu), until);
    const mapping = mappings.find(({ sources }) => sources.some(nasIn)) ?? mappings[0];
    const sources = (mapping?.sources ?? []).filter(nasIn);
    return { received: sources.length > 0 ? nasIn(Math.max(...sources)) : undefined, mapping, sent: nas };
  }
  const mappings = upTo(run.mappingsFrom.get(nas.pdu), until);
  const mapping = mappings.find(({ pdu }) => nasIn(pdu)) ?? mappings[0];
  return { received: nas, mapping, sent: mapping && nasIn(mapping.pdu) };
}

/** The keys that protected a message, where the trace shows them. */
export function nasKeysOf(run: Run, { system, security }: Nas): NasKeys | undefined {
  if (!security || !isCipherAlgorithm(security.cipher) || !isIntegrityAlgorithm(security.integrity)) return undefined;
  const [cipherKey, integrityKey] = [security.cipherKey, security.integrityKey].map(
    (id) => run.event(id, 'key')?.value,
  );
  if (cipherKey?.length !== 32 || integrityKey?.length !== 32) return undefined;
  return { ...security, system, cipherKey: fromHex(cipherKey), integrityKey: fromHex(integrityKey) };
}

export interface Opening {
  envelope: NasEnvelope;
  /** The MAC that these bytes should carry. */
  computedMac: Uint8Array;
  plain: Uint8Array;
}

/** What a receiver would make of `wire` under `count`; nothing if it no longer reads as a protected message. */
export function reopen(keys: NasKeys, { direction }: Nas, wire: Uint8Array, count: number): Opening | undefined {
  const read = readEnvelope(keys.system, wire);
  if (!read.ok || read.value.mac.length === 0) return undefined;
  const envelope = read.value;
  return {
    envelope,
    computedMac: nasMac(keys, direction, count, envelope.signed).subarray(-envelope.mac.length),
    plain: isCiphered(envelope.headerType) ? cipherNas(keys, direction, count, envelope.payload) : envelope.payload,
  };
}
