import { fromHex, toHex } from '@s1n2/core/bytes';
import { defaultSettings } from '@s1n2/core/gateway';
import { decodeIpcp, encodeIpcp, FilterDirection, PcoId, QosRuleOperation } from '@s1n2/core/nas';
import { expect, test } from 'vitest';
import { dataNetworkFor } from '../../src/gateway/mapping/apn.ts';
import { replayedCapability } from '../../src/gateway/mapping/capabilities.ts';
import { emmCauseFor, esmCauseFor } from '../../src/gateway/mapping/causes.ts';
import { ranNodeIdFor, userLocationFor } from '../../src/gateway/mapping/cells.ts';
import { gutiFor, homeNetworkOf } from '../../src/gateway/mapping/identities.ts';
import { pcoForCore, pcoForPhone } from '../../src/gateway/mapping/pco.ts';
import { applyRuleChanges, profileFor, tftFor, ueAmbrFor } from '../../src/gateway/mapping/qos.ts';
import { tunnelEndOf } from '../../src/gateway/mapping/resources.ts';

const settings = defaultSettings('192.0.2.20', []);
const plmn = { mcc: '001', mnc: '01' };

test.each([
  ['f070', undefined, 'f070'],
  ['f070c0c0', undefined, 'f070c040'],
  ['f070c0c01880', 'e5e034', 'f070c04070'],
  ['f070', '8000', 'f070000040'],
])('UE network capability %s with MS network capability %s is replayed as %s', (ue, ms, replayed) => {
  expect(toHex(replayedCapability({ ueNetwork: fromHex(ue), msNetwork: ms && fromHex(ms) }))).toBe(replayed);
});

test('no 5GMM cause becomes one that locks the SIM, except a blocked device', () => {
  const locking = Array.from({ length: 256 }, (_, cause) => cause).filter((cause) =>
    [2, 3, 6, 7, 8].includes(emmCauseFor(cause)),
  );
  expect(locking).toEqual([6]);
  expect([3, 7, 62, 10, 111].map(emmCauseFor)).toEqual([15, 15, 15, 10, 17]);
  expect([27, 70, 67, 54].map(esmCauseFor)).toEqual([27, 27, 26, 31]);
});

test('a GUTI is the 5G-GUTI cut differently', () => {
  expect(gutiFor({ plmn, amfRegionId: 0xab, amfSetId: 0x3fe, amfPointer: 5, tmsi: 9 })).toEqual({
    plmn,
    mmeGroupId: 0xabff,
    mmeCode: 0x85,
    mTmsi: 9,
  });
});

test("the MNC's length comes from the serving network, or else from the country", () => {
  expect(homeNetworkOf('310410123456789', plmn)).toEqual({ mcc: '310', mnc: '410' });
  expect(homeNetworkOf('999700123456789', { mcc: '999', mnc: '700' }).mnc).toBe('700');
  expect(homeNetworkOf('262011234567890', plmn).mnc).toBe('01');
});

test.each([
  ['macro', 0x19b, 0x19b01, 22, 0x19b01 * 64],
  ['home', 0xfffffff, 0xfffffff, 28, 0xfffffff * 256],
  ['shortMacro', 3, (3 << 10) + 1, 22, ((3 << 10) + 1) * 16],
  ['longMacro', 0, 5, 22, 5 * 128],
])('a %s eNB is a gNB whose id heads its cell ids', (kind, id, cellId, bitLength, nrCellId) => {
  const enb = { kind, id, servedPlmn: plmn };
  expect(ranNodeIdFor(enb, settings).value.gnbId).toEqual({ id, bitLength });
  expect(userLocationFor(enb, { tai: { plmn, tac: 0 }, cgi: { plmn, cellId } }, settings).value.cgi.cellId).toBe(
    nrCellId,
  );
  expect(Math.floor(nrCellId / 2 ** (36 - bitLength))).toBe(id);
});

test('an ng-eNB is presented on request, with E-UTRA locations', () => {
  const asNgEnb = { ...settings, n2: { ...settings.n2, presentAs: 'ng-enb' } };
  const enb = { kind: 'macro', id: 7, servedPlmn: plmn };
  expect(ranNodeIdFor(enb, asNgEnb).value.ngEnbId).toEqual({ kind: 'macro', value: 7 });
  expect(userLocationFor(enb, { tai: { plmn, tac: 1 }, cgi: { plmn, cellId: 0x701 } }, asNgEnb)).toMatchObject({
    kind: 'eutra',
    value: { cgi: { cellId: 0x701 } },
  });
});

