// TS 38.413 9.2.1, 9.2.2, 9.2.5 and 9.2.13: NAS transport, the UE context and its PDU sessions.
import * as per from '../per/index.ts';
import { enumerated, ie, octets, opaque, optional } from '../per/index.ts';
import * as ies from './ies.ts';
import { answerIds, cause, diagnostics, ranPagingPriority, requestIds } from './ies.ts';
import * as sessions from './sessions.ts';
import * as types from './types.ts';

const amfSetId = ie(3, types.amfSetId.name, types.amfSetId.type);
const emergencyFallback = optional(ie(24, 'Emergency Fallback Indicator', opaque).reject);
const rfspIndex = optional(
  ie(31, 'Index to RAT/Frequency Selection Priority', per.integer(1, 256, per.EXTENSIBLE)).ignore,
);
const oldAmf = optional(ie(48, 'Old AMF', per.nodeName).reject);
const rrcState = ie(92, 'RRC State', enumerated(['inactive', 'connected'])).ignore;
const securityKey = ie(94, 'Security Key', per.securityKey).reject;
const radioCapability = ie(117, 'UE Radio Capability', octets).ignore;
const rerouteInformation = optional(ie(171, 'Source to Target AMF Information Reroute', opaque).ignore);
const allowedNssai = optional(ies.allowedNssai);
const userLocation = optional(ies.userLocation.ignore);
const newUeAmbr = optional(ies.ueAmbr.ignore);

const nasMessages = {
  InitialUEMessage: {
    ranUeId: ies.ranUeId.reject,
    nasPdu: ies.nasPdu.reject,
    userLocation: ies.userLocation.reject,
    rrcEstablishmentCause: ie(90, 'RRC Establishment Cause', types.rrcEstablishmentCause).ignore,
    fiveGSTmsi: optional(ies.fiveGSTmsi.reject),
    amfSetId: optional(amfSetId.ignore),
    ueContextRequest: optional(ie(112, 'UE Context Request', enumerated(['requested'])).ignore),
    allowedNssai,
    rerouteInformation,
    selectedPlmn: optional(ie(174, 'Selected PLMN Identity', per.plmn.type).ignore),
    authenticated: optional(ie(245, 'Authenticated Indication', per.flag).ignore),
  },
  DownlinkNASTransport: {
    ...requestIds,
    oldAmf,
    ranPagingPriority,
    nasPdu: ies.nasPdu.reject,
    restrictions: ies.restrictions,
    rfspIndex,
    ueAmbr: newUeAmbr,
    allowedNssai,
    radioCapability: optional(radioCapability),
    maskedImeisv: ies.maskedImeisv,
  },
  UplinkNASTransport: {
    ...requestIds,
    nasPdu: ies.nasPdu.reject,
    userLocation: ies.userLocation.ignore,
    wAgfIdentity: optional(ie(239, 'W-AGF Identity Information', octets).reject),
    tngfIdentity: optional(ie(246, 'TNGF Identity Information', octets).reject),
    twifIdentity: optional(ie(247, 'TWIF Identity Information', octets).reject),
  },
  NASNonDeliveryIndication: { ...requestIds, nasPdu: ies.nasPdu.ignore, cause },
  RerouteNASRequest: {
    ranUeId: ies.ranUeId.reject,
    amfUeId: optional(ies.amfUeId.ignore),
    ngapMessage: ie(42, 'NGAP Message', octets).reject,
    amfSetId: amfSetId.reject,
    allowedNssai,
    rerouteInformation,
  },
};

