import { readFileSync } from 'node:fs';
import { fromHex, fromText, toHex } from '@s1n2/core/bytes';
import { MAX_SUBSCRIBER_FILE_BYTES, readSubscribers, subscriberFromText } from '@s1n2/core/subscribers';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { referencePath } from '../support/shared.ts';

// TS 35.208, test set 1.
const K = '465b5ce8b199b49faa5f0a2ee238a6bc';
const OP = 'cdc202d5123e20f62b6d676ac72cb318';
const OPC = 'cd63cb71954a9f4e48a5994e37a02baf';
const [A, B] = ['001010000000001', '999700000012342'];
const EXPECTED = [A, B].map((imsi) => ({ imsi, k: fromHex(K), opc: fromHex(OPC) }));

const documents = [
  { _id: { $oid: '65a0' }, imsi: A, security: { k: K, op: null, opc: OPC, amf: '8000' }, slice: [{ name: '}"{' }] },
  { imsi: B, security: { k: K, op: OP, opc: null, sqn: { $numberLong: '97' } } },
];
const YAML = `# Keys\nsubscribers:\n  - imsi: ${A}\n    ki: "${K}"\n    opc: ${OPC}\n  - imsi: '${B}'\n    ki: ${K}\n    op: ${OP}\nsecurity:\n  enabled: true\n  max_cache_time: 300\n`;
const SRSRAN = `# In this format: "Name,Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN,QCI,IP_alloc"\n# The UE's key\nue1,mil,${A},${K},opc,${OPC},8000,000000001234,7,dynamic\nue2,mil,${B},${K},op,${OP},8000,000000001234,7,dynamic\n`;
const CSV = `ICCID,IMSI,Ki,OPc\n8988211000000000011,${A},${K},${OPC}\n8988211000000000029,${B},${K},${OPC}\n`;
const LINES = documents.map((document) => `${JSON.stringify(document)}\n`).join('');
const ARRAY = JSON.stringify(documents, null, 2);
const FILES = [
  ['auth_keys.yaml', 'yaml', YAML],
  ['user_db.csv', 'srsran', SRSRAN],
  ['vendor CSV', 'csv', CSV],
  ['mongoexport lines', 'open5gs', LINES],
  ['mongoexport array', 'open5gs', ARRAY],
];

const read = (content) => readSubscribers(typeof content === 'string' ? fromText(content) : content, 'keys');
const row = (imsi, k = K, opc = OPC) => `IMSI;Ki;OPc\n${imsi};${k};${opc}\n`;

const SAVINGS = {
  clean: (text) => text,
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'upper case': (text) => text.replace(/\b(imsi|ki?|opc?|mil|subscribers|\w{32})\b/gi, (word) => word.toUpperCase()),
  'spaced hex': (text) => text.replace(/\b\w{32}\b/g, (hex) => hex.match(/.{8}/g).join(' ')),
  'a comment first': (text) => `# exported today\n// by us\n${text}`,
  'a Markdown fence': (text) => `\`\`\`text\n${text}\n\`\`\`\n`,
  'blank lines': (text) => `\n${text.replaceAll('\n', '\n\n')}`,
};