test('APNs match without case or operator suffix, and fall back in order', () => {
  const apns = [{ apn: 'Robots', dnn: 'factory', slice: { sst: 2 } }];
  expect(dataNetworkFor('ROBOTS.mnc001.mcc001.gprs', { apns })).toEqual({ dnn: 'factory', slice: { sst: 2 } });
  expect(dataNetworkFor('web.mnc001.mcc001.GPRS', { apns }).dnn).toBe('web');
  expect(dataNetworkFor(undefined, { apns }).dnn).toBeUndefined();
  expect(dataNetworkFor('', { apns, defaultApn: 'robots' }).dnn).toBe('factory');
  expect(dataNetworkFor('web', { apns: [{ apn: '*', dnn: 'internet' }, ...apns] }).dnn).toBe('internet');
});

test('DNS is always asked of the core, and IPCP is answered under the identifier that the phone used', () => {
  const options = [0x81, 0x83].map((type) => ({ type, data: new Uint8Array(4) }));
  const asked = [{ id: PcoId.ipcp, contents: encodeIpcp({ code: 1, identifier: 42, options }) }];
  expect(pcoForCore(asked, 1).map(({ id }) => id)).toEqual([PcoId.ipcp, PcoId.dnsIpv4, PcoId.ipv4Mtu]);
  const servers = ['01010101', '09090909'].map((hex) => ({ id: PcoId.dnsIpv4, contents: fromHex(hex) }));
  const answer = decodeIpcp(pcoForPhone(asked, servers, false).pco[0].contents).value;
  expect([answer.code, answer.identifier, answer.options.map(({ data }) => toHex(data))]).toEqual([
    3,
    42,
    ['01010101', '09090909'],
  ]);
});

test('options that overflow the plain element are left out of it, but not of the extended one', () => {
  const answer = [200, 100, 4].map((length, id) => ({ id, contents: new Uint8Array(length) }));
  expect(pcoForPhone([], answer, false).pco.map(({ id }) => id)).toEqual([0, 2]);
  expect(pcoForPhone([], answer, true).extendedPco).toHaveLength(3);
});

test('the UE-AMBR is capped at 10 Gbit/s, and summed where the core gives none', () => {
  expect(ueAmbrFor({ uplink: 1e9, downlink: 4e12 }, [])).toEqual({ uplink: 1e9, downlink: 10e9 });
  expect(ueAmbrFor(undefined, [{ ambr: { uplink: 1, downlink: 2 } }, { ambr: { uplink: 3, downlink: 4 } }])).toEqual({
    uplink: 4,
    downlink: 6,
  });
});

test('a 5QI that LTE lacks becomes QCI 9, or 4 with a guaranteed rate', () => {
  const qci = (fiveQi, gbr) =>
    profileFor({ characteristics: { kind: 'nonDynamic', value: { fiveQi } }, arp: { priorityLevel: 1 }, gbr }).qci;
  expect([qci(1, {}), qci(80), qci(10), qci(87, {}), qci(130)]).toEqual([1, 80, 9, 4, 130]);
});

test('a TFT gets unique ids and precedences, and an uplink filter if its rules have none', () => {
  const filter = (id, port) => ({
    id,
    direction: FilterDirection.downlink,
    components: [{ kind: 'remotePort', port }],
  });
  const rule = (id, operation, filters, more) => ({ id, operation, filters, precedence: 10, qfi: 2, ...more });
  const rules = applyRuleChanges(
    [],
    [
      rule(2, QosRuleOperation.create, [filter(1, 80), filter(2, 81)]),
      rule(3, QosRuleOperation.create, [filter(1, 82)]),
      rule(2, QosRuleOperation.deleteFilters, [], { filterIds: [2] }),
    ],
  );
  const tft = tftFor({ rules, bearers: [{ qfi: 3, filters: [{ precedence: 10 }] }] }, 2);
  expect(
    tft.map(({ id, precedence, direction, components }) => [id, precedence, direction, components.at(-1).port]),
  ).toEqual([
    [0, 255, FilterDirection.uplink, 9],
    [1, 11, FilterDirection.downlink, 80],
    [2, 12, FilterDirection.downlink, 82],
  ]);
});

test('of a 160-bit transport address, our own family is taken', () => {
  const tunnel = { address: fromHex('c000020a20010db8000000000000000000000001'), teid: 1 };
  expect(['192.0.2.20', '2001:db8::20'].map((ours) => tunnelEndOf(tunnel, ours).address)).toEqual([
    '192.0.2.10',
    '2001:db8::1',
  ]);
  expect(tunnelEndOf({ address: fromHex('c000020a'), teid: 1 }, '2001:db8::20')).toBeUndefined();
});
