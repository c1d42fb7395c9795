import { beforeAll, expect, test } from 'vitest';
import * as nas from '@s1n2/core/nas';
import { FIVE_GS_GUTI, GUTI, PLMN, S_TMSI } from './support/samples.ts';
import { hex, SYSTEMS } from './support/systems.ts';
import { describeWithTshark, dissect, run } from './support/tshark.ts';

const esm = { ebi: 5, pti: 39 };
const fgsm = { sessionId: 6, pti: 19 };
const rate = nas.scaledRateFromBitRate;

const components = [
  { kind: 'ipv4Remote', address: '192.0.2.7', mask: '255.255.255.0' },
  { kind: 'protocol', value: 17 },
  { kind: 'localPort', port: 5060 },
  { kind: 'remotePortRange', low: 4000, high: 4100 },
];
const filter = { id: 3, direction: nas.FilterDirection.uplink, components };

const taiList = [
  { kind: 'tacs', plmn: PLMN, tacs: [11, 12] },
  { kind: 'range', plmn: PLMN, firstTac: 300, count: 2 },
  { kind: 'tais', tais: [{ plmn: { mcc: '001', mnc: '01' }, tac: 77 }] },
];

/** Each message, and what tshark must say of it, in this order. */
const CASES: [system: string, message: object, lines: string[]][] = [
  [
    'eps',
    { type: 'DetachRequest', detachType: 3, switchOff: true, ksi: 4, identity: { kind: 'guti', ...GUTI } },
    [
      'identifier:  (4)',
      'Switch off (1)',
      'Combined EPS/IMSI detach',
      '(310)',
      '(410)',
      'ID: 32769',
      'Code: 7',
      'c0ffee01',
    ],
  ],
  ['eps', { type: 'IdentityResponse', identity: { kind: 'imsi', digits: '31041012345678' } }, ['IMSI: 31041012345678']],
  ['eps', { type: 'SecurityModeComplete', imeisv: '4901542032375101' }, ['IMEISV (4901542032375101)']],
  [
    'eps',
    { type: 'ServiceRequest', ksi: 5, sequenceNumber: 19, shortMac: 0xbeef },
    ['identifier:  (5)', ': 19', '0xbeef'],
  ],
  [
    'eps',
    {
      type: 'SecurityModeCommand',
      algorithms: { cipher: 1, integrity: 3 },
      ksi: 2,
      replayedCapability: hex('f070'),
      imeisvRequested: true,
    },
    ['algorithm 128-EEA1', 'algorithm 128-EIA3', 'identifier:  (2)', 'IMEISV requested'],
  ],
  [
    'eps',
    {
      type: 'TrackingAreaUpdateAccept',
      updateResult: nas.UpdateResult.combined,
      t3412: nas.gprsTimerFromSeconds(54 * 60),
      taiList,
      bearerStatus: [5, 8],
      t3412Extended: nas.gprsTimer3FromSeconds(20 * 3600),
    },
    [
      ...[
        'Combined TA/LA updated',
        '54 min',
        '(410)',
        '(TAC): 11',
        '(TAC): 12',
        '(TAC): 300',
        '(TAC): 301',
        '(TAC): 77',
      ],
      ...['EBI(6): BEARER CONTEXT-INACTIVE', 'EBI(5): BEARER CONTEXT-ACTIVE', 'EBI(8): BEARER CONTEXT-ACTIVE', '20 hr'],
    ],
  ],
  [
    'eps',
    {
      type: 'EmmInformation',
      fullName: nas.networkNameOf('Lab_é [5€]@'),
      shortName: nas.networkNameOf('研究所'),
      timeZone: -210,
      time: { year: 2026, month: 12, day: 20, hour: 2, minute: 16, second: 22, timeZone: 345 },
    },
    ['Lab_é [5€]@', '研究所', '- 3 hours 30 minutes', 'Dec 20, 2026 02:16:22', '+ 5 hours 45 minutes'],
  ],
  [
    'eps',
    {
      type: 'ActivateDefaultEpsBearerContextRequest',
      ...esm,
      qos: { qci: 9 },
      apn: 'ims.mnc410.mcc310.gprs',
      address: { type: nas.PdnType.ipv4v6, ipv4: '10.45.0.2', interfaceId: hex('0011223344556677') },
      ...nas.apnAmbrFromRates({ downlink: 1e9, uplink: 300e6 }),
      pco: [
        { id: nas.PcoId.dnsIpv4, contents: hex('09090909') },
        { id: nas.PcoId.ipv4Mtu, contents: hex('0578') },
      ],
    },
    [
      ...['value 5', 'identity: 39', 'QCI 9', 'ims.mnc410.mcc310.gprs', '::11:2233:4455:6677', '10.45.0.2'],
      ...['downlink: 1000.000 Mbps', 'uplink: 300.000 Mbps', '9.9.9.9', '1400'],
    ],
  ],
  [
    'eps',
    {
      type: 'ModifyEpsBearerContextRequest',
      ...esm,
      ...nas.epsQosFromRates(2, {
        maximum: { uplink: 600e6, downlink: 40e9 },
        guaranteed: { uplink: 128e3, downlink: 20e6 },
      }),
      tft: { operation: nas.TftOperation.addFilters, filters: [{ ...filter, precedence: 200 }] },
      extendedApnAmbr: nas.apnAmbrFromRates({ downlink: 100e9, uplink: 400e9 }).extendedApnAmbr,
    },
    [
      ...[
        'Guaranteed bit rate for uplink: 128 kbps',
        'downlink (extended) : 20 Mbps',
        'uplink (extended-2) : 600 Mbps',
      ],
      ...['Add packet filters', 'Uplink only', '(200)', '192.0.2.7', '255.255.255.0', 'UDP', '5060', '4000', '4100'],
      ...['downlink: 100000 Mbps', 'uplink: 400000 Mbps', 'downlink: 40000 Mbps'],
    ],
  ],
  [
    '5gs',
    {
      type: 'RegistrationRequest',
      registrationType: nas.RegistrationType.periodic,
      followOn: true,
      ksi: 6,
      identity: {
        kind: 'suci',
        plmn: PLMN,
        routingIndicator: '123',
        scheme: 0,
        keyId: 0,
        output: nas.encodeBcd('123456789'),
      },
      requestedNssai: [{ sst: 2, sd: 0x010203, mapped: { sst: 3, sd: 0x040506 } }],
      uplinkDataStatus: [1, 15],
    },
    [
      ...[
        'Follow-on request pending',
        'periodic',
        'identifier: 6',
        '(310)',
        '(410)',
        'indicator: 123',
        'MSIN: 123456789',
      ],
      ...['(2)', '66051', 'SST: 3', '263430', 'PSI(1): uplink data are pending', 'PSI(15): uplink data are pending'],
    ],
  ],
  [
    '5gs',
    {
      type: 'RegistrationAccept',
      registrationResult: {
        access: 1,
        smsAllowed: true,
        sliceAuthenticationPending: false,
        emergencyRegistered: false,
      },
      guti: FIVE_GS_GUTI,
      taiList,
      t3512: nas.gprsTimer3FromSeconds(3600),
    },
    [
      'SMS over NAS: Allowed',
      '3GPP access',
      '(410)',
      'ID: 202',
      'ID: 677',
      'Pointer: 19',
      'deadbeef',
      'TAC: 12',
      '60 min',
    ],
  ],
  [
    '5gs',
    { type: 'ServiceRequest', ksi: 3, serviceType: 2, identity: { kind: '5g-s-tmsi', ...S_TMSI } },
    ['identifier: 3', 'Mobile terminated', 'ID: 677', 'Pointer: 19', 'deadbeef'],
  ],
  [
    '5gs',
    { type: 'NetworkDeregistrationRequest', accessType: 1, reregistrationRequired: true },
    ['Normal de-registration', ': re-registration required', '3GPP access'],
  ],
  [
    '5gs',
    {
      type: 'ConfigurationUpdateCommand',
      indication: { acknowledgementRequested: true, registrationRequested: false },
    },
    ['Registration: Not Requested', 'Acknowledgement: Requested'],
  ],
  [
    '5gs',
    {
      type: 'PduSessionEstablishmentAccept',
      ...fgsm,
      sessionType: nas.PduSessionType.ipv6,
      sscMode: 3,
      qosRules: [{ id: 9, operation: 1, isDefault: true, filters: [filter], precedence: 250, qfi: 33 }],
      sessionAmbr: nas.sessionAmbrFromRates({ downlink: 2e9, uplink: 1500e3 }),
      address: { type: 2, interfaceId: hex('0011223344556677'), smfLinkLocal: 'fe80::1' },
      qosFlows: [
        {
          qfi: 33,
          operation: 1,
          replaceAll: true,
          fiveQi: 82,
          guaranteedUplink: rate(64e3),
          maximumDownlink: rate(5e6),
          ebi: 7,
        },
      ],
    },
    [
      ...['value 6', 'identity: 19', 'mode 3', 'Ipv6', 'identifier: 9', 'is the default', 'Uplink only', '192.0.2.7'],
      ...['UDP', '5060', '4000', '4100', 'precedence: 250', 'identifier: 33', 'downlink: 2 Gbps', 'uplink: 1500 Kbps'],
      ...['fe80::1', '5QI: 82', 'GFBR uplink: 64 Kbps', 'MFBR downlink: 5 Mbps', 'bearer identity: 7'],
    ],
  ],
];

