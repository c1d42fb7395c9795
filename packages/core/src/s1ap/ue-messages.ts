// TS 36.413 9.1.3, 9.1.4, 9.1.7 and 9.1.10: NAS transport, the UE context and its E-RABs.
import * as per from '../per/index.ts';
import { enumerated, ie, octets, opaque, optional } from '../per/index.ts';
import * as erabs from './erabs.ts';
import * as ies from './ies.ts';
import { answerIds, cause, cgi, diagnostics, requestIds, secondaryRatUsage, userLocation } from './ies.ts';
import * as types from './types.ts';

const gatewayAddress = optional(ie(155, 'GW Transport Layer Address', per.transportAddress).ignore);
const mmeGroupId = ie(223, types.mmeGroupId.name, types.mmeGroupId.type);
const ueUsageType = optional(ie(230, 'UE Usage Type', per.integer(0, 255)).ignore);
const registeredLai = optional(ie(159, 'Registered LAI', types.lai).ignore);
const csFallback = optional(
  ie(108, 'CS Fallback Indicator', enumerated(['cs-fallback-required'], ['cs-fallback-high-priority'])).reject,
);
const newUeAmbr = optional(ies.ueAmbr.reject);

const nasMessages = {
  InitialUEMessage: {
    enbUeId: ies.enbUeId.reject,
    nasPdu: ies.nasPdu.reject,
    tai: ies.tai.reject,
    cgi,
    rrcEstablishmentCause: ie(134, 'RRC Establishment Cause', types.rrcEstablishmentCause).ignore,
    sTmsi: optional(ies.sTmsi.reject),
    csgId: optional(ies.csgId.reject),
    gummei: optional(ies.gummei.reject),
    cellAccessMode: optional(ies.cellAccessMode.reject),
    gatewayAddress,
    relayNode: optional(ie(160, 'Relay Node Indicator', per.flag).reject),
    gummeiType: optional(types.gummeiType.ignore),
    mmeGroupId: optional(mmeGroupId.ignore),
    ueUsageType,
    ceModeBSupport: optional(ie(242, 'CE-mode-B Support Indicator', enumerated(['supported'])).ignore),
    coverageLevel: optional(ie(250, 'Coverage Level', enumerated(['extendedcoverage'])).ignore),
  },
  DownlinkNASTransport: {
    ...requestIds,
    nasPdu: ies.nasPdu.reject,
    restrictions: ies.restrictions,
    subscriberProfileId: ies.subscriberProfileId,
    srvccPossible: ies.srvccPossible,
    radioCapability: optional(ies.radioCapability),
    nrSecurityCapabilities: ies.nrSecurityCapabilities,
    maskedImeisv: ies.maskedImeisv,
  },
  UplinkNASTransport: {
    ...requestIds,
    nasPdu: ies.nasPdu.reject,
    cgi,
    tai: ies.tai.ignore,
    gatewayAddress,
    psCell: ies.psCell,
  },
  NASNonDeliveryIndication: { ...requestIds, nasPdu: ies.nasPdu.ignore, cause },
  RerouteNASRequest: {
    enbUeId: ies.enbUeId.reject,
    mmeUeId: optional(ies.mmeUeId.ignore),
    s1Message: ie(225, 'S1 Message', octets).reject,
    mmeGroupId: mmeGroupId.reject,
    additionalGuti: optional(ie(224, 'Additional GUTI', opaque).ignore),
    ueUsageType,
  },
};

