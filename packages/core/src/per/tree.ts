import { DecodeError, type FieldNode } from '../bytes/index.ts';
import { BitReader } from './bits.ts';
import { type Field, type Notes, within } from './type.ts';

/** Where a run of bytes lay on the wire, in bits. A value of 16,384 bytes or more comes in several. */
export interface Piece {
  start: number;
  end: number;
}

/** Reads a field, names it in any error, and adds its node where the reader builds a tree. */
export function readField<T>(reader: BitReader, { name, type }: Field<T>): T {
  try {
    return reader.node === undefined ? type.read(reader) : readNode(reader, name, type.read, type.notes);
  } catch (error) {
    throw within(name, error);
  }
}

const endsInError = (node: FieldNode | undefined): boolean =>
  node !== undefined && (node.error !== undefined || endsInError(node.children?.at(-1)));

/** Runs `read` under a new node. The reader must be building a tree. */
export function readNode<T>(reader: BitReader, name: string, read: (reader: BitReader) => T, notes: Notes<T> = {}): T {
  const parent = reader.node!;
  const node: FieldNode = { name, startBit: reader.position, endBit: reader.position };
  (parent.children ??= []).push(node);
  reader.node = node;
  reader.contentStart = reader.position;
  try {
    const value = read(reader);
    if (!node.children) node.startBit = reader.contentStart;
    if (notes.show) node.value = notes.show(value);
    const meaning = notes.meaning?.(value);
    if (meaning) node.meaning = meaning;
    if (notes.secret) node.secret = true;
    if (notes.carries && isWhole(reader, node, value)) node.carries = notes.carries;
    return value;
  } catch (error) {
    if (error instanceof DecodeError && !endsInError(node)) node.error = error.message;
    throw error;
  } finally {
    node.endBit = reader.position;
    reader.node = parent;
  }
}

/** Fragment headers inside a value would be taken for part of the message that it carries. */
const isWhole = (reader: BitReader, node: FieldNode, value: unknown): boolean =>
  value instanceof Uint8Array && reader.position - node.startBit === value.length * 8;

/** Lets a node that only wraps its last child say what that child says. */
export function echoLastChild(node: FieldNode): void {
  const { value, meaning } = node.children!.at(-1)!;
  if (value !== undefined) node.value = value;
  if (meaning !== undefined) node.meaning = meaning;
}

/** Reads bytes that were copied out of `pieces`, and adds their nodes to the outer tree at their places on the wire. */
export function readNested<T>(outer: BitReader, bytes: Uint8Array, pieces: Piece[], read: (inner: BitReader) => T): T {
  if (outer.node === undefined) return read(new BitReader(bytes));
  const scratch: FieldNode = { name: '', startBit: 0, endBit: 0 };
  try {
    return read(new BitReader(bytes, scratch));
  } finally {
    for (const child of scratch.children ?? []) {
      relocate(child, pieces);
      (outer.node.children ??= []).push(child);
    }
  }
}

function relocate(node: FieldNode, pieces: Piece[]): void {
  const length = node.endBit - node.startBit;
  const end = wirePosition(node.endBit, pieces, true);
  node.startBit = Math.min(wirePosition(node.startBit, pieces, false), end);
  node.endBit = end;
  if (node.endBit - node.startBit !== length) delete node.carries;
  for (const child of node.children ?? []) relocate(child, pieces);
}

function wirePosition(position: number, pieces: Piece[], isEnd: boolean): number {
  let rest = position;
  for (const { start, end } of pieces) {
    if (start + rest < end || (isEnd && start + rest === end)) return start + rest;
    rest -= end - start;
  }
  return pieces.at(-1)!.end;
}
