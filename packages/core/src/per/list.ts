import { DecodeError } from '../bytes/index.ts';
import type { BitReader } from './bits.ts';
import { type Criticality, type Ie, readIe, writeIe } from './ies.ts';
import { size } from './strings.ts';
import { readField } from './tree.ts';
import { define, type Field, type PerType, within } from './type.ts';

/** A list of up to this many items shows their values in its own node. */
const SHOWN_ITEMS = 3;

function sequenceOf<T>(item: PerType<T>, min: number, max: number): PerType<T[]> {
  const count = size(min, max);
  return define<T[]>(
    { kind: 'list', item, min, max },
    (reader) => {
      // Grown item by item: a count that the bytes do not back up allocates nothing.
      const items: T[] = [];
      count.read(reader, (more) => {
        for (let i = 0; i < more; i++) items.push(item.read(reader));
      });
      if (reader.node) reader.node.value = summary(reader, items.length);
      return items;
    },
    (writer, items) => {
      if (!Array.isArray(items)) throw new RangeError('a list is expected');
      count.write(writer, items.length, (from, to) => {
        for (let i = from; i < to; i++) {
          try {
            item.write(writer, items[i]!);
          } catch (error) {
            throw within(`item ${i}`, error);
          }
        }
      });
    },
  );
}

function summary({ node }: BitReader, count: number): string {
  const values = (node?.children ?? []).map((child) => child.value);
  if (count > 0 && count <= SHOWN_ITEMS && !values.includes(undefined)) return values.join('; ');
  return count === 1 ? '1 item' : `${count} items`;
}

/** SEQUENCE (SIZE (min..max)) OF. */
export const list = <T>(item: Field<T>, max: number, min = 1): PerType<T[]> =>
  sequenceOf(
    define<T>(item.type.shape, (reader) => readField(reader, item), item.type.write),
    min,
    max,
  );

/** An item has a `criticality` only where it came with another than the specification's. */
export type ListedIe<T> = T & { criticality?: Criticality };

/** A list whose items are each a ProtocolIE-SingleContainer, as a plain array. */
export function ieList<T extends object>(item: Ie<T>, max: number): PerType<ListedIe<T>[]> {
  const find = (id: number): Ie<T> => {
    if (id !== item.id) throw new DecodeError(`IE ${id} stands where ${item.name} (${item.id}) belongs`);
    return item;
  };
  const single = define<ListedIe<T>>(
    item.type.shape,
    (reader) => {
      const { criticality, value } = readIe(reader, find);
      return criticality === item.criticality ? (value as T) : { ...(value as T), criticality };
    },
    (writer, value) => writeIe(writer, item.id, value.criticality ?? item.criticality, item.type, value),
  );
  return sequenceOf(single, 1, max);
}
