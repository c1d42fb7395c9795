// TS 38.413 9.4.7: the IEs that more than one group of messages uses, with their ids.
import * as per from '../per/index.ts';
import { enumerated, ie, integer, opaque, optional } from '../per/index.ts';
import { cause as causeField } from './causes.ts';
import * as types from './types.ts';

export const allowedNssai = ie(0, 'Allowed NSSAI', per.list(types.sliceItem, 8)).reject;
export const amfUeId = ie(10, types.amfUeId.name, types.amfUeId.type);
export const cause = ie(15, causeField.name, causeField.type).ignore;
export const fiveGSTmsi = ie(26, '5G-S-TMSI', types.fiveGSTmsi);
export const guami = ie(28, types.guami.name, types.guami.type).reject;
export const nasPdu = ie(38, types.nasPdu.name, types.nasPdu.type);
export const ranUeId = ie(85, types.ranUeId.name, types.ranUeId.type);
export const ueAmbr = ie(110, 'UE Aggregate Maximum Bit Rate', types.ambr);
export const securityCapabilities = ie(119, 'UE Security Capabilities', types.securityCapabilities);
export const userLocation = ie(121, 'User Location Information', types.userLocation);

export const inactiveAssistance = optional(
  ie(18, 'Core Network Assistance Information for RRC INACTIVE', opaque).ignore,
);
export const diagnostics = optional(ie(19, 'Criticality Diagnostics', per.criticalityDiagnostics).ignore);
export const maskedImeisv = optional(ie(34, 'Masked IMEISV', per.fixedOctets(8)).ignore);
export const restrictions = optional(ie(36, 'Mobility Restriction List', types.mobilityRestrictions).ignore);
export const traceActivation = optional(ie(108, 'Trace Activation', opaque).ignore);
export const ranPagingPriority = optional(ie(83, 'RAN Paging Priority', integer(1, 256)).ignore);

export const inactiveReportRequest = optional(
  ie(
    91,
    'RRC Inactive Transition Report Request',
    enumerated(['subsequent-state-transition-report', 'single-rrc-connected-state-report', 'cancel-report']),
  ).ignore,
);

export const voiceFallback = optional(
  ie(146, 'Redirection for Voice EPS Fallback', enumerated(['possible', 'not-possible'])).ignore,
);

const pagingCapability = per.sequence({
  nr: optional(per.field('UE Radio Capability for Paging of NR', per.octets)),
  eutra: optional(per.field('UE Radio Capability for Paging of E-UTRA', per.octets)),
});
export const radioCapabilityForPaging = optional(ie(118, 'UE Radio Capability for Paging', pagingCapability).ignore);

/** The UE's two ids as requests carry them, and as answers do. */
export const requestIds = { amfUeId: amfUeId.reject, ranUeId: ranUeId.reject };
export const answerIds = { amfUeId: amfUeId.ignore, ranUeId: ranUeId.ignore };

/** The body of most failure messages about a UE. */
export const ueFailure = { ...answerIds, cause, diagnostics };
