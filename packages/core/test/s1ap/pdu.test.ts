import { fromHex, toHex, unwrap } from '@s1n2/core/bytes';
import {
  decodeS1ap,
  describeS1ap,
  encodeS1ap,
  formatS1apCause,
  peekS1ap,
  s1apCauseMeaning,
  toTransportAddress,
} from '@s1n2/core/s1ap';
import { describe, expect, test } from 'vitest';
import { describeWithTshark, dissectFields } from '../support/asn1-samples.ts';
import { bytesAt, misplacedNodes, nodesOf } from '../support/asn1-tree.ts';

const hex = (spaced: string) => fromHex(spaced.replaceAll(' ', ''));
const MME_ID = '0000 00 02 0001';
const ENB_ID = '0008 00 02 0002';
const CAUSE = '0002 40 02 0280';
const release = {
  type: 'UEContextReleaseRequest',
  mmeUeId: 1,
  enbUeId: 2,
  cause: { group: 'radioNetwork', name: 'user-inactivity' },
};

function releaseWith(...ies: string[]) {
  const body = hex(`00 000${ies.length} ${ies.join('')}`);
  return Uint8Array.of(0x00, 0x12, 0x40, body.length, ...body);
}

const contextSetup = {
  type: 'InitialContextSetupRequest',
  mmeUeId: 0xfedcba98,
  enbUeId: 420_000,
  ueAmbr: { downlink: 10_000_000_000, uplink: 50_000_000 },
  erabs: [
    {
      erabId: 5,
      qos: {
        qci: 9,
        arp: {
          priorityLevel: 8,
          preEmptionCapability: 'may-trigger-pre-emption',
          preEmptionVulnerability: 'not-pre-emptable',
        },
      },
      address: toTransportAddress('10.0.0.1', '2001:db8::1'),
      teid: 0xdeadbeef,
      nasPdu: hex('074e09'),
    },
  ],
  securityCapabilities: { encryption: 0xc000, integrity: 0x4000 },
  securityKey: new Uint8Array(32).fill(0xa5),
};

describe('what a sender did survives a round trip', () => {
  test('a usual message has nothing but its IEs', () => {
    expect(unwrap(decodeS1ap(releaseWith(MME_ID, ENB_ID, CAUSE)))).toStrictEqual(release);
  });

  test.each([
    ['another order', [CAUSE, ENB_ID, MME_ID]],
    ['another criticality', [MME_ID, '0008 80 02 0002', CAUSE]],
    ['an unknown IE at the end', [MME_ID, ENB_ID, CAUSE, '0999 40 01 aa']],
    ['unknown IEs among the others', ['0999 00 01 aa', MME_ID, '0998 40 01 bb', ENB_ID, CAUSE]],
    ['a repeated IE', [MME_ID, ENB_ID, '0000 40 02 0009', CAUSE]],
  ])('%s', (_, ies) => {
    const message = unwrap(decodeS1ap(releaseWith(...ies)));
    expect(message).toMatchObject(release);
    expect(encodeS1ap(message)).toEqual(releaseWith(...ies));
  });

  test('a message that came in another order can still be changed', () => {
    const message = unwrap(decodeS1ap(releaseWith(CAUSE, '00a4 00 01 00', ENB_ID, MME_ID)));
    const changed = { ...message, gatewayContextRelease: undefined, secondaryRatUsage: hex('aa') };
    expect(encodeS1ap(changed)).toEqual(releaseWith(CAUSE, ENB_ID, MME_ID, '0108 40 01 aa'));
  });

  test.each([
    ["the procedure's criticality", '00 23 40 03 000000', { type: 'OverloadStop', criticality: 'ignore' }],
    [
      'an unknown procedure',
      '20 c8 80 08 000001 0007 40 01 aa',
      {
        type: 'Unknown',
        procedureCode: 200,
        kind: 'successfulOutcome',
        criticality: 'notify',
        ies: [{ id: 7, criticality: 'ignore', bytes: hex('aa') }],
      },
    ],
    [
      'a private message',
      '00 27 40 09 000000 00 0001 40 01 aa',
      {
        type: 'Unknown',
        procedureCode: 39,
        kind: 'initiatingMessage',
        criticality: 'ignore',
        ies: [],
        body: hex('000000 00 0001 40 01 aa'),
      },
    ],
    [
      'a cause from a later release',
      '00 0f 40 0a 000001 0002 40 03 8001aa',
      {
        type: 'ErrorIndication',
        cause: { group: 'unknown', name: 'unknown', alternative: { id: 0, bytes: hex('aa') } },
      },
    ],
  ])('%s', (_, wire, message) => {
    expect(unwrap(decodeS1ap(hex(wire)))).toStrictEqual(message);
    expect(encodeS1ap(message)).toEqual(hex(wire));
  });

  test('a decoded message does not change with the buffer that it came from', () => {
    const bytes = encodeS1ap(contextSetup);
    const message = unwrap(decodeS1ap(bytes));
    bytes.fill(0);
    expect(message).toEqual(contextSetup);
  });
});

