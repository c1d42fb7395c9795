export { fromTransportAddress, toTransportAddress } from '../per/index.ts';
export type { Criticality, CriticalityDiagnostics, PduHeader, PduKind, RawIe, ValueOf } from '../per/index.ts';
export { formatNgapCause, type NgapCause, ngapCauseMeaning } from './causes.ts';
export { sourceNgRanToTargetNgRanContainer, targetNgRanToSourceNgRanContainer } from './mobility-types.ts';
export * from './pdu.ts';
export { NGAP_PROCEDURES } from './procedures.ts';
export type { FlowQos, GtpTunnel } from './qos.ts';
export type { SessionToSetUp, SessionTransfer } from './sessions.ts';
export * from './transfers.ts';
export type {
  FiveGSTmsi,
  GlobalRanNodeId,
  Guami,
  RrcEstablishmentCause as NgapRrcEstablishmentCause,
  SecurityCapabilities as NgapSecurityCapabilities,
  SupportedTa as NgapSupportedTa,
  UserLocation,
} from './types.ts';
