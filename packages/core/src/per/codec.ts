import { attempt, type FieldNode, type Result } from '../bytes/index.ts';
import { BitReader, BitWriter } from './bits.ts';
import { readWhole } from './lengths.ts';
import { type Field, type PerType, within } from './type.ts';

/** A type that stands alone as bytes. */
export interface Codec<T> extends Field<T> {
  /** Never throws on bad input. */
  decode(bytes: Uint8Array): Result<T>;
  /** Throws a RangeError that names the field whose value does not fit. */
  encode(value: T): Uint8Array;
  /** On bad input the tree holds what could be read, with `error` on the root and where reading stopped. */
  describe(bytes: Uint8Array): FieldNode;
}

/** Encoding is synchronous and never nests, so one buffer serves every call. */
const writer = new BitWriter();

export function encodeWith<T>(type: PerType<T>, value: T): Uint8Array {
  writer.position = 0;
  type.write(writer, value);
  if (writer.position === 0) writer.bits(0, 8);
  return writer.take(0);
}

export const decodeWith = <T>(type: PerType<T>, bytes: Uint8Array, node?: FieldNode): Result<T> =>
  attempt(() => readWhole(new BitReader(bytes, node), type.read));

export function describeWith(name: string, type: PerType<unknown>, bytes: Uint8Array): FieldNode {
  const root: FieldNode = { name, startBit: 0, endBit: bytes.length * 8 };
  const result = decodeWith(type, bytes, root);
  if (!result.ok) root.error = result.error;
  return root;
}

export const codec = <T>(name: string, type: PerType<T>): Codec<T> => ({
  name,
  type,
  decode: (bytes) => decodeWith(type, bytes),
  describe: (bytes) => describeWith(name, type, bytes),
  encode(value) {
    try {
      return encodeWith(type, value);
    } catch (error) {
      throw within(name, error);
    }
  },
});
