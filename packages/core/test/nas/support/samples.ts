import * as nas from '@s1n2/core/nas';
import { hex } from './systems.ts';

// A value for every element that makes sense in itself, so that tshark reads on past it.

export const PLMN = { mcc: '310', mnc: '410' };
export const GUTI = { plmn: PLMN, mmeGroupId: 0x8001, mmeCode: 7, mTmsi: 0xc0ffee01 };
export const S_TMSI = { amfSetId: 0x2a5, amfPointer: 0x13, tmsi: 0xdeadbeef };
export const FIVE_GS_GUTI = { plmn: PLMN, amfRegionId: 202, ...S_TMSI };

const filter = { id: 1, direction: nas.FilterDirection.both, components: [{ kind: 'remotePort', port: 5060 }] };
const pco = [{ id: nas.PcoId.addressViaNas, contents: hex('') }];
const taiList = nas.taiListOf([{ plmn: PLMN, tac: 7 }]);
const slice = { sst: 1, sd: 0xabcdef };
const rates = { uplink: 20e9, downlink: 80e9 };

const BYTES = {
  esmContainer: '5200c2',
  epsNasContainer: '074a',
  nasContainer: '7e0043',
  payload: '2e0501d4',
  sms: '0904',
  eap: '03010004',
  ueNetworkCapability: 'f070c040',
  msNetworkCapability: 'e5e034',
  replayedCapability: 'f070',
  additionalSecurityCapability: 'f0007000',
  replayedAdditionalCapability: 'f0007000',
  classmark2: '5758a6',
  classmark3: '6014042f65230200243c20',
  supportedCodecs: '0402600400021f02',
  nriContainer: '0040',
  imsiOffset: '0001',
  emergencyNumbers: '030111f2',
  extendedEmergencyNumbers: '000211f200',
  cipheringKeyData: '',
  headerCompressionStatus: '0000',
  headerCompression: '00000f',
  callingLine: '8121',
  lcsClientIdentity: '3000',
  gprsQos: '1b921f7396fefe742bffff',
  nbifom: '010101',
  connected: '00',
  disconnected: '00',
  keyManagementAddress: '010a000001',
  ladnIndication: '020161',
  ladnInformation: '02016107001300140000 07',
  serviceAreaList: '00130014000007',
  sorContainer: `01${'00'.repeat(16)}`,
  accessCategories: '',
  cagInformation: '0413001400',
  extendedRejectedNssai: '001101',
  dsTtMacAddress: '020000000001',
  dsTtResidenceTime: '0000000000000001',
  portManagement: '01000101',
  mappedEpsBearers: '50000451010109',
  atsss: '',
};

const VALUES = {
  ...Object.fromEntries(Object.entries(BYTES).map(([key, value]) => [key, hex(value)])),
  'eps nasContainer': hex('074a'),
  'eps guti': GUTI,
  'eps additionalGuti': GUTI,
  'eps identity': { kind: 'imsi', digits: '310410123456789' },
  '5gs guti': FIVE_GS_GUTI,
  '5gs additionalGuti': FIVE_GS_GUTI,
  '5gs identity': { kind: '5g-guti', ...FIVE_GS_GUTI },
  cause: 111,
  containerType: 3,
  msIdentity: { kind: 'tmsi', tmsi: 1 },
  pei: { kind: 'imei', digits: '490154203237518' },
  imeisv: '4901542032375101',
  apn: 'internet',
  dnn: 'internet',
  address: { type: 1, ipv4: '10.45.0.2' },
  suggestedInterfaceId: { type: 2, interfaceId: hex('0000000000000001') },
  ...nas.apnAmbrFromRates(rates),
  ...nas.epsQosFromRates(1, { maximum: rates, guaranteed: rates }),
  sessionAmbr: nas.sessionAmbrFromRates(rates),
  tft: { operation: 1, filters: [{ ...filter, precedence: 1 }] },
  qosRules: [{ id: 1, operation: 1, isDefault: true, filters: [filter], precedence: 255, qfi: 1 }],
  qosFlows: [{ qfi: 1, operation: 1, replaceAll: true, fiveQi: 9 }],
  pco,
  extendedPco: pco,
  taiList,
  forbiddenForRoaming: taiList,
  forbiddenForService: taiList,
  fullName: nas.networkNameOf('Laboratory'),
  shortName: nas.networkNameOf('Lab'),
  time: { year: 2026, month: 12, day: 20, hour: 2, minute: 16, second: 22, timeZone: 540 },
  mappedNssai: [slice],
};

const SPECIAL = { plmn: PLMN, idSet: [5], slice, rejectedSlice: { ...slice, cause: 1 }, timeZone: 60 };

function plainValue(shape: nas.Shape) {
  if (shape.kind === 'number') return 1;
  if (shape.kind === 'flag') return true;
  if (shape.kind === 'bytes') return new Uint8Array(shape.min || 1).fill(1);
  if (shape.kind === 'list') return [plainValue(shape.item)];
  if (shape.kind === 'special') return SPECIAL[shape.name];
  return Object.fromEntries(Object.entries(shape.parts).map(([key, { codec }]) => [key, plainValue(codec.shape)]));
}

/** The message with every optional element, but for those named in `without`. */
export function fullMessage(system: string, layout: nas.MessageLayout, without: string[] = []) {
  const values = [...layout.mandatory, ...layout.optional]
    .filter(({ key, constant }) => constant === undefined && !without.includes(key))
    .map(({ key, codec }) => [key, VALUES[`${system} ${key}`] ?? VALUES[key] ?? plainValue(codec.shape)]);
  return { type: layout.type, ...Object.fromEntries(values) };
}
