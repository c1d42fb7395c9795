import { DecodeError } from '../bytes/index.ts';
import type { BitReader, BitWriter } from './bits.ts';
import { type Criticality, type Ie, type Ies, rawIe, readIe, writeIe, writeRawIe } from './ies.ts';
import { readOpen, writeOpen } from './lengths.ts';
import { integer, readSmall, writeSmall } from './numbers.ts';
import { writeMember } from './sequence.ts';
import { opaque } from './strings.ts';
import { echoLastChild, readField } from './tree.ts';
import { define, type Field, field, type Fields, type PerType, type ValueOf, within } from './type.ts';

/** An alternative from a later release: by its index among the extensions in S1AP, by its IE id in NGAP. */
export interface UnknownAlternative {
  id: number;
  criticality?: Criticality;
  bytes: Uint8Array;
}

/** `criticality` is there only on an NGAP extension that came with another than the specification's. */
export type Chosen<F> =
  | { [K in keyof F]: { kind: K; value: ValueOf<F[K]>; criticality?: Criticality } }[keyof F]
  | { kind: 'unknown'; value: UnknownAlternative };

interface AnyChosen {
  kind: string;
  value: unknown;
  criticality?: Criticality;
}

/** How a CHOICE tells its root from its extensions, and how it encodes those. */
interface Extension {
  readIndex(reader: BitReader): number | undefined;
  writeIndex(writer: BitWriter, index: number | undefined): void;
  read(reader: BitReader): AnyChosen;
  write(writer: BitWriter, chosen: AnyChosen): void;
}

function choiceOf(root: Fields, added: Fields, extension: Extension): PerType<never> {
  const kinds = Object.keys(root);
  const alternatives = Object.values(root);
  const read = (reader: BitReader): AnyChosen => {
    const index = extension.readIndex(reader);
    const chosen =
      index === undefined
        ? extension.read(reader)
        : { kind: kinds[index]!, value: readField(reader, alternatives[index]!) };
    if (reader.node) {
      reader.node.value = reader.node.children!.at(-1)!.name;
      echoLastChild(reader.node);
    }
    return chosen;
  };
  const write = (writer: BitWriter, chosen: AnyChosen): void => {
    const { kind, value } = chosen;
    const index = kinds.indexOf(kind);
    extension.writeIndex(writer, index < 0 ? undefined : index);
    if (index >= 0) return writeMember(writer, kind, alternatives[index]!.type, value);
    if (kind !== 'unknown' && !Object.hasOwn(added, kind)) throw new RangeError(`"${kind}" is not one of its kinds`);
    try {
      extension.write(writer, chosen);
    } catch (error) {
      throw within(kind, error);
    }
  };
  return define({ kind: 'choice', fields: { ...root, ...added } }, read, write) as PerType<never>;
}

const UNKNOWN = field('Unknown alternative', opaque);

/** CHOICE { root, ..., added }, as in S1AP. */
export function choice<F extends Fields, X extends Fields = Record<never, never>>(
  root: F,
  added?: X,
): PerType<Chosen<F & NoInfer<X>>> {
  const index = integer(0, Object.keys(root).length - 1);
  const entries = Object.entries<Field<unknown>>(added ?? {});
  return choiceOf(root, added ?? {}, {
    readIndex: (reader) => (reader.bit() ? undefined : index.read(reader)),
    writeIndex(writer, at) {
      writer.bits(at === undefined ? 1 : 0, 1);
      if (at !== undefined) index.write(writer, at);
    },
    read(reader) {
      const id = readSmall(reader);
      const [kind, alternative] = entries[id] ?? ['unknown', UNKNOWN];
      const value = readOpen(reader, (inner) => readField(inner, alternative));
      return { kind, value: id < entries.length ? value : { id, bytes: value } };
    },
    write(writer, { kind, value }) {
      const at = entries.findIndex(([key]) => key === kind);
      writeSmall(writer, at < 0 ? (value as UnknownAlternative).id : at);
      if (at < 0) writeOpen(writer, opaque, (value as UnknownAlternative).bytes);
      else writeOpen(writer, entries[at]![1].type, value);
    },
  });
}

/** CHOICE { root, choice-Extensions }, as in NGAP, where later alternatives are IEs. */
export function ieChoice<F extends Fields, X extends Ies = Record<never, never>>(
  root: F,
  added?: X,
): PerType<Chosen<F & NoInfer<X>>> {
  const last = Object.keys(root).length;
  const index = integer(0, last);
  const ies = Object.entries<Ie<unknown>>(added ?? {}).map(([kind, declared]) => ({ ...declared, kind }));
  return choiceOf(root, added ?? {}, {
    readIndex(reader) {
      const at = index.read(reader);
      return at === last ? undefined : at;
    },
    writeIndex: (writer, at) => index.write(writer, at ?? last),
    read(reader) {
      const received = readIe(reader, (id) => ies.find((declared) => declared.id === id));
      const { declared, criticality, value } = received;
      if (!declared) return { kind: 'unknown', value: rawIe(received) };
      const { kind } = declared;
      return criticality === declared.criticality ? { kind, value } : { kind, value, criticality };
    },
    write(writer, { kind, value, criticality }) {
      const declared = ies.find((candidate) => candidate.kind === kind);
      if (declared) writeIe(writer, declared.id, criticality ?? declared.criticality, declared.type, value);
      else writeRawIe(writer, { criticality: 'ignore', ...(value as UnknownAlternative) });
    },
  });
}

/** A CHOICE that has had one alternative in every release, given as that alternative. Any other is refused. */
export const soleChoice = <T>(type: PerType<T>): PerType<T> =>
  define<T>(
    type.shape,
    (reader) => {
      if (reader.bit()) throw new DecodeError('an alternative from a later release is not supported');
      return type.read(reader);
    },
    (writer, value) => {
      writer.bits(0, 1);
      type.write(writer, value);
    },
    type.notes,
  );
