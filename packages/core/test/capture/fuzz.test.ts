import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { openFile, readPastedHex, writePcap, writeRecording } from '@s1n2/core/capture';
import type { TraceEvent } from '@s1n2/core/trace';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { join, pcap } from './build.ts';
import { editcap, open, reference, signalling } from './support.ts';

const RUNS = { seed: Number(process.env.FUZZ_SEED ?? 5), numRuns: Number(process.env.FUZZ_RUNS ?? 40) };

const eps = reference('s1-zuc');
const fiveGs = reference('n2-aes');
const options = { subscribers: eps.subscribers };

const mutated = (bytes: Uint8Array, most = 30) =>
  fc
    .tuple(
      fc.array(fc.tuple(fc.noBias(fc.nat(bytes.length - 1)), fc.nat(255)), { maxLength: most, size: 'max' }),
      fc.option(fc.nat(bytes.length), { freq: 2 }),
    )
    .map(([changes, cut]) => {
      const copy = Uint8Array.from(bytes);
      for (const [at, value] of changes) copy[at] = value;
      return copy.subarray(0, cut ?? undefined);
    });

/** Whatever comes out is a trace that can be saved, reopened unchanged and exported. */
function expectSound(events: TraceEvent[]) {
  const reopened = open(writeRecording(events, { keys: true }));
  expect(reopened.warnings).toEqual([]);
  expect(reopened.events).toEqual(events);
  expect(openFile(writePcap(events, { deciphered: true })).ok).toBe(true);
}

function expectOpensOrRefuses(file: Uint8Array) {
  const opened = openFile(file, options);
  if (opened.ok) expectSound(opened.value.events);
  else expect(opened.error).toMatch(/^the /);
}

describe('no input breaks a reader', () => {
  it.each([
    ['pcapng', eps.bytes],
    ['pcap', editcap(fiveGs.bytes, '-F', 'pcap')],
    ['gzip', gzipSync(eps.bytes)],
    ['a recording', readFileSync(new URL('fixtures/version-1.jsonl', import.meta.url))],
  ])('%s with bytes changed', (_, file) => fc.assert(fc.property(mutated(file), expectOpensOrRefuses), RUNS));

  it.each([
    [150, eps],
    [152, fiveGs],
  ])('PDUs changed and reordered under link type %i', (linkType, { events }) => {
    const pdus = signalling(events).map(({ bytes }) => join(bytes));
    const changed = fc.tuple(...pdus.map((pdu) => fc.oneof(fc.constant(pdu), fc.constant(pdu), mutated(pdu, 2))));
    const frames = fc
      .tuple(changed, fc.shuffledSubarray(pdus))
      .map((parts) => parts.flat().filter(({ length }) => length > 0));
    fc.assert(
      fc.property(frames, (list) => {
        const opened = open(pcap(linkType, list), options);
        expect(signalling(opened.events)).toHaveLength(list.length);
        expectSound(opened.events);
      }),
      RUNS,
    );
  });

  it('noise under each link type', () => {
    const linkType = fc.constantFrom(0, 1, 101, 113, 147, 148, 150, 151, 152, 156, 248, 252, 276);
    const start = fc.constantFrom(
      '',
      '45',
      '60',
      '30ff',
      '34ff',
      '07',
      '27',
      '7e00',
      '7e02',
      '000c0004677470000000 0000',
      '0014',
    );
    const frame = fc.tuple(start, fc.uint8Array({ maxLength: 80 })).map((parts) => join(...parts));
    fc.assert(
      fc.property(linkType, fc.array(frame), (type, frames) => expectOpensOrRefuses(pcap(type, frames))),
      { ...RUNS, numRuns: RUNS.numRuns * 5 },
    );
  });

  it('pasted text', () => {
    const piece = fc.constantFrom(
      ...'0000: |00000010  |0x|\\x|07|7e00|0011|41|f|*| |\n|{|}|/*|:|é|ffffffff'.split('|'),
      signalling(eps.events)[2].bytes,
    );
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => {
        const read = readPastedHex(pieces.join(''));
        if (read.ok) expectSound(read.value.events);
        else expect(read.error).not.toBe('');
      }),
      { ...RUNS, numRuns: RUNS.numRuns * 10 },
    );
  });
});
