// TS 38.413 9.2.3: handover and path switch.
import * as per from '../per/index.ts';
import { ie, octets, optional } from '../per/index.ts';
import * as ies from './ies.ts';
import { allowedNssai, answerIds, cause, diagnostics, requestIds } from './ies.ts';
import * as mobility from './mobility-types.ts';
import * as sessions from './sessions.ts';
import * as types from './types.ts';

const handoverType = ie(29, 'Handover Type', mobility.handoverType).reject;
const newSecurityContext = optional(ie(41, 'New Security Context Indicator', per.flag).reject);
const securityContext = ie(93, 'Security Context', per.securityContext).reject;
const failureContainer = optional(ie(262, 'Target to Source Failure Transparent Container', octets).ignore);
const userLocation = ies.userLocation.ignore;
const sourceToTargetContainer = ie(
  101,
  'Source to Target Transparent Container',
  per.containing(mobility.sourceNgRanToTargetNgRanContainer, 'doubtful'),
).reject;
const targetToSourceContainer = ie(
  106,
  'Target to Source Transparent Container',
  per.containing(mobility.targetNgRanToSourceNgRanContainer, 'doubtful'),
).reject;
const statusTransfer = {
  ...requestIds,
  status: ie(84, 'RAN Status Transfer Transparent Container', mobility.statusTransfer).reject,
};

export const mobilityMessages = {
  HandoverRequired: {
    ...requestIds,
    handoverType,
    cause,
    targetId: ie(105, 'Target ID', mobility.targetId).reject,
    directForwarding: optional(ie(22, types.directForwarding.name, types.directForwarding.type).ignore),
    sessions: sessions.handoverRequired.reject,
    sourceToTargetContainer,
  },
  HandoverCommand: {
    ...requestIds,
    handoverType,
    nasSecurityParameters: optional(ie(39, 'NAS Security Parameters from NG-RAN', octets).reject),
    sessions: optional(sessions.handedOver.ignore),
    releasedSessions: optional(sessions.toReleaseAtHandover.ignore),
    targetToSourceContainer,
    diagnostics,
  },
  HandoverPreparationFailure: { ...ies.ueFailure, failureContainer },
  HandoverRequest: {
    amfUeId: ies.amfUeId.reject,
    handoverType,
    cause,
    ueAmbr: ies.ueAmbr.reject,
    inactiveAssistance: ies.inactiveAssistance,
    securityCapabilities: ies.securityCapabilities.reject,
    securityContext,
    newSecurityContext,
    nasContainer: optional(ie(37, 'NASC', octets).reject),
    sessions: sessions.toHandOver.reject,
    allowedNssai,
    traceActivation: ies.traceActivation,
    maskedImeisv: ies.maskedImeisv,
    sourceToTargetContainer,
    restrictions: ies.restrictions,
    inactiveReportRequest: ies.inactiveReportRequest,
    guami: ies.guami,
    voiceFallback: ies.voiceFallback,
  },
  HandoverRequestAcknowledge: {
    ...answerIds,
    sessions: sessions.admitted.ignore,
    failedSessions: optional(sessions.notAdmitted.ignore),
    targetToSourceContainer,
    diagnostics,
  },
  HandoverFailure: { amfUeId: ies.amfUeId.ignore, cause, diagnostics, failureContainer },
  HandoverNotify: { ...requestIds, userLocation },
  HandoverCancel: { ...requestIds, cause },
  HandoverCancelAcknowledge: { ...answerIds, diagnostics },
  UplinkRANStatusTransfer: statusTransfer,
  DownlinkRANStatusTransfer: statusTransfer,
  PathSwitchRequest: {
    ranUeId: ies.ranUeId.reject,
    sourceAmfUeId: ie(100, 'Source AMF UE NGAP ID', types.amfUeId.type).reject,
    userLocation,
    securityCapabilities: ies.securityCapabilities.ignore,
    sessions: sessions.toSwitch.reject,
    failedSessions: optional(sessions.failedBeforeSwitch.ignore),
  },
  PathSwitchRequestAcknowledge: {
    ...answerIds,
    securityCapabilities: optional(ies.securityCapabilities.reject),
    securityContext,
    newSecurityContext,
    sessions: sessions.switched.ignore,
    releasedSessions: optional(sessions.releasedAtSwitch.ignore),
    allowedNssai,
    inactiveAssistance: ies.inactiveAssistance,
    inactiveReportRequest: ies.inactiveReportRequest,
    diagnostics,
    voiceFallback: ies.voiceFallback,
  },
  PathSwitchRequestFailure: { ...answerIds, releasedSessions: sessions.releasedAtFailedSwitch.ignore, diagnostics },
};
