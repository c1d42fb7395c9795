import { DecodeError, formatHex, toUint } from '../bytes/index.ts';
import type { BitReader, BitWriter } from './bits.ts';
import { readOctets } from './lengths.ts';
import { define, type PerType } from './type.ts';

/** Marks a constraint that ends in `...`. */
export const EXTENSIBLE = true;

function bitsFor(largest: number): number {
  return largest < 2 ** 32 ? 32 - Math.clz32(largest) : 32 + bitsFor(Math.floor(largest / 2 ** 32));
}

const octetsFor = (value: number): number => Math.max((bitsFor(value) + 7) >>> 3, 1);

const isWithin = (value: number, min: number, max: number): boolean =>
  Number.isInteger(value) && value >= min && value <= max;

const outside = (value: unknown, min: number, max: number): string => `${String(value)} is outside ${min}..${max}`;

/** X.691 11.5.7: bare bits for a small range, one or two aligned bytes, or beyond 64K as few bytes as the value needs. */
function constrained(min: number, max: number): PerType<number> {
  const span = max - min;
  const aligned = span >= 255;
  const width = aligned ? octetsFor(span) * 8 : bitsFor(span);
  const lengthWidth = span > 0xffff ? bitsFor(octetsFor(span) - 1) : 0;
  return define<number>(
    { kind: 'integer', min, max },
    (reader) => {
      const count = lengthWidth === 0 ? width : (reader.bits(lengthWidth) + 1) * 8;
      if (aligned) reader.align();
      const value = min + reader.bits(count);
      if (value > max) throw new DecodeError(outside(value, min, max));
      return value;
    },
    (writer, value) => {
      if (!isWithin(value, min, max)) throw new RangeError(outside(value, min, max));
      const count = lengthWidth === 0 ? width : octetsFor(value - min) * 8;
      if (lengthWidth !== 0) writer.bits(count / 8 - 1, lengthWidth);
      if (aligned) writer.align();
      writer.bits(value - min, count);
    },
    { show: String },
  );
}

/** No type of ours has negative values, even in its extensions. */
function readUnbounded(reader: BitReader, signed: boolean): number {
  const bytes = readOctets(reader);
  const value = toUint(bytes);
  if (bytes.length === 0 || (signed && bytes[0]! >= 0x80) || !Number.isSafeInteger(value))
    throw new DecodeError('an extension value is empty, negative or above 2^53');
  return value;
}

function writeUnbounded(writer: BitWriter, value: number, signed: boolean): void {
  const length = signed ? (bitsFor(value) >>> 3) + 1 : octetsFor(value);
  writer.align();
  writer.bits(length, 8);
  writer.bits(value, length * 8);
}

/** INTEGER (min..max). An extensible one also holds any other value from 0 to 2^53 - 1. */
export function integer(min: number, max: number, extensible = false): PerType<number> {
  const root = constrained(min, max);
  if (!extensible) return root;
  return define(
    root.shape,
    (reader) => (reader.bit() ? readUnbounded(reader, true) : root.read(reader)),
    (writer, value) => {
      const extended = (value < min || value > max) && isWithin(value, 0, Number.MAX_SAFE_INTEGER);
      writer.bits(extended ? 1 : 0, 1);
      if (extended) writeUnbounded(writer, value, true);
      else root.write(writer, value);
    },
    root.notes,
  );
}

/** X.691 11.6: a "normally small" number, such as the index of an extension. */
export const readSmall = (reader: BitReader): number => (reader.bit() ? readUnbounded(reader, false) : reader.bits(6));

export function writeSmall(writer: BitWriter, value: number): void {
  if (!Number.isSafeInteger(value) || value < 0) throw new RangeError(`${value} is not the index of an extension`);
  if (value < 64) return writer.bits(value, 7);
  writer.bits(1, 1);
  writeUnbounded(writer, value, false);
}

/** A BIT STRING or OCTET STRING of one size, up to 53 bits, as a number. Beyond 16 bits it is aligned. */
export function fixedBits(width: number, extensible = false): PerType<number> {
  const max = 2 ** width - 1;
  return define<number>(
    { kind: 'integer', min: 0, max },
    (reader) => {
      if (extensible && reader.bit()) throw new DecodeError(`a size other than ${width} bits is not supported`);
      if (width > 16) reader.align();
      else reader.contentStart = reader.position;
      return reader.bits(width);
    },
    (writer, value) => {
      if (!isWithin(value, 0, max)) throw new RangeError(outside(value, 0, max));
      if (extensible) writer.bits(0, 1);
      if (width > 16) writer.align();
      writer.bits(value, width);
    },
    { show: (value) => (value < 10 ? `${value}` : `${value} (${formatHex(value, Math.ceil(width / 4))})`) },
  );
}

/** A value that a later release added to an enumeration, by its place in the whole list, from 0. */
export type UnknownName = `unknown-${number}`;

const notAName = (name: unknown): RangeError => new RangeError(`"${String(name)}" is not one of its values`);

/** ENUMERATED with no `...`. */
export function closedEnumerated<const Name extends string>(names: readonly Name[]): PerType<Name> {
  const index = constrained(0, names.length - 1);
  const indexes = new Map(names.map((name, at) => [name, at]));
  return define<Name>(
    { kind: 'enumerated', names },
    (reader) => names[index.read(reader)]!,
    (writer, name) => {
      const at = indexes.get(name);
      if (at === undefined) throw notAName(name);
      index.write(writer, at);
    },
    { show: String },
  );
}

/** ENUMERATED { root, ..., additions }. */
export function enumerated<const Name extends string, const Added extends string = never>(
  root: readonly Name[],
  additions: readonly Added[] = [],
): PerType<Name | NoInfer<Added> | UnknownName> {
  const names = [...root, ...additions];
  const index = constrained(0, root.length - 1);
  const indexes = new Map<string, number>(names.map((name, at) => [name, at]));
  return define<Name | Added | UnknownName>(
    { kind: 'enumerated', names },
    (reader) => {
      const at = reader.bit() ? root.length + readSmall(reader) : index.read(reader);
      if (!Number.isSafeInteger(at)) throw new DecodeError('an extension value is above 2^53');
      return names[at] ?? `unknown-${at}`;
    },
    (writer, name) => {
      const at = indexes.get(name) ?? Number(/^unknown-(\d+)$/.exec(name)?.[1]);
      if (Number.isNaN(at)) throw notAName(name);
      writer.bits(at < root.length ? 0 : 1, 1);
      if (at < root.length) index.write(writer, at);
      else writeSmall(writer, at - root.length);
    },
    { show: String },
  );
}
