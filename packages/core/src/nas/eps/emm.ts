import { formatHex } from '../../bytes/index.ts';
import {
  failureParameter,
  imeisvRequest,
  nameAndTime,
  pagingPreferences,
  rand,
  t3346,
  t3448,
} from '../common-fields.ts';
import { bytes, fixedBytes, flag, octet, padded, uint } from '../schema/codec.ts';
import { bits, carrying, lv, tlv, tlve, tv, tv1, v } from '../schema/fields.ts';
import { message } from '../schema/message.ts';
import { choice, enumerated } from '../schema/named.ts';
import { epsTaiList } from '../values/areas.ts';
import { autn, epsAlgorithms, keySetIdentifier } from '../values/authentication.ts';
import { additionalSecurityCapability, epsSecurityCapability, ueNetworkCapability } from '../values/capabilities.ts';
import {
  AttachResult,
  AttachType,
  DetachType,
  EpsIdentityType,
  EpsServiceType,
  NetworkDetachType,
  UpdateResult,
  UpdateType,
} from '../values/enums.ts';
import { epsIdentity, epsImeisv, guti, mobileIdentity } from '../values/identities.ts';
import { gprsTimer } from '../values/timers.ts';
import * as row from './emm-fields.ts';

const { ksi, identity, cause, esmContainer, bearerStatus, deviceProperties, satelliteRestrictions } = row;

const nonce = fixedBytes(4);

