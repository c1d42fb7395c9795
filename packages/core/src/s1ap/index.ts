export { fromTransportAddress, toTransportAddress } from '../per/index.ts';
export type { Criticality, CriticalityDiagnostics, PduHeader, PduKind, RawIe } from '../per/index.ts';
export { formatS1apCause, type S1apCause, s1apCauseMeaning } from './causes.ts';
export type { ErabTunnel, ErabWithCause } from './erabs.ts';
export { sourceEnbToTargetEnbContainer, targetEnbToSourceEnbContainer } from './mobility-types.ts';
export * from './pdu.ts';
export { S1AP_PROCEDURES } from './procedures.ts';
export type {
  ErabQos,
  GlobalEnbId,
  Gummei,
  RrcEstablishmentCause as S1apRrcEstablishmentCause,
  SecurityCapabilities as S1apSecurityCapabilities,
  STmsi,
  SupportedTa as S1apSupportedTa,
} from './types.ts';
