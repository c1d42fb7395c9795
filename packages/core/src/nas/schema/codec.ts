import { DecodeError, toHex } from '../../bytes/index.ts';
import type { FieldReader, Reading } from './reader.ts';
import type { FieldWriter } from './writer.ts';

/** What a codec's values look like, for code that makes values from declarations. */
export type Shape =
  | { kind: 'number'; width: number }
  | { kind: 'flag' }
  | { kind: 'bytes'; min: number; max: number }
  | { kind: 'record'; parts: Parts }
  | { kind: 'list'; item: Shape; min: number }
  | { kind: 'special'; name: string };

/** The value part of an information element, or a piece of one. */
export interface Codec<T> extends Reading<T> {
  shape: Shape;
  /** In bits, where it is fixed. */
  width?: number;
  /** Writing a value gives back every bit that was read. */
  exact?: boolean;
  write(writer: FieldWriter, value: T): void;
}

export type ValueOf<C> = C extends Codec<infer T> ? T : never;

export const special = (name: string): Shape => ({ kind: 'special', name });

export const uint = (width: number, show: (value: number) => string = String): Codec<number> => ({
  shape: { kind: 'number', width },
  width,
  exact: true,
  read: (reader) => reader.take(width),
  write: (writer, value) => writer.bits(value, width),
  show,
});

export const octet: Codec<number> = uint(8);

export const flag: Codec<boolean> = {
  shape: { kind: 'flag' },
  width: 1,
  exact: true,
  read: (reader) => reader.take(1) === 1,
  write: (writer, value) => writer.flag(value),
  show: (value) => (value ? 'yes' : 'no'),
};

/** All the octets that are left. With `min` equal to `max`, that many. */
export function bytes(min: number = 0, max: number = Infinity): Codec<Uint8Array> {
  const fixed = min === max;
  const complaint = (length: number): string | undefined => {
    if (length < min) return `${length} octets, fewer than ${min}`;
    return length > max ? `${length} octets, more than ${max}` : undefined;
  };
  return {
    shape: { kind: 'bytes', min, max },
    ...(fixed && { width: min * 8 }),
    exact: true,
    read(reader) {
      const problem = fixed ? undefined : complaint(reader.remaining);
      if (problem) throw new DecodeError(problem);
      return reader.octets(fixed ? min : reader.remaining);
    },
    write(writer, value) {
      const problem = complaint(value.length);
      if (problem) throw new RangeError(problem);
      writer.bytes(value);
    },
    show: toHex,
  };
}

export const opaque: Codec<Uint8Array> = bytes();

export const fixedBytes = (length: number): Codec<Uint8Array> => bytes(length, length);

/** Bytes in the message, whose parts `explain` reads for the tree alone. If it fails, they show as hex. */
export function explained(
  base: Codec<Uint8Array>,
  explain: (reader: FieldReader) => void,
  show: (value: Uint8Array) => string = toHex,
): Codec<Uint8Array> {
  const read = (reader: FieldReader): Uint8Array => {
    const start = reader.position;
    const value = base.read(reader);
    if (!reader.node) return value;
    const { position } = reader;
    reader.position = start;
    if (reader.tentatively(() => reader.section(value.length, { read: explain, show: () => toHex(value) })))
      reader.position = position;
    return value;
  };
  return { ...base, read, show };
}

export interface Part<T> {
  name: string;
  codec: Codec<T>;
  spareBefore: number;
}

export type Parts = Record<string, Part<unknown>>;

export type RecordOf<P extends Parts> = { [K in keyof P]: ValueOf<P[K]['codec']> };

export const part = <T>(name: string, codec: Codec<T>, spareBefore: number = 0): Part<T> => ({
  name,
  codec,
  spareBefore,
});

/** Parts one after another, from the most significant bit. */
export function record<P extends Parts>(parts: P, show?: (value: RecordOf<P>) => string): Codec<RecordOf<P>> {
  const entries = Object.entries(parts).map(([key, entry]) => ({ key, ...entry }));
  const width = entries.reduce((sum, { codec, spareBefore }) => sum + spareBefore + (codec.width ?? NaN), 0);
  const showParts = (value: Record<string, unknown>): string =>
    entries
      .filter(({ key }) => value[key] !== false)
      .map(({ key, name, codec }) => (value[key] === true ? name : (codec.show?.(value[key]) ?? '')))
      .join(', ');
  return {
    shape: { kind: 'record', parts },
    ...(!Number.isNaN(width) && { width }),
    exact: entries.every(({ codec, spareBefore }) => codec.exact && spareBefore === 0),
    read(reader) {
      const value: Record<string, unknown> = {};
      for (const { key, name, codec, spareBefore } of entries) {
        reader.spare(spareBefore);
        value[key] = reader.field(name, codec);
      }
      return value as RecordOf<P>;
    },
    write(writer, value) {
      for (const { key, codec, spareBefore } of entries) codec.write(writer.bits(0, spareBefore), value[key]);
    },
    show: show ?? showParts,
  };
}

/** Items up to the end of the element. */
export function list<T>(name: string, item: Codec<T>, min: number = 0): Codec<T[]> {
  return {
    shape: { kind: 'list', item: item.shape, min },
    exact: item.exact === true,
    read(reader) {
      const items: T[] = [];
      while (reader.remaining > 0 || items.length < min) items.push(reader.field(name, item));
      return items;
    },
    write(writer, items) {
      if (items.length < min) throw new RangeError(`at least ${min} ${name} is needed`);
      for (const value of items) item.write(writer, value);
    },
    show: (items) => items.map((value) => item.show?.(value)).join('; '),
  };
}

export function readTimes<T>(reader: FieldReader, count: number, name: string, item: Reading<T>): T[] {
  const items: T[] = [];
  while (items.length < count) items.push(reader.field(name, item));
  return items;
}

/** A value with spare bits above it, to fill `width`. */
export const padded = <T>(width: number, codec: Codec<T>): Codec<T> => ({
  ...codec,
  width,
  exact: codec.exact === true && width === codec.width,
  read(reader) {
    reader.spare(width - codec.width!);
    return reader.content(codec);
  },
  write: (writer, value) => codec.write(writer.bits(0, width - codec.width!), value),
});

/** A value with its length, of one or two octets, in front. */
export function prefixed<T>(size: 1 | 2, codec: Codec<T>): Codec<T> {
  const { width, ...rest } = codec;
  return {
    ...rest,
    // A value of fixed width leaves any further octets unread.
    exact: codec.exact === true && width === undefined,
    read: (reader) => reader.section(reader.number('Length', size * 8), codec),
    write(writer, value) {
      const start = writer.bits(0, size * 8).length;
      codec.write(writer, value);
      const length = writer.length - start;
      if (length >>> (size * 8) > 0) throw new RangeError(`${length} octets do not fit a ${size}-octet length`);
      if (size === 2) writer.patch(start - 2, length >> 8);
      writer.patch(start - 1, length);
    },
  };
}