/** TS 24.301 8.2 */
export const EMM_MESSAGES = {
  AttachRequest: message(0x41, 'Attach Request', {
    attachType: bits('EPS attach type', enumerated(3, AttachType)),
    ksi,
    identity,
    ueNetworkCapability: lv('UE network capability', ueNetworkCapability),
    esmContainer,
    ...row.oldIdentities,
    ...row.lastAreaAndDrx,
    msNetworkCapability: row.msNetworkCapability,
    ...row.circuitSwitchedRequest,
    deviceProperties,
    oldGutiType: row.oldGutiType,
    ...row.requestedFeatures,
  }),
  AttachAccept: message(0x42, 'Attach Accept', {
    attachResult: bits('EPS attach result', enumerated(3, AttachResult)),
    t3412: v('T3412 value', gprsTimer),
    taiList: lv('TAI list', epsTaiList),
    esmContainer,
    guti: row.assignedGuti,
    ...row.acceptedServices,
    ...row.negotiatedFeatures,
    ...row.forbiddenAreas,
  }),
  AttachComplete: message(0x43, 'Attach Complete', { esmContainer }),
  AttachReject: message(0x44, 'Attach Reject', {
    cause,
    esmContainer: row.optionalEsmContainer,
    t3346,
    t3402: tlv(0x16, 'T3402 value', gprsTimer),
    extendedCause: row.extendedCause,
    ...satelliteRestrictions,
  }),
  DetachRequest: message(0x45, 'Detach Request', {
    detachType: bits('Type of detach', enumerated(3, DetachType)),
    switchOff: bits('Switch off', flag, 3),
    ksi,
    identity,
  }),
  NetworkDetachRequest: message(0x45, 'Detach Request', {
    detachType: bits('Type of detach', enumerated(3, NetworkDetachType)),
    cause: row.optionalCause,
    ...satelliteRestrictions,
  }),
  DetachAccept: message(0x46, 'Detach Accept', {}),
  TrackingAreaUpdateRequest: message(0x48, 'Tracking Area Update Request', {
    updateType: bits('EPS update type', enumerated(3, UpdateType)),
    active: bits('Active flag', flag, 3),
    ksi,
    identity: lv('Old GUTI', epsIdentity),
    nonCurrentKsi: tv1(0xb, 'Non-current native NAS key set identifier', keySetIdentifier),
    gprsKeySequence: tv1(0x8, 'GPRS ciphering key sequence number', uint(3)),
    ...row.oldIdentities,
    nonceUe: tv(0x55, 'NonceUE', nonce),
    ueNetworkCapability: tlv(0x58, 'UE network capability', ueNetworkCapability),
    ...row.lastAreaAndDrx,
    radioCapabilityUpdateNeeded: tv1(0xa, 'UE radio capability information update needed', flag),
    bearerStatus,
    msNetworkCapability: row.msNetworkCapability,
    ...row.circuitSwitchedRequest,
    oldGutiType: row.oldGutiType,
    deviceProperties,
    ...row.requestedFeatures,
    ...pagingPreferences,
  }),
  TrackingAreaUpdateAccept: message(0x49, 'Tracking Area Update Accept', {
    updateResult: bits('EPS update result', enumerated(3, UpdateResult)),
    t3412: tv(0x5a, 'T3412 value', gprsTimer),
    guti: row.assignedGuti,
    taiList: row.taiList,
    bearerStatus,
    ...row.acceptedServices,
    headerCompressionStatus: tlv(0x68, 'Header compression configuration status'),
    ...row.negotiatedFeatures,
    additionalRequestResult: row.additionalRequestResult,
    ...row.forbiddenAreas,
  }),
  TrackingAreaUpdateComplete: message(0x4a, 'Tracking Area Update Complete', {}),
  TrackingAreaUpdateReject: message(0x4b, 'Tracking Area Update Reject', {
    cause,
    t3346,
    extendedCause: row.extendedCause,
    ...satelliteRestrictions,
  }),
  ExtendedServiceRequest: message(0x4c, 'Extended Service Request', {
    serviceType: bits('Service type', enumerated(4, EpsServiceType)),
    ksi,
    identity: lv('M-TMSI', mobileIdentity),
    csfbResponse: tv1(0xb, 'CSFB response', choice(3, ['Rejected by the UE', 'Accepted by the UE'])),
    bearerStatus,
    deviceProperties,
    ...pagingPreferences,
  }),
  ControlPlaneServiceRequest: message(0x4d, 'Control Plane Service Request', {
    serviceType: bits('Control plane service type', choice(3, ['Mobile originating', 'Mobile terminating'])),
    active: bits('Active flag', flag, 3),
    ksi,
    esmContainer: row.optionalEsmContainer,
    sms: tlv(0x67, 'NAS message container'),
    bearerStatus,
    deviceProperties,
    ...pagingPreferences,
  }),
  ServiceReject: message(0x4e, 'Service Reject', {
    cause,
    t3442: tv(0x5b, 'T3442 value', gprsTimer),
    t3346,
    t3448,
    ...satelliteRestrictions,
  }),
  ServiceAccept: message(0x4f, 'Service Accept', {
    bearerStatus,
    t3448,
    additionalRequestResult: row.additionalRequestResult,
    ...row.forbiddenAreas,
  }),
  GutiReallocationCommand: message(0x50, 'GUTI Reallocation Command', {
    guti: lv('GUTI', guti),
    taiList: row.taiList,
    dcnId: row.dcnId,
    ...row.radioCapabilityAssignment,
  }),
  GutiReallocationComplete: message(0x51, 'GUTI Reallocation Complete', {}),
  AuthenticationRequest: message(0x52, 'Authentication Request', {
    ksi: bits('NAS key set identifier', keySetIdentifier),
    rand: v('Authentication parameter RAND', rand),
    autn: lv('Authentication parameter AUTN', autn),
  }),
  AuthenticationResponse: message(0x53, 'Authentication Response', {
    res: lv('Authentication response parameter', bytes(4, 16)),
  }),
  AuthenticationReject: message(0x54, 'Authentication Reject', {}),
  IdentityRequest: message(0x55, 'Identity Request', {
    identityType: bits('Identity type', enumerated(3, EpsIdentityType)),
  }),
  IdentityResponse: message(0x56, 'Identity Response', { identity: lv('Mobile identity', mobileIdentity) }),
  AuthenticationFailure: message(0x5c, 'Authentication Failure', { cause, auts: failureParameter }),
  SecurityModeCommand: message(0x5d, 'Security Mode Command', {
    algorithms: v('Selected NAS security algorithms', epsAlgorithms),
    ksi: bits('NAS key set identifier', keySetIdentifier),
    replayedCapability: lv('Replayed UE security capabilities', epsSecurityCapability),
    imeisvRequested: tv1(0xc, 'IMEISV request', imeisvRequest),
    replayedNonceUe: tv(0x55, 'Replayed NonceUE', nonce),
    nonceMme: tv(0x56, 'NonceMME', nonce),
    hashMme: tlv(0x4f, 'HashMME', fixedBytes(8)),
    replayedAdditionalCapability: tlv(0x6f, 'Replayed UE additional security capability', additionalSecurityCapability),
    radioCapabilityIdRequested: tlv(0x37, 'UE radio capability ID request', padded(8, flag)),
  }),
  SecurityModeComplete: message(0x5e, 'Security Mode Complete', {
    imeisv: tlv(0x23, 'IMEISV', epsImeisv),
    nasContainer: carrying(tlve(0x79, 'Replayed NAS message container'), 'eps'),
    radioCapabilityId: row.radioCapabilityId,
  }),
  SecurityModeReject: message(0x5f, 'Security Mode Reject', { cause }),
  EmmStatus: message(0x60, 'EMM Status', { cause }),
  EmmInformation: message(0x61, 'EMM Information', nameAndTime),
  DownlinkNasTransport: message(0x62, 'Downlink NAS Transport', row.smsTransport),
  UplinkNasTransport: message(0x63, 'Uplink NAS Transport', row.smsTransport),
  CsServiceNotification: message(0x64, 'CS Service Notification', {
    pagingIdentity: bits('Paging identity', choice(1, ['IMSI', 'TMSI'])),
    callingLine: tlv(0x60, 'CLI'),
    ssCode: tv(0x61, 'SS code', octet),
    lcsIndicator: tv(0x62, 'LCS indicator', octet),
    lcsClientIdentity: tlv(0x63, 'LCS client identity'),
  }),
  DownlinkGenericNasTransport: message(0x68, 'Downlink Generic NAS Transport', row.genericTransport),
  UplinkGenericNasTransport: message(0x69, 'Uplink Generic NAS Transport', row.genericTransport),
};

/** TS 24.301 8.2.25. It has no message type: security header type 12 marks it, so its code here is -1. */
export const SERVICE_REQUEST = {
  ServiceRequest: message(-1, 'Service Request', {
    sequenceNumber: bits('Sequence number (short)', uint(5)),
    ksi: bits('Key set identifier', uint(3), 5),
    shortMac: v(
      'Message authentication code (short)',
      uint(16, (mac) => formatHex(mac, 4)),
    ),
  }),
};
