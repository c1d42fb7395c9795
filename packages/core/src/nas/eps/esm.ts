import {
  backOffTimer,
  downlinkExtendedPco,
  halfOctet,
  releaseAssistance,
  uplinkExtendedPco,
} from '../common-fields.ts';
import { flag, octet, opaque, uint } from '../schema/codec.ts';
import { bits, lv, lve, tlv, tlve, tv, tv1, v } from '../schema/fields.ts';
import { message } from '../schema/message.ts';
import { choice, enumerated } from '../schema/named.ts';
import { esmCause } from '../values/causes.ts';
import { EpsRequestType, PdnType } from '../values/enums.ts';
import { downlinkPco, uplinkPco } from '../values/pco.ts';
import { tft } from '../values/qos.ts';
import { apnAmbr, epsQos, extendedApnAmbr, extendedEpsQos } from '../values/rate-codecs.ts';
import { networkIdentifier, pdnAddress } from '../values/session.ts';
import { gprsTimer3 } from '../values/timers.ts';

const cause = v('ESM cause', esmCause);
const optionalCause = tv(0x58, 'ESM cause', esmCause);
const linkedEbi = bits('Linked EPS bearer identity', halfOctet);
const qos = lv('EPS QoS', epsQos);
const extendedQos = tlv(0x5c, 'Extended EPS QoS', extendedEpsQos);
const ambr = tlv(0x5e, 'APN-AMBR', apnAmbr);
const extendedAmbr = tlv(0x5f, 'Extended APN-AMBR', extendedApnAmbr);
const apn = tlv(0x28, 'Access point name', networkIdentifier);
const trafficFlowAggregate = lv('Traffic flow aggregate', tft);
const transactionId = tlv(0x5d, 'Transaction identifier');
const wlanOffload = tv1(0xc, 'WLAN offload indication', uint(2));
const deviceProperties = tv1(0xc, 'Device properties', choice(1, ['Normal priority', 'Low priority']));
const nbifom = tlv(0x33, 'NBIFOM container');
const headerCompression = tlv(0x66, 'Header compression configuration');

const up = { pco: tlv(0x27, 'Protocol configuration options', uplinkPco), extendedPco: uplinkExtendedPco };
const down = { pco: tlv(0x27, 'Protocol configuration options', downlinkPco), extendedPco: downlinkExtendedPco };

/** What the bearer would be in GPRS, should the phone move there. */
const gprsBearer = {
  gprsQos: tlv(0x30, 'Negotiated QoS'),
  llcSapi: tv(0x32, 'Negotiated LLC SAPI', octet),
  radioPriority: tv1(0x8, 'Radio priority', uint(3)),
  packetFlowId: tlv(0x34, 'Packet flow identifier'),
};

const bearerAnswer = { pco: up.pco, nbifom, extendedPco: up.extendedPco };

const requestRefusal = {
  cause,
  pco: down.pco,
  backOffTimer,
  reattemptIndicator: tlv(0x6b, 'Re-attempt indicator', octet),
  nbifom,
  extendedPco: down.extendedPco,
};