describe.each(FILES)('%s', (_, format, text) => {
  test.each(Object.entries(SAVINGS))('saved with: %s', (_, save) => {
    expect(read(save(text))).toEqual({ ok: true, value: { format, subscribers: EXPECTED, warnings: [] } });
  });

  test('no damage makes the reader throw or print a key', () => {
    const damage = fc.tuple(fc.nat(text.length), fc.nat(40), fc.constantFrom(...'"\',:;{}[]*&!|>#\n\t-', ''));
    const property = fc.property(damage, ([at, cut, inserted]) => {
      const result = read(text.slice(0, at) + inserted + text.slice(at + cut));
      const said = result.ok ? result.value.warnings.join() : result.error;
      expect(said.replace(/IMSI \d+/g, '')).not.toMatch(/[0-9a-f]{6}/i);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

test.each([
  ['semicolons', CSV.replaceAll(',', ';')],
  ['tabs', CSV.replaceAll(',', '\t')],
  ['a title and empty rows', `sep=,\n"Order 17, batch 2",,,\n,,,\n${CSV},,,\nTotal,,,\n`],
  ['a row of sums', `${CSV}Total,1000710000012343,,\n`],
  ["mongoexport's progress", `2026-01-05T10:00:00.000+0000\tconnected to: mongodb://localhost/\n${LINES}`],
  ['a code page', Buffer.from(`Cartes livrées\n${CSV}`, 'latin1')],
  ['quotes with spaces', CSV.replace(/\w+/g, ' "$&"')],
  ['a header in a comment', `# ${CSV}`],
  ['a repeated header', row(A) + row(B)],
  ['text guards', `${row(`="${A}"`)}'${B};0x${K};${OPC.match(/../g).join(':')}`],
  ['full-width digits', row(A.replaceAll('0', '０')) + row(B)],
  ['OP, and other names', `OP,KI (hex),IMSI\n${OP},${K},${A}\n${OP},${K},${B}`],
  ["mongoexport's CSV", `imsi,security.k,security.op,security.opc\n${A},${K},,${OPC}\n${B},${K},${OP},`],
  ['user_db.csv without comments', SRSRAN.replace(/^#.*\n/gm, '')],
  ['user_db.csv with semicolons', SRSRAN.replace(/^ue.*/gm, (line) => line.replaceAll(',', ';'))],
  [
    'anchors',
    `x: &s {ki: &k ${K}, opc: ${OPC}}\nsubscribers:\n- {imsi: ${A}, <<: *s}\n- {imsi: ${B}, k: *k, op: ${OP}}`,
  ],
  ['a list in JSON', JSON.stringify({ subscribers: [A, B].map((imsi) => ({ imsi, ki: K, opc: OPC })) })],
])('reads %s', (_, content) => {
  expect(read(content)).toMatchObject({ value: { subscribers: EXPECTED, warnings: [] } });
});

test('reads the subscriber of a reference run', () => {
  const { value } = read(readFileSync(referencePath('n2-aes.json')));
  expect(value).toEqual({ format: 'json', subscribers: [EXPECTED[0]], warnings: [] });
});

test.each([
  [row('9,997E+14'), 'keys, line 2: IMSI is in exponent form'],
  [row('1010000000001'), 'line 2: IMSI has 13 digits, not 15; if a spreadsheet has dropped its leading zeros'],
  [row('999700000000000'), 'line 2: IMSI ends in zeros'],
  [row(A, '1.12233E+31'), 'line 2: K is in exponent form'],
  [row(A, '11223344556677800000000000000000'), 'line 2: K ends in zeros'],
  [row(A, K, '112233445566778899001122334455'), 'line 2: OPc has 30 hexadecimal digits, not 32; if a spreadsheet'],
  [row(K, A), 'line 2: IMSI must be digits only'],
  [row(A, ''), 'line 2: K is missing'],
  [row(A, K, ''), 'line 2: OPc (or OP) is missing'],
  [row(A) + row(A, OP), `line 4: IMSI ${A} is also on line 2, with another K`],
  [`Note,IMSI,K,OPc\n"two\nlines",${A},${K},${OPC}\n,${B},x${K},${OPC}`, 'line 4: K must be 32 hexadecimal digits'],
  [row(A, `"${K}`), 'line 2: a quotation mark is opened and not closed'],
  [row(A).replace('Ki', 'EKI'), 'line 2: K is encrypted'],
  [SRSRAN.replace(',op,', ',,'), 'line 4: OP_Type must say'],
  [YAML.replace(OP, 'abc'), 'line 8: OP has 3 hexadecimal digits'],
  [YAML.replace('    opc', '\topc'), 'line 5: the syntax is not valid'],
  [YAML.replace("- imsi: '", "  imsi: '"), 'line 6: the syntax is not valid: a field is given twice'],
  [ARRAY.replace(OP, 'abc'), 'line 23: OP has 3'],
  [LINES.slice(0, -9), 'line 2: the JSON object that starts here is not closed'],
  [ARRAY.slice(0, -1), 'the JSON array is not closed'],
  [YAML + '\n'.repeat(500_000), 'the limit for YAML of 16 MiB and 500000 lines'],
  [`subscribers: ${'['.repeat(20_000)}*${']'.repeat(20_000)}`, 'line 1: '],
  ['', 'keys: the file is empty'],
  ['IMSI,Ki,OPc\n', 'keys: no subscribers found'],
  [`${A},${K},${OPC}`, 'CSV with a header'],
  ['PK\x03\x04', 'save it as CSV'],
])('refusal %# names the place and the cause', (content, message) => {
  expect(read(content).error).toContain(message);
});

test('lists the first ten faults and counts the rest', () => {
  const lines = read(row('123').repeat(25)).error.split('\n');
  expect(lines).toHaveLength(11);
  expect(lines[10]).toBe('keys: and 15 more');
});

test('refuses a file above the limit', () => {
  expect(read(new Uint8Array(MAX_SUBSCRIBER_FILE_BYTES + 1)).error).toContain('limit of 128 MiB');
});

test.each([
  [SRSRAN.replace('ue2,mil', 'ue2,xor'), 1, 'line 4: skipped: this SIM uses XOR'],
  [row(A) + row(A), 1, 'is also on line 2, with the same keys'],
  [`IMSI,K,OPc,OP\n${A},${K},${OPC},${K}`, 1, 'OPc is used'],
  [row('20893000000001'), 1, 'IMSI has 14 digits'],
  ['subscribers: []', 0, 'the list of subscribers is empty'],
])('warning %#', (content, count, warning) => {
  const { value } = read(content);
  expect(value.subscribers).toHaveLength(count);
  expect(value.warnings).toEqual([expect.stringContaining(warning)]);
});

test('builds a subscriber from text fields', () => {
  expect(toHex(subscriberFromText({ imsi: A, k: K, opc: '', op: OP }).value.opc)).toBe(OPC);
  expect(subscriberFromText({ imsi: A, k: `${K}0`, opc: OPC }).error).toBe('K has 33 hexadecimal digits, not 32');
});
