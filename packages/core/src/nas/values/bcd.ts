import { DecodeError, formatPlmn, type Plmn } from '../../bytes/index.ts';
import { type Codec, special } from '../schema/codec.ts';

const FILLER = 0xf;
const NIBBLES = '0123456789abcdef';

export function digitAt(digits: string, index: number): number {
  if (index >= digits.length) return FILLER;
  const digit = digits.charCodeAt(index) - 0x30;
  if (digit < 0 || digit > 9) throw new RangeError(`character ${index + 1} is not a digit`);
  return digit;
}

/** Two digits an octet, low half first, filled up with 0xF: the form of an MSIN in a SUCI. */
export function encodeBcd(digits: string, length: number = Math.ceil(digits.length / 2)): Uint8Array {
  if (digits.length > length * 2) throw new RangeError(`more than ${length * 2} digits`);
  const bytes = new Uint8Array(length);
  for (let i = 0; i < length; i++) bytes[i] = digitAt(digits, 2 * i) | (digitAt(digits, 2 * i + 1) << 4);
  return bytes;
}

/** Raises a DecodeError for anything but digits followed by fillers; `skip` half octets come before the digits. */
export function decodeBcd(bytes: Uint8Array, skip: number = 0): string {
  let digits = '';
  for (let i = skip; i < bytes.length * 2; i++) {
    const nibble = (bytes[i >> 1]! >> ((i & 1) * 4)) & 0xf;
    if (nibble === FILLER) continue;
    if (nibble > 9 || digits.length !== i - skip) throw new DecodeError('not decimal digits');
    digits += NIBBLES[nibble];
  }
  return digits;
}

const PLMN_DIGITS = /^[0-9a-f]{3}\/[0-9a-f]{2,3}$/;

/** TS 24.008 10.5.1.3, also the input of K_ASME. 310/410 is 13 00 14 here, but 13 40 01 in S1AP and NGAP. */
export function encodeNasPlmn(plmn: Plmn): Uint8Array {
  if (!PLMN_DIGITS.test(formatPlmn(plmn))) throw new RangeError('a PLMN has 3 MCC digits and 2 or 3 MNC digits');
  const digits = `${plmn.mcc}${plmn.mnc[2] ?? 'f'}${plmn.mnc}`;
  const pair = (at: number): number => NIBBLES.indexOf(digits[at]!) | (NIBBLES.indexOf(digits[at + 1]!) << 4);
  return Uint8Array.of(pair(0), pair(2), pair(4));
}

/** Takes three bytes. A phone may hold a PLMN that is not decimal (TS 24.008 10.5.1.3); that shows as hex digits. */
export function decodeNasPlmn(bytes: Uint8Array): Plmn {
  const digit = (at: number): string => NIBBLES[(bytes[at >> 1]! >> ((at & 1) * 4)) & 0xf]!;
  return { mcc: digit(0) + digit(1) + digit(2), mnc: digit(4) + digit(5) + (digit(3) === 'f' ? '' : digit(3)) };
}

export const plmn: Codec<Plmn> = {
  shape: special('plmn'),
  width: 24,
  exact: true,
  read: (reader) => decodeNasPlmn(reader.octets(3)),
  write: (writer, value) => writer.bytes(encodeNasPlmn(value)),
  show: formatPlmn,
};
