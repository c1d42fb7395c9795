import { attempt, DecodeError, type FieldNode, type Result } from '../bytes/index.ts';
import { BitReader, type BitWriter } from './bits.ts';
import { decodeWith, describeWith, encodeWith } from './codec.ts';
import type { Extras } from './container.ts';
import { CRITICALITY, type Criticality, type Ies, type RawIe } from './ies.ts';
import { readOpen, writeOpen } from './lengths.ts';
import { enumerated, integer } from './numbers.ts';
import type { Procedure } from './procedures.ts';
import { ieSequence } from './sequence.ts';
import { opaque } from './strings.ts';
import { readField } from './tree.ts';
import { define, field, type Flat, type PerType, shown, type ValuesOf, within } from './type.ts';

const KINDS = ['initiatingMessage', 'successfulOutcome', 'unsuccessfulOutcome'] as const;

export type PduKind = (typeof KINDS)[number];

export interface PduHeader {
  procedureCode: number;
  kind: PduKind;
  criticality: Criticality;
  /** Absent for a code that the specification does not have. */
  procedure?: string;
  /** The message's name, declared or not. Absent where the specification has no such message. */
  name?: string;
}

/** A message that is not declared. */
export interface UnknownMessage {
  type: 'Unknown';
  procedureCode: number;
  kind: PduKind;
  criticality: Criticality;
  ies: RawIe[];
  /** In place of `ies` where the body is not a plain list of IEs, as in a PrivateMessage. */
  body?: Uint8Array;
}

/** `criticality` is there only where the PDU came with another than the specification's. */
export type MessagesOf<M> = {
  [Name in keyof M]: Flat<{ type: Name; criticality?: Criticality } & ValuesOf<M[Name]> & Extras>;
} & { Unknown: UnknownMessage };

export interface Protocol<Message> {
  decode(bytes: Uint8Array): Result<Message>;
  encode(message: Message): Uint8Array;
  peek(bytes: Uint8Array): Result<PduHeader>;
  describe(bytes: Uint8Array): FieldNode;
}

interface Declared extends PduHeader {
  body: PerType<{ criticality?: Criticality }>;
}

/** The CHOICE at the top of a PDU has the bits of this enumeration. */
const KIND = field('Type of Message', enumerated(KINDS));
const RAW_IES = ieSequence({});
const RAW_BODY = field('Body', opaque);

const messageNames = ([, name, , ...messages]: Procedure): string[] => (messages.length > 0 ? messages : [name]);

/** The PDU layer that S1AP and NGAP share, over a table of procedures and the IEs of each declared message. */
export function protocol<Message extends { type: string }>(
  protocolName: string,
  procedures: readonly Procedure[],
  messages: Record<string, Ies>,
): Protocol<Message> {
  const byCode = new Map(procedures.map((procedure) => [procedure[0], procedure]));
  const procedureCode = field(
    'Procedure Code',
    shown(integer(0, 255), (code) => `${code} (${byCode.get(code)?.[1] ?? 'unknown'})`),
  );
  const byName = new Map<string, Declared>();
  const byHeader = new Map<number, Declared>();
  for (const procedure of procedures) {
    const [code, , criticality] = procedure;
    messageNames(procedure).forEach((name, index) => {
      if (!messages[name]) return;
      const body = ieSequence(messages[name], name) as Declared['body'];
      byName.set(name, { procedureCode: code, kind: KINDS[index]!, criticality, name, body });
      byHeader.set(code * KINDS.length + index, byName.get(name)!);
    });
  }

  function readHeader(reader: BitReader): PduHeader {
    const kind = readField(reader, KIND) as PduKind;
    if (!KINDS.includes(kind)) throw new DecodeError(`not a type of ${protocolName} message`);
    return { kind, procedureCode: readField(reader, procedureCode), criticality: readField(reader, CRITICALITY) };
  }

  function named(header: PduHeader): PduHeader {
    const procedure = byCode.get(header.procedureCode);
    if (!procedure) return header;
    const name = messageNames(procedure)[KINDS.indexOf(header.kind)];
    return { ...header, procedure: procedure[1], ...(name !== undefined && { name }) };
  }

  function read(reader: BitReader): unknown {
    const header = readHeader(reader);
    if (reader.node) reader.node.value = named(header).name ?? `Unknown procedure ${header.procedureCode}`;
    const declared = byHeader.get(header.procedureCode * KINDS.length + KINDS.indexOf(header.kind));
    if (!declared) return { type: 'Unknown', ...header, ...readOpen(reader, readUnknownBody) };
    try {
      const message = readOpen(reader, declared.body.read);
      if (header.criticality !== declared.criticality) message.criticality = header.criticality;
      return message;
    } catch (error) {
      throw within(declared.name!, error);
    }
  }

  function writeHeader(writer: BitWriter, header: PduHeader, criticality: Criticality): void {
    KIND.type.write(writer, header.kind);
    procedureCode.type.write(writer, header.procedureCode);
    CRITICALITY.type.write(writer, criticality);
  }

  function write(writer: BitWriter, message: { type: string; criticality?: Criticality }): void {
    try {
      const declared = byName.get(message.type);
      if (declared) {
        writeHeader(writer, declared, message.criticality ?? declared.criticality);
        return writeOpen(writer, declared.body, message);
      }
      if (message.type !== 'Unknown') throw new RangeError(`not a declared ${protocolName} message`);
      const unknown = message as UnknownMessage;
      writeHeader(writer, unknown, unknown.criticality);
      if (unknown.body) writeOpen(writer, opaque, unknown.body);
      else writeOpen(writer, RAW_IES, { unknownIes: unknown.ies });
    } catch (error) {
      throw within(message.type, error);
    }
  }

  const pdu = define({ kind: 'opaque' }, read as (reader: BitReader) => Message, write) as PerType<Message>;
  return {
    decode: (bytes) => decodeWith(pdu, bytes),
    encode: (message) => encodeWith(pdu, message),
    peek: (bytes) => attempt(() => named(readHeader(new BitReader(bytes)))),
    describe: (bytes) => describeWith(protocolName, pdu, bytes),
  };
}

function readUnknownBody(reader: BitReader): Pick<UnknownMessage, 'ies' | 'body'> {
  const trial = decodeWith(RAW_IES, reader.source.subarray(reader.position >>> 3, reader.end >>> 3));
  if (trial.ok && !trial.value.additions) return { ies: RAW_IES.read(reader).unknownIes ?? [] };
  return { ies: [], body: readField(reader, RAW_BODY) };
}
