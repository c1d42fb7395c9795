import {
  emergencyNumbers,
  extendedDrx,
  extendedEmergencyNumbers,
  halfOctet,
  non3gppPolicies,
  t3324,
  t3447,
  t3448,
} from '../common-fields.ts';
import { bytes, fixedBytes, flag, octet, opaque, uint } from '../schema/codec.ts';
import { bits, carrying, lv, lve, tlv, tlve, tv, tv1, v } from '../schema/fields.ts';
import { choice } from '../schema/named.ts';
import { epsTai, epsTaiList, lai, plmnList } from '../values/areas.ts';
import { keySetIdentifier } from '../values/authentication.ts';
import * as capability from '../values/capabilities.ts';
import { emmCause } from '../values/causes.ts';
import { epsIdentity, guti, mobileIdentity } from '../values/identities.ts';
import { bearerSet } from '../values/session.ts';
import { gprsTimer, gprsTimer3 } from '../values/timers.ts';

// Rows, and runs of rows, that several EMM messages share.

export const ksi = bits('NAS key set identifier', keySetIdentifier, 4);
export const identity = lv('EPS mobile identity', epsIdentity);
export const cause = v('EMM cause', emmCause);
export const optionalCause = tv(0x53, 'EMM cause', emmCause);
export const esmContainer = carrying(lve('ESM message container', opaque), 'eps');
export const optionalEsmContainer = carrying(tlve(0x78, 'ESM message container'), 'eps');
export const assignedGuti = tlv(0x50, 'GUTI', guti);
export const taiList = tlv(0x54, 'TAI list', epsTaiList);
export const bearerStatus = tlv(0x57, 'EPS bearer context status', bearerSet);
export const deviceProperties = tv1(0xd, 'Device properties', choice(1, ['Normal priority', 'Low priority']));
export const oldGutiType = tv1(0xe, 'Old GUTI type', choice(1, ['Native GUTI', 'Mapped GUTI']));
export const msNetworkCapability = tlv(0x31, 'MS network capability', capability.msNetworkCapability);
export const extendedCause = tv1(0xa, 'Extended EMM cause', halfOctet);
export const dcnId = tlv(0x65, 'DCN-ID', uint(16));
export const radioCapabilityId = tlv(0x66, 'UE radio capability ID');
export const additionalRequestResult = tlv(0x37, 'EPS additional request result');
const t3412Extended = tlv(0x5e, 'T3412 extended value', gprsTimer3);

export const oldIdentities = {
  oldPTmsiSignature: tv(0x19, 'Old P-TMSI signature', fixedBytes(3)),
  additionalGuti: tlv(0x50, 'Additional GUTI', guti),
};

export const lastAreaAndDrx = {
  lastVisitedTai: tv(0x52, 'Last visited registered TAI', epsTai),
  drx: tv(0x5c, 'DRX parameter', capability.drxParameter),
};

export const circuitSwitchedRequest = {
  oldLai: tv(0x13, 'Old location area identification', lai),
  tmsiValid: tv1(0x9, 'TMSI status', flag),
  classmark2: tlv(0x11, 'Mobile station classmark 2'),
  classmark3: tlv(0x20, 'Mobile station classmark 3'),
  supportedCodecs: tlv(0x40, 'Supported codecs'),
  additionalUpdateType: tv1(0xf, 'Additional update type', halfOctet),
  voiceDomainPreference: tlv(0x5d, "Voice domain preference and UE's usage setting", capability.voiceDomainPreference),
};

export const requestedFeatures = {
  extendedPeriodicTimers: tv1(0xc, 'MS network feature support', flag),
  nriContainer: tlv(0x10, 'TMSI based NRI container'),
  t3324,
  t3412Extended,
  extendedDrx,
  additionalSecurityCapability: tlv(0x6f, 'UE additional security capability', capability.additionalSecurityCapability),
  ueStatus: tlv(0x6d, 'UE status', capability.ueStatus),
  additionalInformationRequested: tv(0x17, 'Additional information requested', octet),
  n1NetworkCapability: tlv(0x32, 'N1 UE network capability'),
  radioCapabilityIdAvailability: tlv(0x34, 'UE radio capability ID availability'),
  wusAssistance: tlv(0x35, 'Requested WUS assistance information'),
  nbS1Drx: tlv(0x36, 'DRX parameter in NB-S1 mode'),
  imsiOffset: tlv(0x38, 'Requested IMSI offset'),
};

export const acceptedServices = {
  lai: tv(0x13, 'Location area identification', lai),
  msIdentity: tlv(0x23, 'MS identity', mobileIdentity),
  cause: optionalCause,
  t3402: tv(0x17, 'T3402 value', gprsTimer),
  t3423: tv(0x59, 'T3423 value', gprsTimer),
  equivalentPlmns: tlv(0x4a, 'Equivalent PLMNs', plmnList),
  emergencyNumbers,
  networkFeatures: tlv(0x64, 'EPS network feature support', capability.epsNetworkFeatures),
  additionalUpdateResult: tv1(
    0xf,
    'Additional update result',
    choice(2, ['No additional information', 'CS fallback not preferred', 'SMS only']),
  ),
  t3412Extended,
  t3324,
  extendedDrx,
};

export const radioCapabilityAssignment = {
  radioCapabilityId,
  radioCapabilityIdDeletion: tv1(0xb, 'UE radio capability ID deletion indication', uint(3)),
};

export const negotiatedFeatures = {
  dcnId,
  smsServicesStatus: tv1(0xe, 'SMS services status', uint(3)),
  non3gppPolicies,
  t3448,
  networkPolicy: tv1(0xc, 'Network policy', halfOctet),
  t3447,
  extendedEmergencyNumbers,
  cipheringKeyData: tlve(0x7c, 'Ciphering key data'),
  ...radioCapabilityAssignment,
  wusAssistance: tlv(0x35, 'Negotiated WUS assistance information'),
  nbS1Drx: tlv(0x36, 'Negotiated DRX parameter in NB-S1 mode'),
  imsiOffset: tlv(0x38, 'Negotiated IMSI offset'),
};

export const forbiddenAreas = {
  forbiddenForRoaming: tlv(0x1d, 'Forbidden TAIs for roaming', epsTaiList),
  forbiddenForService: tlv(0x1e, 'Forbidden TAIs for regional provision of service', epsTaiList),
};

export const satelliteRestrictions = {
  lowerBoundTimer: tlv(0x1c, 'Lower bound timer value', gprsTimer3),
  ...forbiddenAreas,
};

/** An SMS control message (TS 24.011), not NAS. */
export const smsTransport = { sms: lv('NAS message container', bytes(2)) };

export const genericTransport = {
  containerType: v(
    'Generic message container type',
    choice(8, { 1: 'LTE Positioning Protocol message', 2: 'Location services message' }),
  ),
  container: lve('Generic message container', opaque),
  additionalInformation: tlv(0x65, 'Additional information'),
};
