import { backOffTimer, downlinkExtendedPco, uplinkExtendedPco } from '../common-fields.ts';
import { type Codec, flag, octet, part, record, uint } from '../schema/codec.ts';
import { bits, lv, lve, tlv, tlve, tv, tv1, v } from '../schema/fields.ts';
import { message } from '../schema/message.ts';
import { choice, enumerated } from '../schema/named.ts';
import { fgsmCapability } from '../values/capabilities.ts';
import { fgsmCause } from '../values/causes.ts';
import { AccessType, PduSessionType } from '../values/enums.ts';
import { qosFlows, qosRules } from '../values/qos.ts';
import { sessionAmbr } from '../values/rate-codecs.ts';
import { networkIdentifier, pduAddress, slice } from '../values/session.ts';
import { gprsTimer } from '../values/timers.ts';
import { eap, mandatoryEap, serviceLevelAa } from './fgmm-fields.ts';

const protectedRate = choice(8, { 0: '64 kbit/s', 1: 'None', 0xff: 'Full data rate' });
const integrityRate = record({ uplink: part('Uplink', protectedRate), downlink: part('Downlink', protectedRate) });
const sessionType = enumerated(3, PduSessionType);
const sscMode = uint(3);

/** Eleven bits, then five spare. */
const filterCount: Codec<number> = {
  ...uint(11),
  width: 16,
  exact: false,
  read(reader) {
    const count = reader.number('Value', 11);
    reader.spare(5);
    return count;
  },
  write: (writer, count) => writer.bits(count, 11).bits(0, 5),
};

const cause = v('5GSM cause', fgsmCause);
const optionalCause = tv(0x59, '5GSM cause', fgsmCause);
const up = { extendedPco: uplinkExtendedPco };
const down = { extendedPco: downlinkExtendedPco };
const capability = tlv(0x28, '5GSM capability', fgsmCapability);
const maxPacketFilters = tv(0x55, 'Maximum number of supported packet filters', filterCount);
const alwaysOnRequested = tv1(0xb, 'Always-on PDU session requested', flag);
const alwaysOn = tv1(0x8, 'Always-on PDU session indication', flag);
const rqTimer = tv(0x56, 'RQ timer value', gprsTimer);
const mappedEpsBearers = tlve(0x75, 'Mapped EPS bearer contexts');
const authorizedFlows = tlve(0x79, 'Authorized QoS flow descriptions', qosFlows);
const headerCompression = tlv(0x66, 'IP header compression configuration');
const ethernetHeaderCompression = tlv(0x1f, 'Ethernet header compression configuration');
const portManagement = tlve(0x74, 'Port management information container');
const atsss = tlve(0x77, 'ATSSS container');
const requestedMbs = tlve(0x70, 'Requested MBS container');
const receivedMbs = tlve(0x71, 'Received MBS container');
const congestionReattempt = tlv(0x61, '5GSM congestion re-attempt indicator', octet);
const reattemptIndicator = tlv(0x1d, 'Re-attempt indicator', octet);

