import { fromHex, unwrap } from '@s1n2/core/bytes';
import * as ngap from '@s1n2/core/ngap';
import { describe, expect, test } from 'vitest';
import { describeWithTshark, dissectFields } from '../support/asn1-samples.ts';
import { bytesAt, nodesOf } from '../support/asn1-tree.ts';

const plmn = { mcc: '310', mnc: '410' };
const slice = { sst: 1, sd: 0x010203 };
const nasPdu = fromHex('7e0043');
const arp = {
  priorityLevel: 8,
  preEmptionCapability: 'shall-not-trigger-pre-emption',
  preEmptionVulnerability: 'pre-emptable',
};

const transfer = ngap.pduSessionResourceSetupRequestTransfer.encode({
  sessionAmbr: { downlink: 4_000_000_000_000, uplink: 1_000_000 },
  uplinkTunnel: { address: ngap.toTransportAddress('10.0.0.7'), teid: 0xcafe },
  pduSessionType: 'ipv4v6',
  flows: [{ qfi: 1, qos: { characteristics: { kind: 'nonDynamic', value: { fiveQi: 9 } }, arp } }],
});

const setupWith = (bytes: Uint8Array) =>
  ngap.encodeNgap({
    type: 'PDUSessionResourceSetupRequest',
    amfUeId: 2 ** 40 - 2,
    ranUeId: 0,
    sessions: [{ pduSessionId: 5, nasPdu, slice, transfer: bytes }],
    ueAmbr: { downlink: 1000, uplink: 2000 },
  });

describe('transfers', () => {
  test('stay bytes in the message, and are expanded in place in the tree', () => {
    const bytes = setupWith(transfer);
    expect(unwrap(ngap.decodeNgap(bytes)).sessions).toEqual([{ pduSessionId: 5, nasPdu, slice, transfer }]);
    const nodes = nodesOf(ngap.describeNgap(bytes));
    const bytesOf = (name) =>
      bytesAt(
        bytes,
        nodes.find((node) => node.name === name),
      );
    expect(bytesOf('PDU Session Resource Setup Request Transfer')).toEqual(transfer);
    expect(bytesOf('GTP-TEID')).toEqual(fromHex('0000cafe'));
    expect(nodes.find((node) => node.name === 'NAS-PDU').carries).toBe('nas-5gs');
    expect(nodes.map((node) => node.value)).toEqual(
      expect.arrayContaining(['10.0.0.7, TEID 0x0000cafe', 'SST 1, SD 010203', '5QI 9']),
    );
  });

  test('a bad one is marked, and costs neither the message nor the rest of the tree', () => {
    const bytes = setupWith(transfer.slice(0, -2));
    const tree = ngap.describeNgap(bytes);
    expect(ngap.decodeNgap(bytes).ok).toBe(true);
    expect(tree.error).toBeUndefined();
    expect(nodesOf(tree).find((node) => node.name.endsWith('Transfer')).error).toMatch(/cut short/);
    expect(tree.children.at(-1).value).toBe('1 kbit/s down, 2 kbit/s up');
  });

  test('a container for another system is left as bytes, without an error', () => {
    const targetToSourceContainer = fromHex('ffff');
    const message = {
      type: 'HandoverCommand',
      amfUeId: 1,
      ranUeId: 2,
      handoverType: 'fivegs-to-utran',
      targetToSourceContainer,
    };
    const nodes = nodesOf(ngap.describeNgap(ngap.encodeNgap(message)));
    expect(nodes.at(-1)).toMatchObject({ name: 'Target to Source Transparent Container', value: '2 bytes' });
    expect(nodes.filter((node) => node.error)).toEqual([]);
  });
});

test('the next hop key is secret', () => {
  const nh = new Uint8Array(32).fill(7);
  const bytes = ngap.encodeNgap({
    type: 'PathSwitchRequestAcknowledge',
    amfUeId: 1,
    ranUeId: 2,
    securityContext: { ncc: 1, nh },
    sessions: [{ pduSessionId: 1, transfer: ngap.pathSwitchRequestAcknowledgeTransfer.encode({}) }],
    allowedNssai: [slice],
  });
  const secrets = nodesOf(ngap.describeNgap(bytes)).filter((node) => node.secret);
  expect(secrets.map((node) => bytesAt(bytes, node))).toEqual([nh]);
});

test('causes have a name, a number and a meaning', () => {
  const cause = { group: 'misc', name: 'unknown-PLMN-or-SNPN' };
  expect(ngap.formatNgapCause(cause)).toBe('Miscellaneous: unknown-PLMN-or-SNPN (4)');
  expect(ngap.ngapCauseMeaning(cause)).toMatch(/serves none/);
  expect(ngap.ngapCauseMeaning({ group: 'nas', name: 'unknown-9' })).toMatch(/later release/);
});

describeWithTshark('tshark reads the values that we wrote', () => {
  test('a 40-bit id and the inside of a transfer', () => {
    const expected = {
      'ngap.AMF_UE_NGAP_ID': '1099511627774',
      'ngap.pDUSessionAggregateMaximumBitRateDL': '4000000000000',
      'ngap.TransportLayerAddressIPv4': '10.0.0.7',
      'ngap.fiveQI': '9',
    };
    expect(dissectFields('ngap', setupWith(transfer), Object.keys(expected))).toEqual(expected);
  });

  test('a three-digit MNC and a gNB id that does not fill its bytes', () => {
    const bytes = ngap.encodeNgap({
      type: 'RANConfigurationUpdate',
      globalRanNodeId: { kind: 'gnb', value: { plmn, gnbId: { id: 0x3fffff, bitLength: 22 } } },
    });
    const expected = { 'e212.mcc': '310', 'e212.mnc': '410', 'ngap.gNB_ID': 'fffffc' };
    expect(dissectFields('ngap', bytes, Object.keys(expected))).toEqual(expected);
  });
});
