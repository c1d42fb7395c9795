// TS 36.413 9.1.5: handover and path switch.
import * as per from '../per/index.ts';
import { ie, octets, optional } from '../per/index.ts';
import * as erabs from './erabs.ts';
import * as ies from './ies.ts';
import { answerIds, cause, cgi, diagnostics, requestIds } from './ies.ts';
import * as mobility from './mobility-types.ts';
import * as types from './types.ts';

const handoverType = ie(1, 'Handover Type', mobility.handoverType).reject;
const sourceToTargetContainer = ie(
  104,
  'Source to Target Transparent Container',
  per.containing(mobility.sourceEnbToTargetEnbContainer, 'doubtful'),
).reject;
const targetToSourceContainer = ie(
  123,
  'Target to Source Transparent Container',
  per.containing(mobility.targetEnbToSourceEnbContainer, 'doubtful'),
).reject;
const statusTransfer = {
  ...requestIds,
  status: ie(90, 'eNB Status Transfer Transparent Container', mobility.statusTransfer).reject,
};

export const mobilityMessages = {
  HandoverRequired: {
    ...requestIds,
    handoverType,
    cause,
    targetId: ie(4, 'Target ID', mobility.targetId).reject,
    directForwarding: optional(
      ie(79, 'Direct Forwarding Path Availability', per.enumerated(['directPathAvailable'])).ignore,
    ),
    sourceToTargetContainer,
    csgId: optional(ies.csgId.reject),
    cellAccessMode: optional(ies.cellAccessMode.reject),
  },
  HandoverCommand: {
    ...requestIds,
    handoverType,
    nasSecurityParameters: optional(ie(135, 'NAS Security Parameters from E-UTRAN', octets).reject),
    forwardedErabs: optional(erabs.toForward.ignore),
    releasedErabs: optional(erabs.toReleaseAtHandover.ignore),
    targetToSourceContainer,
    diagnostics,
  },
  HandoverPreparationFailure: ies.ueFailure,
  HandoverRequest: {
    mmeUeId: ies.mmeUeId.reject,
    handoverType,
    cause,
    ueAmbr: ies.ueAmbr.reject,
    erabs: erabs.toHandOver.reject,
    sourceToTargetContainer,
    securityCapabilities: ies.securityCapabilities.reject,
    restrictions: ies.restrictions,
    traceActivation: ies.traceActivation,
    srvccPossible: ies.srvccPossible,
    securityContext: ies.securityContext,
    nasSecurityParameters: optional(ie(136, 'NAS Security Parameters to E-UTRAN', octets).reject),
    csgId: optional(ies.csgId.reject),
    csgMembership: ies.csgMembership,
    gummei: optional(ies.gummei.ignore),
    mmeUeId2: ies.mmeUeId2,
    maskedImeisv: ies.maskedImeisv,
    nrSecurityCapabilities: ies.nrSecurityCapabilities,
  },
  HandoverRequestAcknowledge: {
    ...answerIds,
    erabs: erabs.admitted.ignore,
    failedErabs: optional(erabs.notAdmitted.ignore),
    targetToSourceContainer,
    csgId: optional(ies.csgId.ignore),
    diagnostics,
    cellAccessMode: optional(ies.cellAccessMode.ignore),
  },
  HandoverFailure: { mmeUeId: ies.mmeUeId.ignore, cause, diagnostics },
  HandoverNotify: { ...requestIds, cgi, tai: ies.tai.ignore, psCell: ies.psCell },
  HandoverCancel: { ...requestIds, cause },
  HandoverCancelAcknowledge: { ...answerIds, diagnostics },
  ENBStatusTransfer: statusTransfer,
  MMEStatusTransfer: statusTransfer,
  PathSwitchRequest: {
    enbUeId: ies.enbUeId.reject,
    erabs: erabs.toSwitchDownlink.reject,
    sourceMmeUeId: ie(88, 'Source MME UE S1AP ID', types.mmeUeId.type).reject,
    cgi,
    tai: ies.tai.ignore,
    securityCapabilities: ies.securityCapabilities.ignore,
    csgId: optional(ies.csgId.ignore),
    cellAccessMode: optional(ies.cellAccessMode.ignore),
    sourceGummei: optional(ie(157, 'Source MME GUMMEI', types.gummei).ignore),
    csgMembership: ies.csgMembership,
    nrSecurityCapabilities: ies.nrSecurityCapabilities,
    psCell: ies.psCell,
  },
  PathSwitchRequestAcknowledge: {
    ...answerIds,
    ueAmbr: optional(ies.ueAmbr.ignore),
    erabs: optional(erabs.toSwitchUplink.ignore),
    releasedErabs: optional(erabs.toRelease.ignore),
    securityContext: ies.securityContext,
    diagnostics,
    mmeUeId2: ies.mmeUeId2,
    csgMembership: ies.csgMembership,
    nrSecurityCapabilities: ies.nrSecurityCapabilities,
    restrictions: ies.restrictions,
    securityCapabilities: optional(ies.securityCapabilities.ignore),
  },
  PathSwitchRequestFailure: ies.ueFailure,
};
