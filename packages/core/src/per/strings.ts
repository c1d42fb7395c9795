import { attempt, concat, DecodeError, printable, toHex } from '../bytes/index.ts';
import type { BitReader, BitWriter } from './bits.ts';
import { readFragments, readLength, readOctets, readWhole, writeFragments, writeOctets } from './lengths.ts';
import { integer } from './numbers.ts';
import { type Piece, readField, readNested } from './tree.ts';
import { annotated, define, type Field, type PerType } from './type.ts';

/** The bits fill `bytes` from the top; those left over in the last byte are zero. */
export interface BitString {
  bytes: Uint8Array;
  bitLength: number;
}

/** SIZE (min..max) of a string or list. The callbacks handle the units themselves, a fragment at a time. */
export interface Size {
  read(reader: BitReader, readUnits: (count: number) => void): void;
  write(writer: BitWriter, total: number, writeUnits: (from: number, to: number) => void): void;
}

/** X.691 11.9.3.3: only an upper bound below 64K makes the length a constrained number. */
export function size(min: number, max: number, extensible = false): Size {
  const bounded = max < 0x10000 ? integer(min, max) : undefined;
  const wrongSize = (total: number): string => `size ${total} is outside ${min}..${max}`;
  return {
    read(reader, readUnits) {
      const extended = extensible && reader.bit() === 1;
      if (bounded && !extended) return readUnits(bounded.read(reader));
      let total = 0;
      readFragments(reader, readLength(reader), (count) => {
        total += count;
        readUnits(count);
      });
      if (total < min || (total > max && !extended)) throw new DecodeError(wrongSize(total));
    },
    write(writer, total, writeUnits) {
      const extended = total > max;
      if (total < min || (extended && !extensible)) throw new RangeError(wrongSize(total));
      if (extensible) writer.bits(extended ? 1 : 0, 1);
      if (!bounded || extended) return writeFragments(writer, total, writeUnits);
      bounded.write(writer, total);
      writeUnits(0, total);
    },
  };
}

const SHOWN_BYTES = 32;

const showBytes = (bytes: Uint8Array): string =>
  bytes.length > 0 && bytes.length <= SHOWN_BYTES ? toHex(bytes) : `${bytes.length} bytes`;

function checked(bytes: Uint8Array): Uint8Array {
  if (!ArrayBuffer.isView(bytes)) throw new RangeError('bytes are expected');
  return bytes;
}

/** OCTET STRING of any length. */
export const octets: PerType<Uint8Array> = define<Uint8Array>(
  { kind: 'octets', min: 0, max: Infinity },
  (reader) => readOctets(reader),
  (writer, bytes) => writeOctets(writer, checked(bytes)),
  { show: showBytes },
);

/** An OCTET STRING of one size above 2, or a BIT STRING of that many whole bytes. */
export const fixedOctets = (length: number): PerType<Uint8Array> =>
  define<Uint8Array>(
    { kind: 'octets', min: length, max: length },
    (reader) => reader.octets(length),
    (writer, bytes) => {
      if (checked(bytes).length !== length) throw new RangeError(`${length} bytes are expected, not ${bytes.length}`);
      writer.octets(bytes);
    },
    { show: showBytes },
  );

/** The whole value of an IE that is known by name and not taken apart. */
export const opaque: PerType<Uint8Array> = define<Uint8Array>(
  { kind: 'opaque' },
  (reader) => {
    if (reader.position === reader.end) throw new DecodeError('the value is empty');
    return reader.octets((reader.end - reader.position) >>> 3);
  },
  (writer, bytes) => writer.octets(checked(bytes)),
  { show: showBytes },
);

/**
 * OCTET STRING (CONTAINING ...): bytes in the message, expanded in the field tree. Where the contents depend on
 * another IE and so may be something else, `doubtful` leaves them unexpanded instead of marking an error.
 */
export function containing(contents: Field<unknown>, doubtful?: 'doubtful'): PerType<Uint8Array> {
  const read = (reader: BitReader): Uint8Array => {
    const { node } = reader;
    if (node === undefined) return readOctets(reader);
    const pieces: Piece[] = [];
    const bytes = readOctets(reader, pieces);
    const result = attempt(() =>
      readNested(reader, bytes, pieces, (inner) => readWhole(inner, () => readField(inner, contents))),
    );
    node.startBit = pieces[0]!.start;
    node.children = result.ok || !doubtful ? node.children![0]!.children : undefined;
    if (!node.children) delete node.children;
    if (!result.ok && !doubtful) node.error = result.error;
    return bytes;
  };
  return define({ kind: 'containing', inner: contents.type }, read, octets.write, {
    show: (bytes) => `${bytes.length} ${bytes.length === 1 ? 'byte' : 'bytes'}`,
  });
}

/** BIT STRING (SIZE (min..max)), where the size varies. */
export function bitString(min: number, max: number, extensible = false): PerType<BitString> {
  const length = size(min, max, extensible);
  return define<BitString>(
    { kind: 'bits', min, max },
    (reader) => {
      const parts: Uint8Array[] = [];
      let bitLength = 0;
      let start = 0;
      length.read(reader, (count) => {
        parts.push(reader.octets(count >>> 3));
        if (bitLength === 0) start = reader.contentStart;
        if (count & 7) parts.push(Uint8Array.of(reader.bits(count & 7) << (8 - (count & 7))));
        bitLength += count;
      });
      reader.contentStart = start;
      return { bytes: parts.length === 1 ? parts[0]! : concat(...parts), bitLength };
    },
    (writer, { bytes, bitLength }) => {
      if (checked(bytes).length !== Math.ceil(bitLength / 8))
        throw new RangeError(`${bytes.length} bytes do not hold ${bitLength} bits`);
      length.write(writer, bitLength, (from, to) => {
        writer.octets(to - from === bytes.length * 8 ? bytes : bytes.subarray(from >>> 3, to >>> 3));
        if (to & 7) writer.bits(bytes[to >>> 3]! >>> (8 - (to & 7)), to & 7);
      });
    },
    { show: ({ bytes, bitLength }) => `${bitLength} bits${bytes.length > SHOWN_BYTES ? '' : `, ${toHex(bytes)}`}` },
  );
}

/** PrintableString, a byte for each character. Real names stray from its alphabet, so any byte passes, as Latin-1. */
export function printableString(min: number, max: number, extensible = false): PerType<string> {
  const length = size(min, max, extensible);
  return define<string>(
    { kind: 'text', min, max },
    (reader) => {
      let text = '';
      length.read(reader, (count) => {
        for (const code of reader.octets(count)) text += String.fromCharCode(code);
      });
      return text;
    },
    (writer, text) => {
      if (typeof text !== 'string' || /[\u0100-\uffff]/.test(text)) throw new RangeError('Latin-1 text is expected');
      length.write(writer, text.length, (from, to) => {
        writer.align();
        for (let i = from; i < to; i++) writer.bits(text.charCodeAt(i), 8);
      });
    },
    { show: printable },
  );
}

/** A 256-bit key. Its node shows no value, so that printing a tree gives nothing away. */
export const securityKey: PerType<Uint8Array> = annotated(fixedOctets(32), { secret: true, show: () => '256 bits' });

/** OCTET STRING (SIZE (min..max)), where the size varies and stays below 16,384. */
export function sizedOctets(min: number, max: number): PerType<Uint8Array> {
  const length = integer(min, max);
  return define<Uint8Array>(
    { kind: 'octets', min, max },
    (reader) => reader.octets(length.read(reader)),
    (writer, bytes) => {
      length.write(writer, checked(bytes).length);
      writer.octets(bytes);
    },
    { show: showBytes },
  );
}
