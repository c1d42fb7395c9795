import { DecodeError } from '../bytes/index.ts';
import type { BitReader, BitWriter } from './bits.ts';
import { type Extras, IeContainer, type Values } from './container.ts';
import type { Ies } from './ies.ts';
import { readLength, writeFragments } from './lengths.ts';
import { octets } from './strings.ts';
import { echoLastChild, readField } from './tree.ts';
import { define, type Field, field, type Fields, type Flat, type PerType, type ValuesOf, within } from './type.ts';

const ADDITION = field('Unknown extension', octets);

/** X.691 19.7 to 19.9. Neither protocol defines an addition, so all of them are kept as bytes. */
function readAdditions(reader: BitReader): Extras['additions'] {
  const count = reader.bit() ? readLength(reader) : reader.bits(6) + 1;
  if (count === 0 || count >= 16384) throw new DecodeError(`${count} extension additions are not supported`);
  const present = Array.from({ length: count }, () => reader.bit());
  return present.map((bit) => (bit ? readField(reader, ADDITION) : undefined));
}

function writeAdditions(writer: BitWriter, additions: NonNullable<Extras['additions']>): void {
  const writePresence = (from: number, to: number): void => {
    for (let i = from; i < to; i++) writer.bits(additions[i] ? 1 : 0, 1);
  };
  if (additions.length <= 64) {
    writer.bits(additions.length - 1, 7);
    writePresence(0, additions.length);
  } else {
    writer.bits(1, 1);
    writeFragments(writer, additions.length, writePresence);
  }
  for (const bytes of additions) if (bytes) octets.write(writer, bytes);
}

/**
 * The SEQUENCE of S1AP and NGAP: its own fields, then `iE-Extensions OPTIONAL, ...`. The IEs declared for that
 * container become properties beside the fields.
 */
export const sequence = <F extends Fields, X extends Ies = Record<never, never>>(
  fields: F,
  extensionIes?: X,
): PerType<Flat<ValuesOf<F> & ValuesOf<NoInfer<X>> & Extras>> => anySequence(fields, extensionIes ?? {});

/** SEQUENCE { fields, ... }, with no iE-Extensions. */
export const plainSequence = <F extends Fields>(fields: F): PerType<Flat<ValuesOf<F> & Extras>> => anySequence(fields);

/** SEQUENCE { fields, iE-Extensions OPTIONAL }, with no `...`. */
export const closedSequence = <F extends Fields>(fields: F): PerType<Flat<ValuesOf<F> & Extras>> =>
  anySequence(fields, {}, false);

function anySequence(fields: Fields, extensionIes?: Ies, extensible = true): PerType<never> {
  const extensions = new IeContainer(extensionIes ?? {}, 1);
  // The preamble has the extension bit, a bit for each optional field, and a last one for iE-Extensions.
  const iesBit = extensionIes ? 1 : 0;
  const presenceWidth = Object.values(fields).filter((member) => member.optional).length + iesBit;
  const preambleWidth = presenceWidth + (extensible ? 1 : 0);
  const extendedBit = extensible ? 1 << presenceWidth : 0;
  let bit = 1 << presenceWidth;
  const members = Object.entries(fields).map(([key, { name, type, optional }]) => ({
    key,
    name,
    type,
    presenceBit: optional ? (bit >>>= 1) : 0,
  }));
  const optionalMembers = members.filter((member) => member.presenceBit !== 0);

  const read = (reader: BitReader): Values => {
    const preamble = reader.bits(preambleWidth);
    const values: Values = {};
    for (const member of members)
      if (member.presenceBit === 0 || preamble & member.presenceBit) values[member.key] = readField(reader, member);
    if (preamble & iesBit) extensions.read(reader, values);
    if (preamble & extendedBit) values.additions = readAdditions(reader);
    if (members.length === 1 && reader.node?.children?.length === 1) echoLastChild(reader.node);
    return values;
  };

  const write = (writer: BitWriter, values: Values): void => {
    let preamble = (values.additions?.length ? extendedBit : 0) | (extensions.isEmpty(values) ? 0 : iesBit);
    for (const member of optionalMembers) if (values[member.key] !== undefined) preamble |= member.presenceBit;
    writer.bits(preamble, preambleWidth);
    for (const { key, type, presenceBit } of members)
      if (presenceBit === 0 || preamble & presenceBit) writeMember(writer, key, type, values[key]);
    if (preamble & iesBit) extensions.write(writer, values);
    if (preamble & extendedBit) writeAdditions(writer, values.additions!);
  };

  return define({ kind: 'record', fields: { ...fields, ...extensionIes } }, read, write) as PerType<never>;
}

export function writeMember<T>(writer: BitWriter, key: string, type: PerType<T>, value: T): void {
  if (value === undefined || value === null) throw new RangeError(`${key} is missing`);
  try {
    type.write(writer, value);
  } catch (error) {
    throw within(key, error);
  }
}

/** SEQUENCE { protocolIEs, ... }: the body of every message, and of two NGAP transfers. */
export function ieSequence<F extends Ies>(ies: F, messageType?: string): PerType<Flat<ValuesOf<F> & Extras>> {
  const container = new IeContainer(ies, 0);
  const read = (reader: BitReader): Values => {
    const extended = reader.bit();
    const values: Values = messageType === undefined ? {} : { type: messageType };
    container.read(reader, values);
    if (extended) values.additions = readAdditions(reader);
    return values;
  };
  const write = (writer: BitWriter, values: Values): void => {
    const { additions } = values;
    writer.bits(additions?.length ? 1 : 0, 1);
    container.write(writer, values);
    if (additions?.length) writeAdditions(writer, additions);
  };
  return define({ kind: 'record', fields: ies }, read, write) as PerType<never>;
}

/** A SEQUENCE that only wraps one object, given as that object. The wrapper's own extensions go under `wrapper`. */
export function wrapped<T extends object>(member: Field<T>): PerType<T & { wrapper?: Extras }> {
  const outer = sequence({ inner: member as Field<object> });
  return define<T & { wrapper?: Extras }>(
    member.type.shape,
    (reader) => {
      const values = outer.read(reader);
      if (!values.unknownIes && !values.additions) return values.inner as T;
      const { inner, ...wrapper } = values;
      return { ...(inner as T), wrapper };
    },
    (writer, value) => {
      if (value.wrapper) return outer.write(writer, { ...value.wrapper, inner: value });
      writer.bits(0, 2);
      member.type.write(writer, value);
    },
  );
}
