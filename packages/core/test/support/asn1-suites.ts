// The tests that S1AP and NGAP share.
import { toHex, unwrap, type FieldNode } from '@s1n2/core/bytes';
import type { Codec, Ies, Procedure, Protocol } from '@s1n2/core/per';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { capturedPdus, describeWithTshark, hexLines, readManifest, type ProtocolName } from './asn1-samples.ts';
import { bytesAt, misplacedNodes, nodesOf } from './asn1-tree.ts';
import { messagesOf, valuesOf } from './asn1-values.ts';
import { describeWithShared, referencePath, sharedPath } from './shared.ts';

export interface Subject extends Protocol<{ type: string }> {
  name: ProtocolName;
  messages: Record<string, Ies>;
  procedures: readonly Procedure[];
  /** Transfers and transparent containers. */
  codecs: Codec<unknown>[];
}

export const SEED = 36413;

/** Each value inside `value` with the type that declares it. */
function* walk(shape, value) {
  yield { shape, value };
  if (shape.kind === 'list') for (const item of value) yield* walk(shape.item.shape, item);
  if (shape.kind === 'choice' && shape.fields[value.kind])
    yield* walk(shape.fields[value.kind].type.shape, value.value);
  if (shape.kind === 'record')
    for (const [key, field] of Object.entries(shape.fields))
      if (value[key] !== undefined) yield* walk(field.type.shape, value[key]);
}

function expectSoundTree(tree: FieldNode, bytes: Uint8Array) {
  expect([tree.startBit, tree.endBit, misplacedNodes(tree)]).toEqual([0, bytes.length * 8, []]);
}

/** Returns what the tree shows as unknown or bad. */
function checkSample(subject: Subject, bytes: Uint8Array): string[] {
  const message = unwrap(subject.decode(bytes));
  expect(toHex(subject.encode(message))).toBe(toHex(bytes));
  const tree = subject.describe(bytes);
  expectSoundTree(tree, bytes);
  const nodes = nodesOf(tree);
  const faults = nodes
    .filter((node) => node.error || /^unknown(-\d|\s)/i.test(`${node.name}`) || /^unknown-\d/.test(`${node.value}`))
    .map((node) => node.error ?? node.name);
  if (message.type === 'Unknown') return [...faults, tree.value];
  const parts = [...walk({ kind: 'record', fields: subject.messages[message.type] }, message)];
  for (const { shape, value } of parts.filter((part) => part.shape.kind === 'containing')) {
    const codec = subject.codecs.find((candidate) => candidate.type === shape.inner);
    const contents = codec.decode(value);
    if (!contents.ok) faults.push(contents.error);
    else if (toHex(codec.encode(contents.value)) !== toHex(value)) faults.push(`${codec.name} encodes differently`);
  }
  const carried = nodes.filter((node) => node.carries).map((node) => toHex(bytesAt(bytes, node)));
  const nasPdus = parts.flatMap(({ value }) => (value.nasPdu ? toHex(value.nasPdu) : []));
  expect(carried.sort()).toEqual(nasPdus.sort());
  return faults.map((fault) => `${message.type}: ${fault}`);
}

/** `references` gives the PDU count of each of our own captures; `exceptions` what may be unknown or bad in a file. */
export function testSamples(
  subject: Subject,
  references: Record<string, number>,
  exceptions: Record<string, string[]>,
) {
  const check = (file: string, pdus: Uint8Array[], count: number) => {
    expect(pdus).toHaveLength(count);
    const distinct = new Map(pdus.map((bytes) => [toHex(bytes), bytes]));
    const faults = new Set([...distinct.values()].flatMap((bytes) => checkSample(subject, bytes)));
    expect([...faults]).toEqual(exceptions[file] ?? []);
  };
  describeWithTshark('our captures decode by name and encode to the same bytes', () => {
    for (const [run, count] of Object.entries(references))
      test(run, () => check(run, capturedPdus(referencePath(`${run}.pcapng`), subject.name), count));
  });
  describeWithShared("other people's PDUs decode by name and encode to the same bytes", () => {
    for (const { file, pdus } of readManifest(sharedPath('pdus/MANIFEST.tsv')))
      if (file.startsWith(subject.name))
        test(file, () => check(file, hexLines(sharedPath('pdus', file)), Number(pdus)));
    describeWithTshark('in captures', () => {
      for (const { file, [`${subject.name}_pdus`]: count } of readManifest(sharedPath('captures/public/MANIFEST.tsv')))
        if (count !== '0')
          test(file, () => check(file, capturedPdus(sharedPath('captures/public', file), subject.name), Number(count)));
    });
  });
}

function testDamage(codec: Pick<Codec<unknown>, 'decode' | 'encode' | 'describe'>, values: fc.Arbitrary<unknown>) {
  const property = fc.property(values, fc.nat(), fc.integer({ min: 1, max: 255 }), (value, place, mask) => {
    const bytes = codec.encode(value);
    const at = place % bytes.length;
    const cut = bytes.slice(0, at);
    const altered = bytes.map((byte, index) => (index === at ? byte ^ mask : byte));
    expect(codec.decode(cut).ok).toBe(false);
    for (const damaged of [cut, altered]) {
      const result = codec.decode(damaged);
      const tree = codec.describe(damaged);
      expectSoundTree(tree, damaged);
      expect(tree.error).toBe(result.ok ? undefined : result.error);
      if (result.ok) expect(codec.decode(codec.encode(result.value)).ok).toBe(true);
    }
  });
  fc.assert(property, { seed: SEED, numRuns: 25 });
}

export function testProperties(subject: Subject) {
  const cases = [
    ...Object.entries(subject.messages).map(([name, ies]) => ({ name, codec: subject, values: messagesOf(name, ies) })),
    ...subject.codecs.map((codec) => ({ name: codec.name, codec, values: valuesOf(codec.type) })),
  ];
  for (const { name, codec, values } of cases) {
    test(`${name} round-trips, and damage gives an error value`, () => {
      const property = fc.property(values, (value) => {
        const bytes = codec.encode(value);
        expect(codec.decode(bytes)).toEqual({ ok: true, value });
        const tree = codec.describe(bytes);
        expectSoundTree(tree, bytes);
        expect(nodesOf(tree).filter((node) => node.error)).toEqual([]);
      });
      fc.assert(property, { seed: SEED, numRuns: 15 });
      testDamage(codec, values);
    });
  }

  test('every declared message belongs to one procedure, and no code is left out', () => {
    const names = subject.procedures.flatMap(([, name, , ...messages]) => (messages.length > 0 ? messages : name));
    expect(new Set(names).size).toBe(names.length);
    expect(names).toEqual(expect.arrayContaining(Object.keys(subject.messages)));
    expect(subject.procedures.map(([code]) => code)).toEqual(subject.procedures.map((_, index) => index));
  });
}

/** Every value of the Cause IE, from its declaration. */
export const causesOf = (subject: Subject) =>
  Object.entries(subject.messages.ErrorIndication.cause.type.shape.inner.shape.fields).flatMap(([group, { type }]) =>
    type.shape.names.map((name) => ({ group, name })),
  );
