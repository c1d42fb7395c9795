import { bytes, flag, octet, opaque, padded, part, record, list, uint } from '../schema/codec.ts';
import { bits, carrying, lv, lve, tlv, tlve, tv, tv1, v, type Values } from '../schema/fields.ts';
import { enumerated } from '../schema/named.ts';
import type { NasSystem } from '../security/index.ts';
import { fiveGsTaiList } from '../values/areas.ts';
import { eapMessage, keySetIdentifier } from '../values/authentication.ts';
import { fgmmCause } from '../values/causes.ts';
import { AccessType, PayloadType } from '../values/enums.ts';
import { fiveGsGuti, fiveGsIdentity } from '../values/identities.ts';
import { bearerSet, nssai, rejectedNssai, sessionSet, slice } from '../values/session.ts';
import { gprsTimer, gprsTimer3 } from '../values/timers.ts';

// Rows, and runs of rows, that several 5GMM messages share.

export const lowKsi = bits('ngKSI', keySetIdentifier);
export const highKsi = bits('ngKSI', keySetIdentifier, 4);
export const identity = lve('5GS mobile identity', fiveGsIdentity);
export const cause = v('5GMM cause', fgmmCause);
export const optionalCause = tv(0x58, '5GMM cause', fgmmCause);
export const accessType = bits('Access type', enumerated(2, AccessType));
export const eap = tlve(0x78, 'EAP message', eapMessage);
export const mandatoryEap = lve('EAP message', eapMessage);
export const abba = tlv(0x38, 'ABBA', bytes(2));
export const guti = tlve(0x77, '5G-GUTI', fiveGsGuti);
export const taiList = tlv(0x54, 'TAI list', fiveGsTaiList);
export const allowedNssai = tlv(0x15, 'Allowed NSSAI', nssai);
export const configuredNssai = tlv(0x31, 'Configured NSSAI', nssai);
export const rejectedSlices = tlv(0x11, 'Rejected NSSAI', rejectedNssai);
export const extendedRejectedNssai = tlv(0x68, 'Extended rejected NSSAI');
export const uplinkDataStatus = tlv(0x40, 'Uplink data status', sessionSet);
export const sessionStatus = tlv(0x50, 'PDU session status', sessionSet);
export const allowedSessionStatus = tlv(0x25, 'Allowed PDU session status', sessionSet);
export const bearerStatus = tlv(0x60, 'EPS bearer context status', bearerSet);
export const sessionId = tv(0x12, 'PDU session ID', octet);
export const additionalInformation = tlv(0x24, 'Additional information');
export const mico = tv1(0xb, 'MICO indication', uint(2));
export const slicingIndication = tv1(0x9, 'Network slicing indication', uint(2));
export const serviceAreaList = tlv(0x27, 'Service area list');
export const ladnInformation = tlve(0x79, 'LADN information');
export const accessCategories = tlve(0x76, 'Operator-defined access category definitions');
export const sorContainer = tlve(0x73, 'SOR transparent container');
export const radioCapabilityId = tlv(0x67, 'UE radio capability ID');
export const cagInformation = tlve(0x75, 'CAG information list');
export const extendedCagInformation = tlve(0x71, 'Extended CAG information list');
export const truncatedSTmsi = tlv(0x1b, 'Truncated 5G-S-TMSI configuration');
export const additionalRequestResult = tlv(0x34, '5GS additional request result');
export const serviceLevelAa = tlve(0x72, 'Service-level-AA container');
export const lowerBoundTimer = tlv(0x3a, 'Lower bound timer value', gprsTimer3);
export const t3502 = tlv(0x16, 'T3502 value', gprsTimer);
const disasterReturnWait = tlv(0x2c, 'Disaster return wait range');

export const registrationResult = record({
  emergencyRegistered: part('Registered for emergency services', flag, 2),
  sliceAuthenticationPending: part('Slice authentication to be performed', flag),
  smsAllowed: part('SMS over NAS allowed', flag),
  access: part('Access', enumerated(3, AccessType)),
});

export const configurationUpdateIndication = record({
  registrationRequested: part('Registration requested', flag),
  acknowledgementRequested: part('Acknowledgement requested', flag),
});

export const additionalSecurityInformation = padded(
  8,
  record({
    retransmitInitialMessage: part('Retransmission of the initial NAS message requested', flag),
    horizontalDerivation: part('Horizontal derivation of K_AMF', flag),
  }),
);

/** In an initial message the contents are ciphered (TS 24.501 4.4.6), and then do not start like plain 5GMM. */
export const nasContainer = carrying(tlve(0x71, 'NAS message container'), (message) => {
  const contents = message.nasContainer as Uint8Array | undefined;
  return contents?.[0] === 0x7e && contents[1] === 0 ? '5gs' : undefined;
});

const payloadTypeCodec = enumerated(4, PayloadType);

const sessionMessage = (message: Values): NasSystem | undefined =>
  message.payloadType === PayloadType.n1Sm ? '5gs' : undefined;

export const payload = {
  payloadType: bits('Payload container type', payloadTypeCodec),
  payload: carrying(lve('Payload container', opaque), sessionMessage),
};

export const optionalPayload = {
  payloadType: tv1(0x8, 'Payload container type', payloadTypeCodec),
  payload: carrying(tlve(0x7b, 'Payload container'), sessionMessage),
};

export const reactivation = {
  /** The sessions whose user plane could not be set up again. */
  reactivationFailed: tlv(0x26, 'PDU session reactivation result', sessionSet),
  reactivationErrors: tlve(
    0x72,
    'PDU session reactivation result error cause',
    list('Session', record({ sessionId: part('PDU session ID', octet), cause: part('5GMM cause', fgmmCause) }), 1),
  ),
};

export const disasterRoaming = {
  nssrgInformation: tlve(0x70, 'NSSRG information'),
  disasterRoamingWait: tlv(0x14, 'Disaster roaming wait range'),
  disasterReturnWait,
  disasterPlmns: tlv(0x13, 'List of PLMNs to be used in disaster condition'),
};

export const forbiddenAreas = {
  forbiddenForRoaming: tlv(0x1d, 'Forbidden TAIs for roaming', fiveGsTaiList),
  forbiddenForService: tlv(0x1e, 'Forbidden TAIs for regional provision of service', fiveGsTaiList),
};

export const refusalDetails = { disasterReturnWait, extendedCagInformation, lowerBoundTimer, ...forbiddenAreas };

export const sliceAuthentication = { slice: lv('S-NSSAI', slice), eap: mandatoryEap };
