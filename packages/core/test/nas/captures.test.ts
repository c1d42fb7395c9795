import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fromHex, toHex } from '@s1n2/core/bytes';
import { ignoredElements, isCiphered, NAS_LAYOUTS, readEnvelope } from '@s1n2/core/nas';
import { describeWithShared, readJson, REFERENCE_RUNS, referencePath, sharedPath } from '../support/shared.ts';
import { expectNested, SYSTEMS } from './support/systems.ts';
import { describeWithTshark, inTemporaryFolder, run, writePdus } from './support/tshark.ts';

/** Messages that their senders got wrong, by their first bytes, with the fault that we must find in each. */
const EXCEPTIONS: [start: string, fault: string, reason: string][] = [
  ['7e00417900050102f839f0', '5GS mobile identity: cut short', 'The SUCI ends inside its routing indicator.'],
  ['2e0100c1ffff09010a01', 'unknown element: cut short', 'Two half-octet elements are written as two octets each.'],
];

/** The message and those inside it, leaving out what is ciphered. */
function plainMessages(system: string, wire: Uint8Array, mayBeCiphered = false) {
  const envelope = readEnvelope(system, wire);
  if (envelope.ok && envelope.value.payload.length < wire.length && envelope.value.headerType <= 4)
    return plainMessages(system, envelope.value.payload, isCiphered(envelope.value.headerType));
  const { decode, summarise } = SYSTEMS[system];
  if (mayBeCiphered && /^Un(known|readable)/.test(summarise(wire).names[0])) return [];
  const message = decode(wire).value;
  const layout = NAS_LAYOUTS[system].find(({ type }) => type === message?.type);
  const inner = [...(layout?.mandatory ?? []), ...(layout?.optional ?? [])]
    .filter(({ key, carries }) => message[key] && carries?.(message))
    .flatMap(({ key, carries }) => plainMessages(carries(message), message[key]));
  return [{ system, bytes: wire }, ...inner];
}

function faultOf({ system, bytes }) {
  const { decode, encode, describe } = SYSTEMS[system];
  expectNested(describe(bytes));
  const result = decode(bytes);
  if (!result.ok) return result.error;
  expect(toHex(encode(result.value))).toBe(toHex(bytes));
  if (result.value.type === 'Unknown') return 'unknown message type';
  return ignoredElements(result.value)
    .map(({ reason, bytes }) => `${reason} ${toHex(bytes)}`)
    .join(', ');
}

function expectAllSound(messages, exceptions: typeof EXCEPTIONS = []) {
  const faults = messages.map((it) => [toHex(it.bytes), faultOf(it)]).filter(([, fault]) => fault);
  const matches = ([bytes, fault], [start, expected]) => bytes.startsWith(start) && fault.includes(expected);
  expect(faults.filter((found) => !exceptions.some((listed) => matches(found, listed)))).toEqual([]);
  expect(exceptions.filter((listed) => !faults.some((found) => matches(found, listed)))).toEqual([]);
}

const hexLines = (file: string) => readFileSync(sharedPath('pdus', file), 'utf8').trim().split('\n').map(fromHex);

const NAS_FIELDS = ['s1ap.NAS_PDU', 's1ap.nAS_PDU', 'ngap.NAS_PDU', 'ngap.nAS_PDU', 'ngap.pDUSessionNAS_PDU'];

const TSHARK_OPTIONS = [
  // The files are read as one, so equal TSNs are no sign of a retransmission.
  'sctp.tsn_analysis:FALSE',
  'sctp.reassembly:TRUE',
  'uat:user_dlts:"User 5 (DLT=152)","ngap","0","","0",""',
].flatMap((option) => ['-o', option]);

function nasIn(files: (folder: string) => string[]) {
  const output = inTemporaryFolder((folder) => {
    const merged = join(folder, 'all.pcapng');
    run('mergecap', ['-a', '-I', 'none', '-w', merged, ...files(folder)]);
    const fields = NAS_FIELDS.flatMap((field) => ['-e', field]);
    const unneeded = ['tcp', 'udp'].flatMap((protocol) => ['--disable-protocol', protocol]);
    return run('tshark', [
      '-r',
      merged,
      ...TSHARK_OPTIONS,
      ...unneeded,
      '-Y',
      's1ap or ngap',
      '-T',
      'fields',
      ...fields,
    ]);
  });
  return output.split('\n').flatMap((line) =>
    line.split('\t').flatMap((column, index) => {
      const system = NAS_FIELDS[index].startsWith('s1ap') ? 'eps' : '5gs';
      return column.split(',').flatMap((pdu) => (/^[0-9a-f]+$/.test(pdu) ? plainMessages(system, fromHex(pdu)) : []));
    }),
  );
}

test.each(REFERENCE_RUNS)('every plaintext of %s is known in full and encodes to the same bytes', (name) => {
  const system = name.startsWith('s1') ? 'eps' : '5gs';
  const { messages } = readJson(referencePath(`${name}.json`));
  const found = messages.flatMap(({ plain }) => plainMessages(system, fromHex(plain)));
  expect(found.length).toBeGreaterThan(messages.length);
  expectAllSound(found);
});

describeWithShared("other people's NAS", () => {
  test('the sample 5GS messages', () => {
    const found = hexLines('nas-5gs-pycrate.hex').flatMap((wire) => plainMessages('5gs', wire));
    expect(found).toHaveLength(22);
    expectAllSound(found);
  });

  describeWithTshark('as tshark finds it', () => {
    test('in the sample S1AP and NGAP PDUs', () => {
      const pdus = readdirSync(sharedPath('pdus'))
        .filter((file) => /^(s1ap|ngap)-/.test(file))
        .flatMap((file) => hexLines(file).map((bytes) => ({ dissector: file.slice(0, 4), bytes })));
      const found = nasIn((folder) => [writePdus(join(folder, 'pdus.pcap'), pdus)]);
      expect(found).toHaveLength(14);
      expectAllSound(found);
    });

    test('in the public captures', () => {
      const files = readdirSync(sharedPath('captures/public')).filter((file) => file.includes('.pcap'));
      const found = nasIn(() => files.map((file) => sharedPath('captures/public', file)));
      expect(found.length).toBeGreaterThan(1600);
      expectAllSound(found, EXCEPTIONS);
    });
  });
});
