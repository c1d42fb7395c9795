import { type Codec, uint } from './codec.ts';

export interface Label {
  name: string;
  /** In plain words, for causes. */
  meaning?: string;
}

const LABELS = Symbol('labels');

type Entries = Record<string, readonly [value: number, name: string, meaning?: string]>;

export interface Labelled {
  readonly [LABELS]: ReadonlyMap<number, Label>;
}

export type Named<E extends Entries> = { readonly [K in keyof E]: E[K][0] } & Labelled;

/** A table of constants, such as `AttachType.combined`, that also knows each value's name. */
export function named<const E extends Entries>(entries: E): Named<E> {
  const values = Object.fromEntries(Object.entries(entries).map(([key, [value]]) => [key, value]));
  const labels = new Map(
    Object.values(entries).map(([value, name, meaning]) => [value, meaning ? { name, meaning } : { name }]),
  );
  return Object.defineProperty(values, LABELS, { value: labels }) as Named<E>;
}

/** `labelOf(EmmCause, 17)`. Undefined for a value that the table does not assign. */
export const labelOf = (table: Labelled, value: number): Label | undefined => table[LABELS].get(value);

/** `nameOf(AttachType, 2)` is "Combined EPS/IMSI attach". */
export const nameOf = (table: Labelled, value: number): string =>
  labelOf(table, value)?.name ?? `Unassigned value ${value}`;

export const enumerated = (width: number, table: Labelled): Codec<number> =>
  uint(width, (value) => nameOf(table, value));

/** For values that only the tree needs names for. */
export const choice = (width: number, names: Record<number, string>): Codec<number> =>
  uint(width, (value) => names[value] ?? `Unassigned value ${value}`);
