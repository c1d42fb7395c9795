import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { concat, toHex, unwrap } from '@s1n2/core/bytes';
import { messageOf } from './support/arbitraries.ts';
import { expectNested, LAYOUTS, SYSTEMS } from './support/systems.ts';

const options = { seed: 24301, numRuns: 20 };

/** Whatever the bytes: no throw, a tree that nests, an error in all three views or none, and no lost bit. */
function expectHandled(system: string, bytes: Uint8Array) {
  const { decode, encode, describe: describeBytes, summarise } = SYSTEMS[system];
  const [result, tree, summary] = [decode(bytes), describeBytes(bytes), summarise(bytes)];
  expectNested(tree);
  expect([tree.endBit, summary.names[0]]).toEqual([bytes.length * 8, tree.name]);
  expect(tree.error).toBe(result.error);
  if (result.ok) expect(toHex(encode(result.value))).toBe(toHex(bytes));
  else expect(summary.failure).toContain(result.error);
  return result;
}

describe.each(LAYOUTS)('$title', ({ system, layout }) => {
  const { decode, encode } = SYSTEMS[system];
  const messages = messageOf(layout);

  test('round-trips', () => {
    const property = fc.property(messages, (message) => {
      expect(unwrap(expectHandled(system, encode(message)))).toEqual(message);
    });
    fc.assert(property, options);
  });

  test('is an error when cut anywhere but between optional elements', () => {
    const [message] = fc.sample(messages, { ...options, numRuns: 1 });
    const bytes = encode(message);
    const direction = layout.type === 'DetachRequest' ? 'uplink' : undefined;
    const readable = [...bytes.keys()].filter((length) => decode(bytes.subarray(0, length), direction).ok);
    const boundaries = layout.optional
      .filter(({ key }) => key in message)
      .map((_, index, present) => Object.fromEntries(present.slice(index).map(({ key }) => [key, undefined])))
      .map((removed) => encode({ ...message, ...removed }).length);
    expect(readable).toEqual(boundaries);
  });

  test('survives altered, cut and added bytes', () => {
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
    const tail = fc.uint8Array({ maxLength: 6 });
    const property = fc.property(messages, changes, fc.nat(8), tail, (message, edits, cut, added) => {
      const bytes = encode(message);
      for (const [at, value] of edits) bytes[at % bytes.length] = value;
      expectHandled(system, bytes);
      expectHandled(system, concat(bytes.subarray(0, Math.max(bytes.length - cut, 0)), added));
    });
    fc.assert(property, options);
  });
});

test('no two elements of a message share an identifier', () => {
  const shadowed = LAYOUTS.flatMap(({ layout, title }) =>
    layout.optional.filter((it) => !layout.byFirstOctet.includes(it)).map(({ key }) => `${title} ${key}`),
  );
  expect(shadowed).toEqual([]);
});
