import { DecodeError, type FieldNode } from '../bytes/index.ts';
import type { BitReader, BitWriter } from './bits.ts';

/** An ASN.1 type whose values are `T`. */
export interface PerType<T> {
  read(reader: BitReader): T;
  /** Throws a RangeError on a value that the type does not hold. */
  write(writer: BitWriter, value: T): void;
  readonly shape: Shape;
  readonly notes: Notes<T>;
}

/** What the field tree says about a value. */
export interface Notes<T> {
  show?(value: T): string;
  meaning?(value: T): string | undefined;
  carries?: FieldNode['carries'];
  secret?: boolean;
}

/** How a type is built: enough to generate its values. */
export type Shape =
  | { kind: 'integer' | 'octets' | 'bits' | 'text'; min: number; max: number }
  | { kind: 'enumerated'; names: readonly string[] }
  | { kind: 'list'; item: PerType<unknown>; min: number; max: number }
  | { kind: 'record' | 'choice'; fields: Fields }
  | { kind: 'mapped'; inner: PerType<unknown>; from(inner: unknown): unknown }
  | { kind: 'containing'; inner: PerType<unknown> }
  | { kind: 'opaque' };

/** A type under the name that the specification gives it in one place. */
export interface Field<T> {
  readonly name: string;
  readonly type: PerType<T>;
  readonly optional?: true;
}

/** Fields by property name, in the order of the specification. */
export type Fields = Record<string, Field<unknown>>;

export type ValueOf<D> = D extends PerType<infer T> ? T : D extends Field<infer T> ? T : never;

export type ValuesOf<F> = { [K in keyof F as F[K] extends { optional: true } ? never : K]: ValueOf<F[K]> } & {
  [K in keyof F as F[K] extends { optional: true } ? K : never]?: ValueOf<F[K]>;
};

/** One object type in place of an intersection: easier to read in an editor and in errors. */
export type Flat<T> = { [K in keyof T]: T[K] } & {};

export const define = <T>(
  shape: Shape,
  read: PerType<T>['read'],
  write: PerType<T>['write'],
  notes: Notes<T> = {},
): PerType<T> => ({ read, write, shape, notes });

export const field = <T>(name: string, type: PerType<T>): Field<T> => ({ name, type });

export const optional = <F extends Field<unknown>>(member: F): F & { optional: true } => ({
  ...member,
  optional: true,
});

export const annotated = <T>(type: PerType<T>, notes: Notes<T>): PerType<T> =>
  define(type.shape, type.read, type.write, { ...type.notes, ...notes });

export const shown = <T>(type: PerType<T>, show: (value: T) => string): PerType<T> => annotated(type, { show });

/** Gives a type a more natural form. `from` and `to` must undo each other. */
export const mapped = <Wire, T>(inner: PerType<Wire>, from: (wire: Wire) => T, to: (value: T) => Wire): PerType<T> =>
  define(
    { kind: 'mapped', inner, from },
    (reader) => from(inner.read(reader)),
    (writer, value) => inner.write(writer, to(value)),
    { show: inner.notes.show && ((value) => inner.notes.show!(to(value))) },
  );

/** Puts a field's name before the message of an error that passes through it. */
export function within(name: string, error: unknown): unknown {
  if (error instanceof DecodeError || error instanceof RangeError) error.message = `${name}: ${error.message}`;
  return error;
}