describeWithTshark('tshark reads the values that we wrote', () => {
  let dissected;
  beforeAll(() => {
    dissected = dissect(CASES.map(([system, message]) => ({ system, bytes: SYSTEMS[system].encode(message) })));
  });

  test.each(CASES.map(([system, { type }, lines], index) => ({ system, type, lines, index })))(
    '$system $type',
    ({ lines, index }) => {
      const text = dissected[index].map(({ label }) => label).join('\n');
      expect(text).not.toMatch(/Malformed|Extraneous/);
      let from = 0;
      const missing = lines.filter((line) => {
        const at = text.indexOf(line, from);
        from = Math.max(from, at);
        return at < 0;
      });
      expect(missing, text).toEqual([]);
    },
  );

  test('every cause and message type that tshark names has a name here', () => {
    const codes = (protocol: string) => (code: number) =>
      Object.values(nas.NAS_LAYOUTS).some((all) => all.some((it) => it.protocol === protocol && it.code === code));
    const causes = (table) => (cause: number) => nas.labelOf(table, cause)?.meaning;
    const known = {
      'nas_eps.nas_msg_emm_type': codes('EMM'),
      'nas_eps.nas_msg_esm_type': codes('ESM'),
      'nas_5gs.mm.message_type': codes('5GMM'),
      'nas_5gs.sm.message_type': codes('5GSM'),
      'nas_eps.emm.cause': causes(nas.EmmCause),
      'nas_eps.esm.cause': causes(nas.EsmCause),
      'nas_5gs.mm.5gmm_cause': causes(nas.FgmmCause),
      'nas_5gs.sm.5gsm_cause': causes(nas.FgsmCause),
    };
    const values = [...run('tshark', ['-G', 'values']).matchAll(/^V\t(nas_\S+)\t(\w+)\t(.*)$/gm)].filter(
      ([, field, , name]) => field in known && !/^(Not used|Unused)/.test(name),
    );
    expect(values.length).toBeGreaterThan(250);
    expect(values.filter(([, field, value]) => !known[field](Number(value))).map(([line]) => line)).toEqual([]);
  });
});