describe('errors', () => {
  test('a missing IE is named, and the header can still be read', () => {
    const bytes = releaseWith(MME_ID, CAUSE);
    expect(decodeS1ap(bytes)).toEqual({
      ok: false,
      error: 'UEContextReleaseRequest: mandatory IE eNB UE S1AP ID (8) is missing',
    });
    expect(unwrap(peekS1ap(bytes))).toEqual({
      procedureCode: 18,
      kind: 'initiatingMessage',
      criticality: 'ignore',
      procedure: 'UEContextReleaseRequest',
      name: 'UEContextReleaseRequest',
    });
  });

  test('peeking names a message that is not declared, and refuses what is no PDU', () => {
    expect(unwrap(peekS1ap(hex('20 2b 00'))).name).toBe('KillResponse');
    expect(unwrap(peekS1ap(hex('40 2b 00'))).name).toBeUndefined();
    expect(['', '0011', '601100', '801100'].map((bytes) => peekS1ap(hex(bytes)).ok)).toEqual([
      false,
      false,
      false,
      false,
    ]);
  });

  test('a value that does not fit is named by its path', () => {
    const erabs = [{ ...contextSetup.erabs[0], teid: 2 ** 32 }];
    expect(() => encodeS1ap({ ...contextSetup, erabs })).toThrow(
      new RangeError('InitialContextSetupRequest: erabs: item 0: teid: 4294967296 is outside 0..4294967295'),
    );
  });
});

describe('the field tree', () => {
  const bytes = encodeS1ap(contextSetup);
  const nodes = nodesOf(describeS1ap(bytes));

  test('gives values in human form', () => {
    expect(Object.fromEntries(nodes.map((node) => [node.name, node.value]))).toMatchObject({
      S1AP: 'InitialContextSetupRequest',
      'UE Aggregate Maximum Bit Rate': '10 Gbit/s down, 50 Mbit/s up',
      'Transport Layer Address': '10.0.0.1 and 2001:db8::1',
      'GTP-TEID': '0xdeadbeef',
      'Encryption Algorithms': 'EEA1, EEA2',
    });
  });

  test('marks exactly the NAS bytes and the key, whose value it does not print', () => {
    expect(nodes.filter((node) => node.carries).map((node) => [node.carries, toHex(bytesAt(bytes, node))])).toEqual([
      ['nas-eps', '074e09'],
    ]);
    expect(nodes.filter((node) => node.secret).map((node) => bytesAt(bytes, node))).toEqual([contextSetup.securityKey]);
    expect(JSON.stringify(nodes)).not.toContain('a5a5');
  });

  test('of a cut-off PDU keeps what came before, and says where it ends', () => {
    const tree = describeS1ap(bytes.slice(0, -5));
    expect(tree.error).toMatch(/^InitialContextSetupRequest: Security Key: cut short/);
    expect(
      nodesOf(tree)
        .filter((node) => node.error)
        .map((node) => node.name),
    ).toEqual(['S1AP', 'Security Key']);
    expect(nodesOf(tree).some((node) => node.value === '0xdeadbeef')).toBe(true);
    expect(misplacedNodes(tree)).toEqual([]);
  });

  test('explains a cause, and shows an unknown IE by id and bytes', () => {
    const { children } = describeS1ap(releaseWith(MME_ID, ENB_ID, CAUSE, '0999 40 01 aa'));
    expect(formatS1apCause(release.cause)).toBe('Radio network: user-inactivity (20)');
    expect(s1apCauseMeaning(release.cause)).toMatch(/no traffic/);
    expect(children.slice(-2)).toMatchObject([
      { name: 'Cause', value: formatS1apCause(release.cause), meaning: s1apCauseMeaning(release.cause) },
      { name: 'Unknown IE 2457', value: 'aa' },
    ]);
  });

  test('keeps control characters in a name out of its text', () => {
    const tree = describeS1ap(encodeS1ap({ type: 'ENBConfigurationUpdate', enbName: 'a\x1b[2J' }));
    expect(tree.children.at(-1).value).toBe('a\\u{1b}[2J');
  });
});

describeWithTshark('tshark reads the values that we wrote', () => {
  test('rates, addresses and algorithms', () => {
    const expected = {
      's1ap.MME_UE_S1AP_ID': '4275878552',
      's1ap.uEaggregateMaximumBitRateDL': '10000000000',
      's1ap.transportLayerAddressIPv4': '10.0.0.1',
      's1ap.transportLayerAddressIPv6': '2001:db8::1',
      's1ap.encryptionAlgorithms': 'c000',
    };
    expect(dissectFields('s1ap', encodeS1ap(contextSetup), Object.keys(expected))).toEqual(expected);
  });

  test('a three-digit MNC and an IMSI', () => {
    const pagingId = { kind: 'imsi', value: '310410123456789' };
    const tais = [{ plmn: { mcc: '310', mnc: '410' }, tac: 7 }];
    const bytes = encodeS1ap({ type: 'Paging', ueIdentityIndex: 277, pagingId, cnDomain: 'ps', tais });
    const expected = { 'e212.tai.mcc': '310', 'e212.tai.mnc': '410', 'e212.imsi': pagingId.value, 's1ap.tAC': '7' };
    expect(dissectFields('s1ap', bytes, Object.keys(expected))).toEqual(expected);
  });

  test('an IE behind a fragmented one', () => {
    const radioCapability = new Uint8Array(40_000).fill(0x80);
    const bytes = encodeS1ap({ ...contextSetup, radioCapability, mmeUeId2: 77 });
    expect(dissectFields('s1ap', bytes, ['s1ap.MME_UE_S1AP_ID'])).toEqual({ 's1ap.MME_UE_S1AP_ID': '4275878552,77' });
    expect(toHex(unwrap(decodeS1ap(bytes)).radioCapability)).toBe(toHex(radioCapability));
  });
});