/** TS 24.501 8.3 */
export const FGSM_MESSAGES = {
  PduSessionEstablishmentRequest: message(0xc1, 'PDU Session Establishment Request', {
    /** 0xff in each direction is the full data rate. */
    integrityRate: v('Integrity protection maximum data rate', integrityRate),
    sessionType: tv1(0x9, 'PDU session type', sessionType),
    sscMode: tv1(0xa, 'SSC mode', sscMode),
    fgsmCapability: capability,
    maxPacketFilters,
    alwaysOnRequested,
    dnRequest: tlv(0x39, 'SM PDU DN request container'),
    ...up,
    headerCompression,
    dsTtMacAddress: tlv(0x6e, 'DS-TT Ethernet port MAC address'),
    dsTtResidenceTime: tlv(0x6f, 'UE-DS-TT residence time'),
    portManagement,
    ethernetHeaderCompression,
    suggestedInterfaceId: tlv(0x29, 'Suggested interface identifier', pduAddress),
    serviceLevelAa,
    requestedMbs,
    sessionPairId: tlv(0x34, 'PDU session pair ID', octet),
    redundancySequence: tlv(0x35, 'RSN', octet),
  }),
  PduSessionEstablishmentAccept: message(0xc2, 'PDU Session Establishment Accept', {
    sessionType: bits('Selected PDU session type', sessionType),
    sscMode: bits('Selected SSC mode', sscMode, 4),
    qosRules: lve('Authorized QoS rules', qosRules),
    sessionAmbr: lv('Session-AMBR', sessionAmbr),
    cause: optionalCause,
    address: tlv(0x29, 'PDU address', pduAddress),
    rqTimer,
    slice: tlv(0x22, 'S-NSSAI', slice),
    alwaysOn,
    mappedEpsBearers,
    eap,
    qosFlows: authorizedFlows,
    ...down,
    dnn: tlv(0x25, 'DNN', networkIdentifier),
    networkFeatures: tlv(0x17, '5GSM network feature support'),
    servingPlmnRateControl: tlv(0x18, 'Serving PLMN rate control', uint(16)),
    atsss,
    controlPlaneOnly: tv1(0xc, 'Control plane only indication', flag),
    headerCompression,
    ethernetHeaderCompression,
    serviceLevelAa,
    receivedMbs,
  }),
  PduSessionEstablishmentReject: message(0xc3, 'PDU Session Establishment Reject', {
    cause,
    backOffTimer,
    allowedSscModes: tv1(0xf, 'Allowed SSC mode', uint(3)),
    eap,
    congestionReattempt,
    ...down,
    reattemptIndicator,
    serviceLevelAa,
  }),
  PduSessionAuthenticationCommand: message(0xc5, 'PDU Session Authentication Command', { eap: mandatoryEap, ...down }),
  PduSessionAuthenticationComplete: message(0xc6, 'PDU Session Authentication Complete', { eap: mandatoryEap, ...up }),
  PduSessionAuthenticationResult: message(0xc7, 'PDU Session Authentication Result', { eap, ...down }),
  PduSessionModificationRequest: message(0xc9, 'PDU Session Modification Request', {
    fgsmCapability: capability,
    cause: optionalCause,
    maxPacketFilters,
    alwaysOnRequested,
    integrityRate: tv(0x13, 'Integrity protection maximum data rate', integrityRate),
    qosRules: tlve(0x7a, 'Requested QoS rules', qosRules),
    qosFlows: tlve(0x79, 'Requested QoS flow descriptions', qosFlows),
    mappedEpsBearers,
    ...up,
    portManagement,
    headerCompression,
    ethernetHeaderCompression,
    requestedMbs,
    serviceLevelAa,
  }),
  PduSessionModificationReject: message(0xca, 'PDU Session Modification Reject', {
    cause,
    backOffTimer,
    congestionReattempt,
    ...down,
    reattemptIndicator,
  }),
  PduSessionModificationCommand: message(0xcb, 'PDU Session Modification Command', {
    cause: optionalCause,
    sessionAmbr: tlv(0x2a, 'Session-AMBR', sessionAmbr),
    rqTimer,
    alwaysOn,
    qosRules: tlve(0x7a, 'Authorized QoS rules', qosRules),
    mappedEpsBearers,
    qosFlows: authorizedFlows,
    ...down,
    atsss,
    headerCompression,
    portManagement,
    servingPlmnRateControl: tlv(0x1e, 'Serving PLMN rate control', uint(16)),
    ethernetHeaderCompression,
    receivedMbs,
    serviceLevelAa,
  }),
  PduSessionModificationComplete: message(0xcc, 'PDU Session Modification Complete', { ...up, portManagement }),
  PduSessionModificationCommandReject: message(0xcd, 'PDU Session Modification Command Reject', { cause, ...up }),
  PduSessionReleaseRequest: message(0xd1, 'PDU Session Release Request', { cause: optionalCause, ...up }),
  PduSessionReleaseReject: message(0xd2, 'PDU Session Release Reject', { cause, ...down }),
  PduSessionReleaseCommand: message(0xd3, 'PDU Session Release Command', {
    cause,
    backOffTimer,
    eap,
    congestionReattempt,
    ...down,
    accessType: tv1(0xd, 'Access type', enumerated(2, AccessType)),
    serviceLevelAa,
  }),
  PduSessionReleaseComplete: message(0xd4, 'PDU Session Release Complete', { cause: optionalCause, ...up }),
  FgsmStatus: message(0xd6, '5GSM Status', { cause }),
};