const contextMessages = {
  InitialContextSetupRequest: {
    ...requestIds,
    oldAmf,
    ueAmbr: optional(ies.ueAmbr.reject),
    inactiveAssistance: ies.inactiveAssistance,
    guami: ies.guami,
    sessions: optional(sessions.toSetUpInContext.reject),
    allowedNssai: ies.allowedNssai,
    securityCapabilities: ies.securityCapabilities.reject,
    securityKey,
    traceActivation: ies.traceActivation,
    restrictions: ies.restrictions,
    radioCapability: optional(radioCapability),
    rfspIndex,
    maskedImeisv: ies.maskedImeisv,
    nasPdu: optional(ies.nasPdu.ignore),
    emergencyFallback,
    inactiveReportRequest: ies.inactiveReportRequest,
    radioCapabilityForPaging: ies.radioCapabilityForPaging,
    voiceFallback: ies.voiceFallback,
  },
  InitialContextSetupResponse: {
    ...answerIds,
    sessions: optional(sessions.setUpInContext.ignore),
    failedSessions: optional(sessions.failedInContext.ignore),
    diagnostics,
  },
  InitialContextSetupFailure: {
    ...answerIds,
    failedSessions: optional(sessions.failedWithContext.ignore),
    cause,
    diagnostics,
  },
  UEContextModificationRequest: {
    ...requestIds,
    ranPagingPriority,
    securityKey: optional(securityKey),
    rfspIndex,
    ueAmbr: newUeAmbr,
    securityCapabilities: optional(ies.securityCapabilities.reject),
    inactiveAssistance: ies.inactiveAssistance,
    emergencyFallback,
    newAmfUeId: optional(ie(40, 'New AMF UE NGAP ID', types.amfUeId.type).reject),
    inactiveReportRequest: ies.inactiveReportRequest,
    newGuami: optional(ie(162, 'New GUAMI', types.guami.type).reject),
  },
  UEContextModificationResponse: { ...answerIds, rrcState: optional(rrcState), userLocation, diagnostics },
  UEContextModificationFailure: ies.ueFailure,
  UEContextReleaseRequest: { ...requestIds, sessions: optional(sessions.activeAtReleaseRequest.reject), cause },
  UEContextReleaseCommand: { ueIds: ie(114, 'UE NGAP IDs', types.ueIds).reject, cause },
  UEContextReleaseComplete: {
    ...answerIds,
    userLocation,
    recommendedCells: optional(ie(32, 'Information on Recommended Cells and RAN Nodes for Paging', opaque).ignore),
    sessions: optional(sessions.activeAtRelease.reject),
    diagnostics,
  },
  RRCInactiveTransitionReport: { ...requestIds, rrcState, userLocation: ies.userLocation.ignore },
  UERadioCapabilityInfoIndication: {
    ...requestIds,
    radioCapability,
    radioCapabilityForPaging: ies.radioCapabilityForPaging,
    eutraRadioCapability: optional(ie(265, 'UE Radio Capability, E-UTRA Format', octets).ignore),
  },
};

const sessionMessages = {
  PDUSessionResourceSetupRequest: {
    ...requestIds,
    ranPagingPriority,
    nasPdu: optional(ies.nasPdu.reject),
    sessions: sessions.toSetUp.reject,
    ueAmbr: newUeAmbr,
  },
  PDUSessionResourceSetupResponse: {
    ...answerIds,
    sessions: optional(sessions.setUp.ignore),
    failedSessions: optional(sessions.failedToSetUp.ignore),
    diagnostics,
    userLocation,
  },
  PDUSessionResourceModifyRequest: { ...requestIds, ranPagingPriority, sessions: sessions.toModify.reject },
  PDUSessionResourceModifyResponse: {
    ...answerIds,
    sessions: optional(sessions.modified.ignore),
    failedSessions: optional(sessions.failedToModify.ignore),
    userLocation,
    diagnostics,
  },
  PDUSessionResourceModifyIndication: { ...requestIds, sessions: sessions.toMove.reject, userLocation },
  PDUSessionResourceModifyConfirm: {
    ...answerIds,
    sessions: optional(sessions.moved.ignore),
    failedSessions: optional(sessions.failedToMove.ignore),
    diagnostics,
  },
  PDUSessionResourceReleaseCommand: {
    ...requestIds,
    ranPagingPriority,
    nasPdu: optional(ies.nasPdu.ignore),
    sessions: sessions.toRelease.reject,
  },
  PDUSessionResourceReleaseResponse: { ...answerIds, sessions: sessions.released.ignore, userLocation, diagnostics },
  PDUSessionResourceNotify: {
    ...requestIds,
    sessions: optional(sessions.notified.reject),
    releasedSessions: optional(sessions.notifiedReleased.ignore),
    userLocation,
  },
};

export const ueMessages = { ...nasMessages, ...contextMessages, ...sessionMessages };
