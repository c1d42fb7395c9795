// S1AP and NGAP against a second decoder.
import type { FieldNode } from '@s1n2/core/bytes';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeWithTshark, dissect } from './asn1-samples.ts';
import { causesOf, SEED, type Subject } from './asn1-suites.ts';
import { nodesOf } from './asn1-tree.ts';
import { messagesOf } from './asn1-values.ts';

/** Without hyphens, case, and two slips of the pen in the specifications' ASN.1. */
const plain = (name: string) =>
  name.toLowerCase().replaceAll('-', '').replace('unkown', 'unknown').replace('successfull', 'successful');

/** tshark pads hex numbers, adds units, and cuts long strings short. */
const bare = (word: string) =>
  word
    .replace(/^(\d+)m?s$/, '$1')
    .replace(/^0x/, '')
    .slice(0, 24)
    .replace(/^0+(?=.)/, '');

/** The words as which tshark may print a leaf's value; none for values that we put in words of our own. */
function printedForms({ name, value = '' }: FieldNode): string[] {
  if (/^(Length|Number of|Type of Message|RRC Container)|Algorithms$/.test(name)) return [];
  const number = /^(\d+) \(0x\w+\)$/.exec(value)?.[1];
  if (number !== undefined) return [number, Number(number).toString(16)];
  if (!/^[\w-]+$/.test(value)) return [];
  return /^(0x)?[0-9a-f]+$/.test(value) ? [bare(value)] : [bare(plain(value)), 'later'];
}

/** tshark prints no name for an enumeration value that is newer than itself. */
const NEWER_THAN_TSHARK = /(?<=: )Unknown(?= \(\d+\)$)/gm;

/** It also leaves a few extension IEs unread. */
const UNREAD_EXTENSION = /\((\d+)\)\n.*\n( +)extensionValue$(?!\n\2 )/gm;

function leavesOf(node: FieldNode, unreadIds: string[]): FieldNode[] {
  if (!node.children) return [node];
  const [first] = node.children;
  if (first.name === 'IE ID' && unreadIds.includes(first.value)) return [first];
  return node.children.flatMap((child) => leavesOf(child, unreadIds));
}

const TENTHS = /\.(\d)s$/gm;

/** The first of our leaves whose value tshark does not print after that of the leaf before. */
function firstDisagreement(tree: FieldNode, printed: string) {
  const lines = plain(printed.replace(NEWER_THAN_TSHARK, ' later').replace(TENTHS, '$1')).split('\n');
  let line = 0;
  const unreadIds = [...printed.matchAll(UNREAD_EXTENSION)].map(([, id]) => id);
  for (const leaf of leavesOf(tree, unreadIds)) {
    const forms = printedForms(leaf);
    if (forms.length === 0) continue;
    while (line < lines.length && !lines[line].match(/\w+/g)?.some((word) => forms.includes(bare(word)))) line++;
    if (line++ === lines.length) return `${leaf.name}: ${leaf.value}`;
  }
  return undefined;
}

const CARRIED_PROTOCOLS = ['nas-eps', 'nas-5gs', 'lte_rrc', 'nr-rrc'].flatMap((name) => ['--disable-protocol', name]);

/** A wrong constraint round-trips happily; only a second decoder shows it. */
export function testAgainstTshark(subject: Subject, numRuns = 5) {
  const causes = causesOf(subject);
  const printedFrames = (pdus: Uint8Array[]) =>
    dissect(subject.name, pdus, ['-O', subject.name, ...CARRIED_PROTOCOLS]).split(/^(?=Frame \d+:)/m);

  describeWithTshark('tshark', () => {
    test('reads generated values of every message and transfer without complaint, and finds the same values', () => {
      const messages = Object.entries(subject.messages).flatMap(([type, ies]) =>
        [true, false].flatMap((full) =>
          fc.sample(messagesOf(type, ies, { sensible: true, full }), { seed: SEED, numRuns }),
        ),
      );
      const pdus = messages.map(subject.encode);
      const trees = pdus.map(subject.describe);
      const frames = printedFrames(pdus);
      expect(frames).toHaveLength(pdus.length);
      const faults = frames.flatMap((frame, at) => {
        const fault =
          /.*(Expert Info|Malformed|Dissector bug).*/.exec(frame)?.[0].trim() ?? firstDisagreement(trees[at], frame);
        return fault ? `${messages[at].type}: ${fault}` : [];
      });
      expect([...new Set(faults)]).toEqual([]);
      const seen = trees.flatMap(nodesOf).map((node) => node.name);
      expect(
        subject.codecs.map(({ name }) => name).filter((name) => name.endsWith('Transfer') && !seen.includes(name)),
      ).toEqual([]);
    });

    test('gives each cause that it knows the same name', () => {
      const frames = printedFrames(causes.map((cause) => subject.encode({ type: 'ErrorIndication', cause })));
      const names = frames.map((frame) => /^ +(?:radioNetwork|transport|nas|protocol|misc): (\S+)/m.exec(frame)[1]);
      const known = causes.flatMap(({ name }, at) =>
        names[at] === 'Unknown' ? [] : [[plain(name), plain(names[at])]],
      );
      expect(known.length).toBeGreaterThan(55);
      expect(known.filter(([ours, theirs]) => !ours.startsWith(theirs))).toEqual([]);
    });

    test('gives each procedure that it knows the same name', () => {
      const pdus = subject.procedures.map(([procedureCode]) =>
        subject.encode({ type: 'Unknown', procedureCode, kind: 'initiatingMessage', criticality: 'ignore', ies: [] }),
      );
      const rows = printedFrames(pdus)
        .join('')
        .matchAll(/procedureCode: id-(\S+) \((\d+)\)/g);
      const theirs = new Map([...rows].map(([, name, code]) => [Number(code), plain(name)]));
      expect(theirs.size).toBeGreaterThan(60);
      expect(subject.procedures.filter(([code, name]) => theirs.has(code) && theirs.get(code) !== plain(name))).toEqual(
        [],
      );
    });
  });
}
