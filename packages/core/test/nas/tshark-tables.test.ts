import { beforeAll, expect, test } from 'vitest';
import { fullMessage } from './support/samples.ts';
import { LAYOUTS, SYSTEMS } from './support/systems.ts';
import { describeWithTshark, dissect } from './support/tshark.ts';

// A wrong identifier, format or order would round-trip happily; a second implementation notices.

/** Elements of Release 17 that tshark 4.0 does not know. */
const RELEASE_17 = [
  ...['imsiOffset', 'lowerBoundTimer', 'forbiddenForRoaming', 'forbiddenForService', 'ueRequestType'],
  ...['pagingRestriction', 'additionalRequestResult', 'serviceLevelAa', 'nid', 'disasterPlmn', 'peipsAssistance'],
  ...['nssrgInformation', 'disasterRoamingWait', 'disasterReturnWait', 'disasterPlmns', 'extendedCagInformation'],
  ...['nsagInformation', 'priorityIndicator', 'requestedMbs', 'receivedMbs', 'sessionPairId', 'redundancySequence'],
];

/** Others that tshark 4.0 lacks, or cannot read past, in one message. */
const NOT_IN_TSHARK = {
  '5GMM RegistrationRequest': ['t3512'],
  '5GSM PduSessionEstablishmentAccept': ['networkFeatures'],
  'EMM CsServiceNotification': ['ssCode', 'lcsIndicator'],
  '5GMM ControlPlaneServiceRequest': ['smallData', 'additionalInformation', 'allowedSessionStatus'],
};

/** tshark often shows an element's type where we show its name in the message. */
const TSHARK_NAMES = {
  '5G-GUTI': '5GS mobile identity',
  '5G-S-TMSI': '5GS mobile identity',
  IMEISV: '5GS mobile identity',
  'APN-AMBR': 'APN aggregate maximum bit rate',
  'Extended APN-AMBR': 'Extended APN aggregate maximum bit rate',
  'EPS QoS': 'EPS quality of service',
  'Extended EPS QoS': 'Extended EPS quality of service',
  TFT: 'Traffic Flow Template',
  'TAI list': 'Tracking area identity list',
  'Equivalent PLMNs': 'PLMN list',
  'Short name for network': 'Short Name',
  'Network daylight saving time': 'Daylight Saving Time',
  'DRX parameter in NB-S1 mode': 'NB-S1 DRX parameter',
  'Negotiated DRX parameter in NB-S1 mode': 'NB-S1 DRX parameter',
  'Requested NB-N1 mode DRX parameters': 'NB-N1 mode DRX parameters',
  'Negotiated NB-N1 mode DRX parameters': 'NB-N1 mode DRX parameters',
  'Non-current native NAS key set identifier': 'NAS key set identifier',
  'S1 UE network capability': 'UE network capability',
  'Requested mapped NSSAI': 'Mapped NSSAI',
  'Requested QoS flow descriptions': 'QoS flow descriptions',
  'T3447 value': 'T3447',
  'RQ timer value': 'GPRS Timer',
};

const words = (text: string) => text.toLowerCase().split(/[^a-z0-9]+/);

const isNamed = (label: string, name: string) =>
  [name, TSHARK_NAMES[name] ?? name].some((each) => words(each).every((word) => words(label).includes(word)));

const CASES = LAYOUTS.map(({ system, layout, title }, index) => {
  const message = fullMessage(system, layout, [...RELEASE_17, ...(NOT_IN_TSHARK[title] ?? [])]);
  return { system, layout, title, index, bytes: SYSTEMS[system].encode(message) };
});

describeWithTshark('with every optional element, tshark finds the same elements in the same bytes', () => {
  let dissected;
  beforeAll(() => {
    dissected = dissect(CASES);
  });

  test.each(CASES)('$title', ({ system, layout, index, bytes }) => {
    const fields = dissected[index];
    const complaints = fields.filter(({ name }) => /extraneous_data|^_ws\.malformed$/.test(name));
    const type = fields.find(({ name }) => /(msg_e.m|message)_type$/.test(name));
    const names = [...layout.mandatory, ...layout.optional].filter(({ format }) => format !== 'V').map((it) => it.name);
    const disagreements = SYSTEMS[system]
      .describe(bytes)
      .children.filter(({ name }) => names.includes(name))
      .flatMap(({ name, startBit, endBit }) => {
        const same = fields.filter(({ start, size }) => start * 8 === startBit && (start + size) * 8 === endBit);
        return same.some(({ label }) => isNamed(label, name)) ? [] : [`${name} is ${same[0]?.label}`];
      });
    expect([...complaints.map(({ label, start }) => `${label} at ${start}`), ...disagreements]).toEqual([]);
    if (layout.code >= 0) expect(Number(type.show)).toBe(layout.code);
  });
});