/** TS 24.301 8.3 */
export const ESM_MESSAGES = {
  ActivateDefaultEpsBearerContextRequest: message(0xc1, 'Activate Default EPS Bearer Context Request', {
    qos,
    apn: lv('Access point name', networkIdentifier),
    address: lv('PDN address', pdnAddress),
    transactionId,
    ...gprsBearer,
    apnAmbr: ambr,
    cause: optionalCause,
    pco: down.pco,
    connectivityType: tv1(0xb, 'Connectivity type', choice(4, ['Not indicated', 'LIPA'])),
    wlanOffload,
    nbifom,
    headerCompression,
    controlPlaneOnly: tv1(0x9, 'Control plane only indication', flag),
    extendedPco: down.extendedPco,
    servingPlmnRateControl: tlv(0x6e, 'Serving PLMN rate control', uint(16)),
    extendedApnAmbr: extendedAmbr,
  }),
  ActivateDefaultEpsBearerContextAccept: message(0xc2, 'Activate Default EPS Bearer Context Accept', up),
  ActivateDefaultEpsBearerContextReject: message(0xc3, 'Activate Default EPS Bearer Context Reject', { cause, ...up }),
  ActivateDedicatedEpsBearerContextRequest: message(0xc5, 'Activate Dedicated EPS Bearer Context Request', {
    linkedEbi,
    qos,
    tft: lv('TFT', tft),
    transactionId,
    ...gprsBearer,
    pco: down.pco,
    wlanOffload,
    nbifom,
    extendedPco: down.extendedPco,
    extendedQos,
  }),
  ActivateDedicatedEpsBearerContextAccept: message(0xc6, 'Activate Dedicated EPS Bearer Context Accept', bearerAnswer),
  ActivateDedicatedEpsBearerContextReject: message(0xc7, 'Activate Dedicated EPS Bearer Context Reject', {
    cause,
    ...bearerAnswer,
  }),
  ModifyEpsBearerContextRequest: message(0xc9, 'Modify EPS Bearer Context Request', {
    qos: tlv(0x5b, 'New EPS QoS', epsQos),
    tft: tlv(0x36, 'TFT', tft),
    ...gprsBearer,
    gprsQos: tlv(0x30, 'New QoS'),
    apnAmbr: ambr,
    pco: down.pco,
    wlanOffload,
    nbifom,
    headerCompression,
    extendedPco: down.extendedPco,
    extendedApnAmbr: extendedAmbr,
    extendedQos,
  }),
  ModifyEpsBearerContextAccept: message(0xca, 'Modify EPS Bearer Context Accept', bearerAnswer),
  ModifyEpsBearerContextReject: message(0xcb, 'Modify EPS Bearer Context Reject', { cause, ...bearerAnswer }),
  DeactivateEpsBearerContextRequest: message(0xcd, 'Deactivate EPS Bearer Context Request', {
    cause,
    pco: down.pco,
    backOffTimer: tlv(0x37, 'T3396 value', gprsTimer3),
    wlanOffload,
    nbifom,
    extendedPco: down.extendedPco,
  }),
  DeactivateEpsBearerContextAccept: message(0xce, 'Deactivate EPS Bearer Context Accept', up),
  PdnConnectivityRequest: message(0xd0, 'PDN Connectivity Request', {
    requestType: bits('Request type', enumerated(3, EpsRequestType)),
    pdnType: bits('PDN type', enumerated(3, PdnType), 4),
    esmInformationTransfer: tv1(0xd, 'ESM information transfer flag', flag),
    apn,
    pco: up.pco,
    deviceProperties,
    nbifom,
    headerCompression,
    extendedPco: up.extendedPco,
  }),
  PdnConnectivityReject: message(0xd1, 'PDN Connectivity Reject', requestRefusal),
  PdnDisconnectRequest: message(0xd2, 'PDN Disconnect Request', { linkedEbi, ...up }),
  PdnDisconnectReject: message(0xd3, 'PDN Disconnect Reject', { cause, ...down }),
  BearerResourceAllocationRequest: message(0xd4, 'Bearer Resource Allocation Request', {
    linkedEbi,
    tft: trafficFlowAggregate,
    qos: lv('Required traffic flow QoS', epsQos),
    pco: up.pco,
    deviceProperties,
    nbifom,
    extendedPco: up.extendedPco,
    extendedQos,
  }),
  BearerResourceAllocationReject: message(0xd5, 'Bearer Resource Allocation Reject', requestRefusal),
  BearerResourceModificationRequest: message(0xd6, 'Bearer Resource Modification Request', {
    filterEbi: bits('EPS bearer identity for packet filter', halfOctet),
    tft: trafficFlowAggregate,
    qos: tlv(0x5b, 'Required traffic flow QoS', epsQos),
    cause: optionalCause,
    pco: up.pco,
    deviceProperties,
    nbifom,
    headerCompression,
    extendedPco: up.extendedPco,
    extendedQos,
  }),
  BearerResourceModificationReject: message(0xd7, 'Bearer Resource Modification Reject', requestRefusal),
  EsmInformationRequest: message(0xd9, 'ESM Information Request', {}),
  EsmInformationResponse: message(0xda, 'ESM Information Response', { apn, ...up }),
  Notification: message(0xdb, 'Notification', {
    indicator: lv('Notification indicator', choice(8, { 1: 'SRVCC handover cancelled' })),
  }),
  EsmDummyMessage: message(0xdc, 'ESM Dummy Message', {}),
  EsmStatus: message(0xe8, 'ESM Status', { cause }),
  RemoteUeReport: message(0xe9, 'Remote UE Report', {
    connected: tlve(0x79, 'Remote UE context connected'),
    disconnected: tlve(0x7a, 'Remote UE context disconnected'),
    keyManagementAddress: tlv(0x6f, 'ProSe key management function address'),
  }),
  RemoteUeReportResponse: message(0xea, 'Remote UE Report Response', {}),
  EsmDataTransport: message(0xeb, 'ESM Data Transport', {
    userData: lve('User data container', opaque),
    releaseAssistance,
  }),
};
