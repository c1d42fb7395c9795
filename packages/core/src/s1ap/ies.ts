// TS 36.413 9.3.6: the IEs that more than one group of messages uses, with their ids.
import * as per from '../per/index.ts';
import { enumerated, ie, integer, octets, opaque, optional } from '../per/index.ts';
import { cause as causeType } from './causes.ts';
import * as types from './types.ts';

export const mmeUeId = ie(0, types.mmeUeId.name, types.mmeUeId.type);
export const cause = ie(2, 'Cause', causeType).ignore;
export const enbUeId = ie(8, types.enbUeId.name, types.enbUeId.type);
export const nasPdu = ie(26, types.nasPdu.name, types.nasPdu.type);
export const securityContext = ie(40, 'Security Context', per.securityContext).reject;
export const ueAmbr = ie(66, 'UE Aggregate Maximum Bit Rate', types.ueAmbr);
export const tai = ie(67, 'TAI', per.epsTai);
export const securityKey = ie(73, 'Security Key', per.securityKey).reject;
export const radioCapability = ie(74, 'UE Radio Capability', octets).ignore;
export const gummei = ie(75, 'GUMMEI', types.gummei);
export const sTmsi = ie(96, 'S-TMSI', types.sTmsi);
export const cgi = ie(100, 'E-UTRAN CGI', per.eutranCgi).ignore;
export const securityCapabilities = ie(107, 'UE Security Capabilities', types.securityCapabilities);
export const csgId = ie(127, types.csgId.name, types.csgId.type);
export const csgIds = ie(128, 'CSG Id List', per.list(per.field('Item', per.sequence({ csgId: types.csgId })), 256));
export const cellAccessMode = ie(145, 'Cell Access Mode', enumerated(['hybrid']));

export const traceActivation = optional(ie(25, 'Trace Activation', opaque).ignore);
export const restrictions = optional(ie(41, 'Handover Restriction List', types.handoverRestrictions).ignore);
export const diagnostics = optional(ie(58, 'Criticality Diagnostics', per.criticalityDiagnostics).ignore);
export const subscriberProfileId = optional(
  ie(106, 'Subscriber Profile ID for RAT/Frequency priority', integer(1, 256)).ignore,
);
export const srvccPossible = optional(ie(124, 'SRVCC Operation Possible', enumerated(['possible'])).ignore);
export const csgMembership = optional(
  ie(146, 'CSG Membership Status', per.closedEnumerated(['member', 'not-member'])).ignore,
);
export const mmeUeId2 = optional(ie(158, 'MME UE S1AP ID 2', types.mmeUeId.type).ignore);
export const userLocation = optional(ie(189, 'User Location Information', types.userLocation).ignore);
export const maskedImeisv = optional(ie(192, 'Masked IMEISV', per.fixedOctets(8)).ignore);
export const radioCapabilityForPaging = optional(ie(198, 'UE Radio Capability for Paging', octets).ignore);
export const secondaryRatUsage = optional(ie(264, 'Secondary RAT Usage Report List', opaque).ignore);
export const nrSecurityCapabilities = optional(
  ie(269, 'NR UE Security Capabilities', types.nrSecurityCapabilities).ignore,
);
export const psCell = optional(types.psCell.ignore);

/** The UE's two ids as requests carry them, and as answers do. */
export const requestIds = { mmeUeId: mmeUeId.reject, enbUeId: enbUeId.reject };
export const answerIds = { mmeUeId: mmeUeId.ignore, enbUeId: enbUeId.ignore };

/** The body of most failure messages about a UE. */
export const ueFailure = { ...answerIds, cause, diagnostics };