const contextMessages = {
  InitialContextSetupRequest: {
    ...requestIds,
    ueAmbr: ies.ueAmbr.reject,
    erabs: erabs.toSetUpInContext.reject,
    securityCapabilities: ies.securityCapabilities.reject,
    securityKey: ies.securityKey,
    traceActivation: ies.traceActivation,
    restrictions: ies.restrictions,
    radioCapability: optional(ies.radioCapability),
    subscriberProfileId: ies.subscriberProfileId,
    csFallback,
    srvccPossible: ies.srvccPossible,
    csgMembership: ies.csgMembership,
    registeredLai,
    gummei: optional(ies.gummei.ignore),
    mmeUeId2: ies.mmeUeId2,
    maskedImeisv: ies.maskedImeisv,
    nrSecurityCapabilities: ies.nrSecurityCapabilities,
  },
  InitialContextSetupResponse: {
    ...answerIds,
    erabs: erabs.setUpInContext.ignore,
    failedErabs: optional(erabs.failedInContext.ignore),
    diagnostics,
  },
  InitialContextSetupFailure: ies.ueFailure,
  UEContextModificationRequest: {
    ...requestIds,
    securityKey: optional(ies.securityKey),
    subscriberProfileId: ies.subscriberProfileId,
    ueAmbr: optional(ies.ueAmbr.ignore),
    csFallback,
    securityCapabilities: optional(ies.securityCapabilities.reject),
    csgMembership: ies.csgMembership,
    registeredLai,
    srvccPossible: ies.srvccPossible,
    nrSecurityCapabilities: ies.nrSecurityCapabilities,
  },
  UEContextModificationResponse: { ...answerIds, diagnostics },
  UEContextModificationFailure: ies.ueFailure,
  UEContextReleaseRequest: {
    ...requestIds,
    cause,
    gatewayContextRelease: optional(ie(164, 'GW Context Release Indication', per.flag).reject),
    secondaryRatUsage,
  },
  UEContextReleaseCommand: { ueIds: ie(99, 'UE S1AP IDs', types.ueIds).reject, cause },
  UEContextReleaseComplete: {
    ...answerIds,
    diagnostics,
    userLocation,
    recommendedCells: optional(ie(213, 'Information on Recommended Cells and eNBs for Paging', opaque).ignore),
    secondaryRatUsage,
  },
  UECapabilityInfoIndication: {
    ...requestIds,
    radioCapability: ies.radioCapability,
    radioCapabilityForPaging: ies.radioCapabilityForPaging,
    lteM: optional(ie(272, 'LTE-M Indication', enumerated(['lte-m'])).ignore),
    nrRadioCapability: optional(ie(315, 'UE Radio Capability, NR Format', octets).ignore),
  },
};

const erabMessages = {
  ERABSetupRequest: { ...requestIds, ueAmbr: newUeAmbr, erabs: erabs.toSetUp.reject },
  ERABSetupResponse: {
    ...answerIds,
    erabs: optional(erabs.setUp.ignore),
    failedErabs: optional(erabs.failedToSetUp.ignore),
    diagnostics,
    userLocation,
  },
  ERABModifyRequest: { ...requestIds, ueAmbr: newUeAmbr, erabs: erabs.toModify.reject },
  ERABModifyResponse: {
    ...answerIds,
    erabs: optional(erabs.modified.ignore),
    failedErabs: optional(erabs.failedToModify.ignore),
    diagnostics,
    secondaryRatUsage,
    userLocation,
  },
  ERABReleaseCommand: {
    ...requestIds,
    ueAmbr: newUeAmbr,
    erabs: erabs.toRelease.ignore,
    nasPdu: optional(ies.nasPdu.ignore),
  },
  ERABReleaseResponse: {
    ...answerIds,
    erabs: optional(erabs.releaseCompleted.ignore),
    failedErabs: optional(erabs.failedToRelease.ignore),
    diagnostics,
    userLocation,
    secondaryRatUsage,
  },
  ERABReleaseIndication: { ...requestIds, erabs: erabs.released.ignore, userLocation, secondaryRatUsage },
  ERABModificationIndication: {
    ...requestIds,
    erabs: erabs.toMove.reject,
    unmodifiedErabs: optional(erabs.notToMove.reject),
    secondaryRatUsage,
    userLocation,
  },
  ERABModificationConfirm: {
    ...answerIds,
    erabs: optional(erabs.moved.ignore),
    failedErabs: optional(erabs.failedToMove.ignore),
    releasedErabs: optional(erabs.toReleaseAfterMove.ignore),
    diagnostics,
  },
};

export const ueMessages = { ...nasMessages, ...contextMessages, ...erabMessages };
