import { DecodeError } from '../bytes/index.ts';
import type { BitReader, BitWriter } from './bits.ts';
import { readOpen, writeOpen } from './lengths.ts';
import { closedEnumerated, integer } from './numbers.ts';
import { opaque } from './strings.ts';
import { echoLastChild, readField, readNode } from './tree.ts';
import { type Field, field, type PerType, within } from './type.ts';

export type Criticality = 'reject' | 'ignore' | 'notify';

export interface IeHeader {
  id: number;
  criticality: Criticality;
}

/** An IE as it was on the wire. */
export interface RawIe extends IeHeader {
  bytes: Uint8Array;
}

/** An IE in one container. */
export interface Ie<T> extends Field<T>, IeHeader {
  /** Reads the value alone, into a node of its own where there is a tree. */
  readonly readValue: (reader: BitReader) => T;
}

export type Ies = Record<string, Ie<unknown>>;

/** An IE with either criticality: that depends on the message that holds it. */
export interface IeDeclaration<T> {
  reject: Ie<T>;
  ignore: Ie<T>;
}

export function ie<T>(id: number, name: string, type: PerType<T>): IeDeclaration<T> {
  const readValue = (reader: BitReader): T =>
    reader.node ? readNode(reader, name, type.read, type.notes) : type.read(reader);
  return {
    reject: { name, type, id, criticality: 'reject', readValue },
    ignore: { name, type, id, criticality: 'ignore', readValue },
  };
}

export const IE_ID: Field<number> = field('IE ID', integer(0, 65535));

export const CRITICALITY: Field<Criticality> = field('Criticality', closedEnumerated(['reject', 'ignore', 'notify']));

/** An IE that has been read. Without a declaration its value is its bytes. */
export interface ReceivedIe<D> extends IeHeader {
  declared: D | undefined;
  value: unknown;
}

const UNKNOWN = ie(0, 'Value', opaque).ignore;

/** Reads one ProtocolIE-Field or ProtocolExtensionField. */
export function readIe<D extends Ie<unknown>>(reader: BitReader, find: (id: number) => D | undefined): ReceivedIe<D> {
  reader.align();
  return reader.node ? readNode(reader, 'IE', () => readIeParts(reader, find)) : readIeParts(reader, find);
}

function readIeParts<D extends Ie<unknown>>(reader: BitReader, find: (id: number) => D | undefined): ReceivedIe<D> {
  const { node } = reader;
  const id = readField(reader, IE_ID);
  const declared = find(id);
  if (node) node.name = declared?.name ?? `Unknown IE ${id}`;
  try {
    const criticality = readField(reader, CRITICALITY);
    const value = readOpen(reader, (declared ?? UNKNOWN).readValue);
    if (node) liftValue(node);
    return { id, criticality, declared, value };
  } catch (error) {
    throw within(declared?.name ?? `IE ${id}`, error);
  }
}

/** The members of a structured value stand directly under their IE, which saves the reader a level. */
function liftValue(node: NonNullable<BitReader['node']>): void {
  echoLastChild(node);
  const value = node.children!.at(-1)!;
  if (value.children && !value.error) node.children = [...node.children!.slice(0, -1), ...value.children];
}

export function writeIe<T>(writer: BitWriter, id: number, criticality: Criticality, type: PerType<T>, value: T): void {
  IE_ID.type.write(writer, id);
  CRITICALITY.type.write(writer, criticality);
  writeOpen(writer, type, value);
}

export const writeRawIe = (writer: BitWriter, { id, criticality, bytes }: RawIe): void =>
  writeIe(writer, id, criticality, opaque, bytes);

export const rawIe = ({ id, criticality, value }: ReceivedIe<unknown>): RawIe => ({
  id,
  criticality,
  bytes: value as Uint8Array,
});

export const missingIe = ({ name, id }: Ie<unknown>): DecodeError =>
  new DecodeError(`mandatory IE ${name} (${id}) is missing`);
