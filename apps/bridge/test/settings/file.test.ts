import { generateKeyPairSync } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { toHex } from '@s1n2/core/bytes';
import { defaultSettings } from '@s1n2/core/gateway';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { describeSettings } from '../../src/settings/index.ts';
import { UserError } from '../../src/user-error.ts';
import { K, scratchFolder } from '../operation/support.ts';
import { BASE, load, problems } from './support.ts';

const EXAMPLE = readFileSync(new URL('../../../../deploy/s1n2.yaml', import.meta.url), 'utf8');
const EVERYTHING = EXAMPLE.replace(/^( *)# /gm, '$1');
const gatewayOf = async (more: string) => (await load(BASE + more)).gateway;

describe('the example', () => {
  it('gives the defaults as it stands', async () => {
    const { gateway, notices } = await load(EXAMPLE);
    expect(gateway).toEqual(defaultSettings('192.0.2.20', [{ address: '192.0.2.30', port: 38412 }]));
    expect(notices).toEqual([]);
  });

  it('is understood with every setting switched on', async () => {
    const settings = await load(EVERYTHING);
    expect(settings.gateway).toMatchObject({
      s1: { allowedEnbs: [{ id: 411 }, { id: 412, address: '192.0.2.10' }] },
      n2: { localAddress: '192.0.2.21', amfs: [{ address: '192.0.2.30' }, { address: '192.0.2.31' }] },
      n3: { bind: { address: '192.0.2.21', port: 2152 }, advertise: '192.0.2.21' },
      plmn: { mcc: '001', mnc: '01' },
      tacs: [1, 2],
      slices: [{ sst: 1 }, { sst: 2, sd: 2, ciphering: [2, 3], integrity: [2, 3] }],
      apns: [
        { apn: 'robots', dnn: 'factory', slice: { sst: 2, sd: 2 } },
        { apn: '*', slice: { sst: 1 } },
      ],
      suci: { routingIndicator: '0', homeKey: { id: 1, profile: 'A' } },
      periodicUpdateSeconds: 3240,
      breakout: [
        { apn: 'robots', prefix: '10.99.0.0/16', edge: { kind: 'tun', device: 'edge0' } },
        { ports: { first: 8000, last: 8099 }, edge: { kind: 'gtpu', peer: { address: '192.0.2.40' }, teid: 256 } },
      ],
    });
    expect(describeSettings(settings).join('\n')).not.toMatch(/replace-with|5a8d3886/);
  });

  it('shows every top-level setting', async () => {
    const names = /here there are (.*)/.exec(await problems(`${BASE}qqqqqqqq: 1`))![1]!.split(', ');
    expect(names.filter((name) => !EVERYTHING.includes(`\n${name}:`))).toEqual([]);
  });

  it.each([
    ['a byte-order mark', Buffer.from(`\ufeff${EVERYTHING}`)],
    ['CRLF', Buffer.from(EVERYTHING.replaceAll('\n', '\r\n'))],
    ['UTF-16', Buffer.from(`\ufeff${EVERYTHING}`, 'utf16le')],
    ['big-endian UTF-16 without a mark', Buffer.from(EVERYTHING, 'utf16le').swap16()],
    ['no-break spaces', Buffer.from(EVERYTHING.replaceAll(' ', '\u00a0'))],
  ])('means the same with %s', async (_, bytes) => {
    expect((await load(bytes)).gateway).toEqual((await load(EVERYTHING)).gateway);
  });

  it('is accepted or refused, and never crashes, whatever is cut out of it', async () => {
    const folder = scratchFolder();
    const text = EVERYTHING.replace(/^ *##.*\n/gm, '');
    const insert = fc.constantFrom('', ':', '- ', '[', '{}', '*a', '&a ', '\n', '!', '? ', '~', '<<: ');
    await fc.assert(
      fc.asyncProperty(fc.nat(text.length), fc.nat(30), insert, async (at, length, piece) => {
        const changed = text.slice(0, at) + piece + text.slice(at + length);
        return load(changed, {}, {}, folder).then(Boolean, (error) => error instanceof UserError);
      }),
      { seed: 1, numRuns: 150 },
    );
  });
});

describe('ways of writing', () => {
  it.each([
    ['plmn: 00101', { plmn: { mcc: '001', mnc: '01' } }],
    ['plmn: {mcc: 001, mnc: 001}', { plmn: { mcc: '001', mnc: '001' } }],
    ['tac: 010, 0x10', { tacs: [10, 16] }],
    ['ciphering: [null, 128-EEA1, NEA2, 3]', { ciphering: [0, 1, 2, 3] }],
    ['integrity: SNOW 3G', { integrity: [1] }],
    ['slices: [{sst: 1, sd: 000010}, 2/1e3]', { slices: [{ sd: 0x10 }, { sst: 2, sd: 0x1e3 }] }],
    ['slices:\nlog:\n', { slices: [] }],
    ['s1: {bind: "[FD00:0::1]:5000"}', { s1: { bind: { address: 'fd00::1', port: 5000 } } }],
    ['s1:\n  bind: fd00::1', { s1: { bind: { address: 'fd00::1', port: 36412 } } }],
    ['s1: {bind: ":5000"}', { s1: { bind: { address: '192.0.2.20', port: 5000 } } }],
    ['s1: {allowedEnbs: [0x19B, gateway]}', { s1: { allowedEnbs: [{ id: 411 }, { address: '192.0.2.20' }] } }],
    ['suci: {routingIndicator: 0012}', { suci: { routingIndicator: '0012' } }],
    ['hashMme: No', { hashMme: false }],
  ])('%s', async (text, expected) => expect(await gatewayOf(text)).toMatchObject(expected));

  it('resolves a name to an address of the bound IP version', async () => {
    const amfsFrom = async (bind: string) => (await load(BASE, {}, { bind, amf: ['amf:9'] })).gateway.n2.amfs;
    expect(await amfsFrom('gateway')).toEqual([{ address: '192.0.2.30', port: 9 }]);
    expect(await amfsFrom('fd00::20')).toEqual([{ address: 'fd00::30', port: 9 }]);
  });

  it("starts the file's paths at its folder, and a flag's at the working folder", async () => {
    const folder = scratchFolder();
    const settings = await load(BASE, {}, { pcap: 'run.pcapng' }, folder);
    expect([settings.subscribers.file, settings.pcap]).toEqual([
      join(folder, 'keys.yaml'),
      join(process.cwd(), 'run.pcapng'),
    ]);
  });

  it('takes a home key inline or from a file, tells its profile, and keeps only the public half', async () => {
    const folder = scratchFolder();
    const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const pem = String(privateKey.export({ type: 'sec1', format: 'pem' }));
    writeFileSync(join(folder, 'home.key'), Buffer.from(`\ufeff${pem}`, 'utf16le'));
    writeFileSync(join(folder, 'home.der'), publicKey.export({ type: 'spki', format: 'der' }));
    for (const key of ['home.key', 'home.der', `|\n${pem.replace(/^/gm, '    ')}`]) {
      const { homeKey } = (await load(`${BASE}suci:\n  keyId: 2\n  key: ${key}`, {}, {}, folder)).gateway.suci;
      expect(homeKey).toEqual({ id: 2, profile: 'B', publicKey: expect.any(Uint8Array) });
      expect(toHex(homeKey!.publicKey.slice(1))).toBe(
        Buffer.from(publicKey.export({ format: 'jwk' }).x!, 'base64url').toString('hex'),
      );
    }
  });
});

describe('errors', () => {
  it('come all at once, each with its place', async () => {
    const text = `${BASE}plmn: 1/1\npage:\n  prot: 80\napns:\n  - apn: a\n    slice: 3\n`;
    expect((await problems(text, { S1N2_TAC: 'x' }, { sctp: 'tcp' })).split('\n  ')).toEqual([
      '5 problems in the settings:',
      's.yaml, line 4: plmn must be MCC/MNC such as 001/01, or a map of mcc, mnc',
      's.yaml, line 6: page.prot is not a setting; did you mean port?',
      'S1N2_TAC must be a whole number from 0 to 16777215 (write hex as 0x1a)',
      '--sctp must be one of auto, kernel, raw, udp',
      's.yaml, line 9: apns[0].slice is SST 3, which is not listed under slices',
    ]);
  });

  it.each([
    ['version: 2\nnew: 1', 'line 4: version 2 is from a later s1n2; this one reads version 1'],
    ['default_apn: a', 'did you mean defaultApn?'],
    ['mcc: 001', 'did you mean mcc, under plmn?'],
    ['plmn: {mcc: 001}', 'line 4: plmn needs both mcc and mnc'],
    ['amf: 192.0.2.31', 'line 4: this field is given twice'],
    ['s1:\n\tbind: 192.0.2.1', 'line 5: YAML is indented with spaces'],
    ['s1:\n  bind: [::1]:5', 'put quotes around'],
    ['s1:\n  allowedEnbs:', 'line 5: s1.allowedEnbs is empty'],
    ['advertise: 192.0.2', 'advertise must be an IP address or a host name'],
    ['advertise: 192.0.2.300', 'advertise must be an IP address or a host name'],
    ['advertise: 0.0.0.0', 'advertise must be one address'],
    ['advertise: nowhere', 'line 4: advertise is a host name that does not resolve'],
    ['integrity: [aes, 0]', 'integrity[1] must be one of snow3g (1), aes (2), zuc (3)'],
    ['slices:\n  - sd: 1', 'line 5: slices[0].sst is missing'],
    ['slices: [1, 1/ffffff]', 'slices[1] repeats SST 1'],
    ['apns: [{apn: a}, {apn: A}]', 'apns[1].apn already has a rule above'],
    ['breakout: [{ports: 90-80, tun: a}]', 'breakout[0].ports must be a port, or a range'],
    ['breakout: [{gtpu: 192.0.2.1}]', 'breakout[0] needs gtpu and teid together'],
    ['n2: {bind: "::1"}', 'line 2: amf differs in IP version from s.yaml, line 4: n2.bind'],
    ['n3: {bind: 0.0.0.0}', 'set both s1u.bind and n3.bind'],
    ['page: {host: 0.0.0.0}', 'page.host opens the page beyond loopback, which needs a token'],
    ['suci: {scheme: A}', "needs the home network's public key"],
    [`#${'-'.repeat(2 ** 20)}`, 'larger than the limit of 1 MiB'],
  ])('case %#', async (text, expected) => expect(await problems(BASE + text)).toContain(expected));

  it.each([
    `page: {token: "${K} "x}`,
    `page: {token:${K}}`,
    `page: {token: *${K}}`,
    `page: {token: !${K} a}`,
    `page: {token: ${K}!}`,
    `${K}: 1`,
    `advertise: ${K}`,
    `suci: {keyId: 1, key: ${K}}`,
    `suci: {keyId: 1, key: ${K}g}`,
  ])('never quote a secret: %s', async (text) => {
    const message = await problems(BASE + text);
    expect(message).toContain('line 4');
    expect(message).not.toContain(K.slice(0, 8));
  });
});
