import { DecodeError } from '../../bytes/index.ts';
import { type Codec, flag, part, record, special } from '../schema/codec.ts';
import { choice } from '../schema/named.ts';

/** TS 24.008 10.5.3.5a */
export interface NetworkName {
  text: string;
  coding: 'gsm7' | 'ucs2';
  addCountryInitials: boolean;
}

/** TS 24.008 10.5.3.9: universal time, with the local offset beside it. */
export interface NetworkTime {
  /** 2000 to 2099. */
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  /** Minutes ahead of UTC, in steps of 15. */
  timeZone: number;
}

/** TS 23.038 6.2.1 */
const GSM_ALPHABET =
  '@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !"#¤%&\'()*+,-./0123456789:;<=>?' +
  '¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà';
const ESCAPE = 0x1b;
const ESCAPED_CHARACTERS = '\f^{}\\[~]|€';
const ESCAPED_SEPTETS = [0x0a, 0x14, 0x28, 0x29, 0x2f, 0x3c, 0x3d, 0x3e, 0x40, 0x65];

function septetsOf(character: string): number[] | undefined {
  const [plain, escaped] = [GSM_ALPHABET.indexOf(character), ESCAPED_CHARACTERS.indexOf(character)];
  if (escaped >= 0) return [ESCAPE, ESCAPED_SEPTETS[escaped]!];
  return plain >= 0 && plain !== ESCAPE ? [plain] : undefined;
}

/** Picks the 7-bit alphabet where it has every character. */
export const networkNameOf = (text: string): NetworkName => ({
  text,
  coding: [...text].every(septetsOf) ? 'gsm7' : 'ucs2',
  addCountryInitials: false,
});

function unpackGsm7(bytes: Uint8Array, spareBits: number): string {
  let text = '';
  let escaped = false;
  for (let bit = 0; bit + 7 <= bytes.length * 8 - spareBits; bit += 7) {
    const septet = ((bytes[bit >> 3]! | ((bytes[(bit >> 3) + 1] ?? 0) << 8)) >> (bit & 7)) & 0x7f;
    const extension = escaped ? ESCAPED_CHARACTERS[ESCAPED_SEPTETS.indexOf(septet)] : undefined;
    escaped = septet === ESCAPE;
    if (!escaped) text += extension ?? GSM_ALPHABET[septet];
  }
  return text;
}

function packGsm7(text: string): { bytes: Uint8Array; spareBits: number } {
  const septets = [...text].flatMap((character) => {
    const found = septetsOf(character);
    if (!found) throw new RangeError('the name has a character outside the GSM 7-bit alphabet');
    return found;
  });
  const bytes = new Uint8Array(Math.ceil((septets.length * 7) / 8));
  septets.forEach((septet, index) => {
    const [at, shift] = [(index * 7) >> 3, (index * 7) & 7];
    bytes[at]! |= septet << shift;
    if (shift > 1) bytes[at + 1]! |= septet >> (8 - shift);
  });
  return { bytes, spareBits: bytes.length * 8 - septets.length * 7 };
}

function unpackUcs2(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at + 1 < bytes.length; at += 2) text += String.fromCharCode((bytes[at]! << 8) | bytes[at + 1]!);
  return text;
}

const codingScheme = choice(3, ['GSM 7-bit default alphabet', 'UCS2']);

export const networkName: Codec<NetworkName> = {
  shape: special('networkName'),
  read(reader) {
    reader.number('Extension', 1);
    const scheme = reader.field('Coding scheme', codingScheme);
    if (scheme > 1) throw new DecodeError(`coding scheme ${scheme} is reserved`);
    const addCountryInitials = reader.field("Add the country's initials", flag);
    const spareBits = reader.number('Spare bits in the last octet', 3);
    const read = (): string => (scheme === 0 ? unpackGsm7(reader.octets(), spareBits) : unpackUcs2(reader.octets()));
    const text = reader.field('Text', { read, show: String });
    return { text, coding: scheme === 0 ? 'gsm7' : 'ucs2', addCountryInitials };
  },
  write(writer, { text, coding, addCountryInitials }) {
    const packed = coding === 'gsm7' ? packGsm7(text) : undefined;
    writer.bits(packed ? 0b1000 : 0b1001, 4).flag(addCountryInitials);
    writer.bits(packed?.spareBits ?? 0, 3);
    if (packed) writer.bytes(packed.bytes);
    else for (let i = 0; i < text.length; i++) writer.u16(text.charCodeAt(i));
  },
  show: ({ text }) => text,
};

const twoDigits = (value: number): string => `${value}`.padStart(2, '0');

function fromSwappedDigits(octet: number): number {
  if (octet >> 4 > 9 || (octet & 0xf) > 9) throw new DecodeError('not decimal digits');
  return (octet & 0xf) * 10 + (octet >> 4);
}

function toSwappedDigits(value: number, max: number): number {
  if (!Number.isInteger(value) || value < 0 || value > max) throw new RangeError(`${value} is not in 0 to ${max}`);
  return ((value % 10) << 4) | Math.floor(value / 10);
}

const clockDigits = (base: number): Codec<number> => ({
  shape: special(base === 0 ? 'twoDigits' : 'year'),
  width: 8,
  exact: true,
  read: (reader) => base + fromSwappedDigits(reader.take(8)),
  write: (writer, value) => writer.u8(toSwappedDigits(value - base, 99)),
  show: String,
});

const formatTimeZone = (minutes: number): string =>
  `UTC${minutes < 0 ? '-' : '+'}${twoDigits(Math.floor(Math.abs(minutes) / 60))}:${twoDigits(Math.abs(minutes) % 60)}`;

const BEHIND_UTC = 0x08;

/** Minutes ahead of UTC; quarters of an hour on the wire (TS 23.040 9.2.3.11). */
export const timeZone: Codec<number> = {
  shape: special('timeZone'),
  width: 8,
  read(reader) {
    const octet = reader.take(8);
    const minutes = 15 * fromSwappedDigits(octet & ~BEHIND_UTC);
    return octet & BEHIND_UTC ? 0 - minutes : minutes;
  },
  write: (writer, minutes) => writer.u8(toSwappedDigits(Math.abs(minutes) / 15, 79) | (minutes < 0 ? BEHIND_UTC : 0)),
  show: formatTimeZone,
};

export function formatNetworkTime({ year, month, day, hour, minute, second, timeZone }: NetworkTime): string {
  const [date, time] = [[year, month, day].map(twoDigits).join('-'), [hour, minute, second].map(twoDigits).join(':')];
  return `${date} ${time} UTC, local zone ${formatTimeZone(timeZone)}`;
}

export const networkTime: Codec<NetworkTime> = record(
  {
    year: part('Year', clockDigits(2000)),
    month: part('Month', clockDigits(0)),
    day: part('Day', clockDigits(0)),
    hour: part('Hour', clockDigits(0)),
    minute: part('Minute', clockDigits(0)),
    second: part('Second', clockDigits(0)),
    timeZone: part('Time zone', timeZone),
  },
  formatNetworkTime,
);
