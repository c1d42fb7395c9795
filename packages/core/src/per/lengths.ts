import { concat, DecodeError } from '../bytes/index.ts';
import type { BitReader, BitWriter } from './bits.ts';
import { type Piece, readNested } from './tree.ts';
import type { PerType } from './type.ts';

/** X.691 11.9.3.8: from this many units on, a value is sent in fragments of one to four times as many. */
const FRAGMENT = 16384;

/** A length determinant with no upper bound. A result of 16,384 or more is a fragment, and another length follows it. */
export function readLength(reader: BitReader): number {
  reader.align();
  const first = reader.bits(8);
  if (first < 0x80) return first;
  if (first < 0xc0) return ((first & 0x3f) << 8) | reader.bits(8);
  if (first < 0xc1 || first > 0xc4) throw new DecodeError(`0x${first.toString(16)} is not a length`);
  return (first & 7) * FRAGMENT;
}

/** Calls `readUnits` with the size of each fragment, starting with one whose length has been read. */
export function readFragments(reader: BitReader, first: number, readUnits: (count: number) => void): void {
  for (let count = first; ; count = readLength(reader)) {
    readUnits(count);
    if (count < FRAGMENT) return;
  }
}

/** Writes each length determinant for `total` units, and after it has `writeUnits` write that stretch. */
export function writeFragments(writer: BitWriter, total: number, writeUnits: (from: number, to: number) => void): void {
  let done = 0;
  while (total - done >= FRAGMENT) {
    const multiple = Math.min(Math.floor((total - done) / FRAGMENT), 4);
    writer.align();
    writer.bits(0xc0 | multiple, 8);
    writeUnits(done, (done += multiple * FRAGMENT));
  }
  writeShortLength(writer, total - done);
  writeUnits(done, total);
}

function writeShortLength(writer: BitWriter, length: number): void {
  writer.align();
  if (length < 0x80) writer.bits(length, 8);
  else writer.bits(0x8000 | length, 16);
}

/** Bytes after a length determinant. `pieces`, if given, receives their places on the wire. */
export function readOctets(reader: BitReader, pieces?: Piece[], length: number = readLength(reader)): Uint8Array {
  if (length < FRAGMENT && pieces === undefined) return reader.octets(length);
  const start = reader.position;
  const parts: Uint8Array[] = [];
  readFragments(reader, length, (count) => {
    parts.push(reader.octets(count));
    pieces?.push({ start: reader.contentStart, end: reader.position });
  });
  reader.contentStart = start;
  return concat(...parts);
}

export function writeOctets(writer: BitWriter, bytes: Uint8Array): void {
  if (bytes.length >= FRAGMENT)
    return writeFragments(writer, bytes.length, (from, to) => writer.octets(bytes.subarray(from, to)));
  writeShortLength(writer, bytes.length);
  writer.octets(bytes);
}

/** Reads a value that must fill the reader, padding aside. */
export function readWhole<T>(reader: BitReader, read: (reader: BitReader) => T): T {
  const start = reader.position;
  const value = read(reader);
  // X.691 11.1.3: a value of no bits takes one byte.
  const spare = (reader.end - Math.max(reader.position, start + 1)) >> 3;
  if (spare > 0) throw new DecodeError(`${spare} ${spare === 1 ? 'byte is' : 'bytes are'} left over`);
  reader.position = reader.end;
  return value;
}

/** X.691 11.2: an open type is a complete encoding behind its length in bytes. */
export function readOpen<T>(reader: BitReader, read: (reader: BitReader) => T): T {
  reader.align();
  const startBit = reader.position;
  const length = readLength(reader);
  if (reader.node) {
    const value = length < FRAGMENT ? `${length}` : `${length} in the first fragment`;
    (reader.node.children ??= []).push({ name: 'Length', value, startBit, endBit: reader.position });
  }
  if (length >= FRAGMENT) {
    const pieces: Piece[] = [];
    return readNested(reader, readOctets(reader, pieces, length), pieces, (inner) => readWhole(inner, read));
  }
  const outerEnd = reader.end;
  const end = reader.position + length * 8;
  // What there is of a cut-off value is still read, so that the error names the field where it ends.
  if (end > outerEnd) {
    read(reader);
    throw new DecodeError(`cut short: its length says ${length} bytes, and ${(end - outerEnd) / 8} are missing`);
  }
  reader.end = end;
  const value = readWhole(reader, read);
  reader.end = outerEnd;
  return value;
}

export function writeOpen<T>(writer: BitWriter, type: PerType<T>, value: T): void {
  writer.align();
  const lengthAt = writer.position >>> 3;
  writer.position += 8;
  type.write(writer, value);
  if (writer.position === (lengthAt + 1) * 8) writer.bits(0, 8);
  writer.align();
  const length = (writer.position >>> 3) - lengthAt - 1;
  if (length < 0x80) {
    writer.patch(lengthAt, length);
  } else if (length < FRAGMENT) {
    writer.widen(lengthAt);
    writer.patch(lengthAt, 0x80 | (length >>> 8));
    writer.patch(lengthAt + 1, length);
  } else {
    writeOctets(writer, writer.take(lengthAt).subarray(1));
  }
}
