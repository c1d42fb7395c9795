import { bytes, type Codec, explained, fixedBytes, part, record, uint } from '../schema/codec.ts';
import { choice } from '../schema/named.ts';
import { NO_KSI } from './enums.ts';

/** 0 is none, 1 SNOW 3G, 2 AES and 3 ZUC. */
export interface SelectedAlgorithms {
  cipher: number;
  integrity: number;
}

const FAMILIES = [' (null)', ' (SNOW 3G)', ' (AES)', ' (ZUC)'];

const algorithm = (prefix: string, width: number): Codec<number> =>
  uint(width, (value) => `${prefix}${value}${FAMILIES[value] ?? ''}`);

const selected = (letter: string, width: number): Codec<SelectedAlgorithms> =>
  record({
    cipher: part('Ciphering algorithm', algorithm(`${letter}EA`, width), 4 - width),
    integrity: part('Integrity algorithm', algorithm(`${letter}IA`, width), 4 - width),
  });

export const epsAlgorithms: Codec<SelectedAlgorithms> = selected('E', 3);
export const fiveGsAlgorithms: Codec<SelectedAlgorithms> = selected('N', 4);

const contextType = choice(1, ['Native', 'Mapped']);
const showKsi = (ksi: number): string => (ksi === NO_KSI ? 'No key is available' : `${ksi}`);

/** All four bits: the identifier, plus 8 for a mapped context. */
export const keySetIdentifier: Codec<number> = {
  ...uint(4, (ksi) => showKsi(ksi & 7) + (ksi & 8 ? ' (mapped)' : '')),
  read: (reader) => (reader.field('Type of security context', contextType) << 3) | reader.number('Value', 3, showKsi),
};

function sequenceOf(length: number, parts: Record<string, number>): Codec<Uint8Array> {
  return explained(bytes(length, length), (reader) => {
    for (const [name, size] of Object.entries(parts)) reader.field(name, fixedBytes(size));
  });
}

/** TS 33.102 6.3.2 */
export const autn: Codec<Uint8Array> = sequenceOf(16, { 'SQN xor AK': 6, AMF: 2, MAC: 8 });

/** TS 33.102 6.3.3 */
export const auts: Codec<Uint8Array> = sequenceOf(14, { 'SQN_MS xor AK*': 6, 'MAC-S': 8 });

const eapCode = choice(8, { 1: 'Request', 2: 'Response', 3: 'Success', 4: 'Failure' });
const eapType = choice(8, { 1: 'Identity', 2: 'Notification', 3: 'Nak', 13: 'EAP-TLS', 23: 'EAP-AKA', 50: "EAP-AKA'" });

/** RFC 3748 section 4 */
export const eapMessage: Codec<Uint8Array> = explained(bytes(4), (reader) => {
  reader.field('Code', eapCode);
  reader.number('Identifier', 8);
  reader.number('EAP length', 16);
  if (reader.remaining > 0) reader.field('Type', eapType);
  if (reader.remaining > 0) reader.field('Type data', bytes());
});
