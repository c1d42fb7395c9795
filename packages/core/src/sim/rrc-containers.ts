// The few RRC messages that travel inside S1AP, in unaligned PER (TS 36.331 6.2 and 10.2), as strings of bits.
import type { HandoverOrder } from './radio.ts';

const bits = (value: number, width: number): string => value.toString(2).padStart(width, '0');

const toBytes = (text: string): Uint8Array =>
  Uint8Array.from(text.match(/.{1,8}/g) ?? [], (octet) => parseInt(octet.padEnd(8, '0'), 2));

const toBits = (bytes: Uint8Array): string => Array.from(bytes, (octet) => bits(octet, 8)).join('');

const FRAGMENT = 16384;

/** X.691 11.9: a length, then the octets; in fragments from 16,384 on. */
function octetString(bytes: Uint8Array): string {
  if (bytes.length < 128) return bits(bytes.length, 8) + toBits(bytes);
  if (bytes.length < FRAGMENT) return `10${bits(bytes.length, 14)}${toBits(bytes)}`;
  const blocks = Math.min(Math.floor(bytes.length / FRAGMENT), 4);
  const [head, rest] = [bytes.subarray(0, blocks * FRAGMENT), bytes.subarray(blocks * FRAGMENT)];
  return `11${bits(blocks, 6)}${toBits(head)}${octetString(rest)}`;
}

/** The Release 8 form of a message, with no non-critical extension. */
const RELEASE_8 = '00000';

const wrapped = (message: string): Uint8Array => toBytes(RELEASE_8 + octetString(toBytes(message)));

const RAT = { eutra: 0, cdma2000: 4 };

/** A UE-EUTRA-Capability of all zeros: Release 8, category 1, band 1. */
const EUTRA_CAPABILITY = new Uint8Array(7);
const FRAMING_BYTES = 16;

/** UERadioAccessCapabilityInformation of about `size` bytes. A container that RRC does not look into makes up the size. */
export function radioCapability(size: number): Uint8Array {
  const containers = [bits(RAT.eutra, 4) + octetString(EUTRA_CAPABILITY)];
  if (size > FRAMING_BYTES) containers.push(bits(RAT.cdma2000, 4) + octetString(new Uint8Array(size - FRAMING_BYTES)));
  return wrapped(`00${RELEASE_8}${bits(containers.length, 4)}${containers.join('')}`);
}

/** HandoverPreparationInformation with none of its optional parts. */
export const handoverPreparation = (): Uint8Array => new Uint8Array(2);

/** RRCConnectionReconfiguration with mobilityControlInfo and securityConfigHO: fixed bits, and named fields by width. */
const RECONFIGURATION = [
  '00100' + '00' + '0000' + '010010' + '00000',
  ['pci', 9],
  // T304 is one second.
  '101',
  ['rnti', 16],
  // radioResourceConfigCommon at its lowest values, then the start of an intra-LTE securityConfigHO.
  '0'.repeat(43) + '001',
  ['cipher', 4],
  ['integrity', 4],
  // keyChangeIndicator
  '0',
  ['ncc', 3],
] as const;

const COMMAND_HEAD = RELEASE_8.length + 8;

export function encodeHandoverCommand(pci: number, { rnti, ncc, algorithms }: HandoverOrder): Uint8Array {
  const values = { pci, rnti, ncc, ...algorithms };
  return wrapped(
    RECONFIGURATION.map((part) => (typeof part === 'string' ? part : bits(values[part[0]], part[1]))).join(''),
  );
}

/** Undefined for anything that `encodeHandoverCommand` did not make. */
export function decodeHandoverCommand(bytes: Uint8Array): HandoverOrder | undefined {
  const text = toBits(bytes);
  const values = { pci: 0, rnti: 0, ncc: 0, cipher: 0, integrity: 0 };
  let at = COMMAND_HEAD;
  for (const part of RECONFIGURATION) {
    const field = text.slice(at, (at += typeof part === 'string' ? part.length : part[1]));
    if (typeof part !== 'string') values[part[0]] = parseInt(field, 2);
    else if (field !== part) return undefined;
  }
  const { rnti, ncc, cipher, integrity } = values;
  return at <= text.length ? { rnti, ncc, algorithms: { cipher, integrity } } : undefined;
}
