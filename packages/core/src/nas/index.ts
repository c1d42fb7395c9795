export * from './describe.ts';
export type * from './messages.ts';
export * from './plain.ts';
export { NAS_LAYOUTS } from './protocols.ts';
export type { Shape } from './schema/codec.ts';
export type { IgnoredElement, MessageLayout, NasProtocol, WireDetails } from './schema/message.ts';
export { type Label, type Labelled, labelOf, nameOf } from './schema/named.ts';
export { formatTai, type Lai, type PartialTaiList, type Tai, type TaiList, taiListOf, taisOf } from './values/areas.ts';
export type { SelectedAlgorithms } from './values/authentication.ts';
export { decodeBcd, decodeNasPlmn, encodeBcd, encodeNasPlmn } from './values/bcd.ts';
export { algorithmsInOctet, octetOfAlgorithms } from './values/capabilities.ts';
export { EmmCause, EsmCause, FgmmCause, FgsmCause, formatCause } from './values/causes.ts';
export * from './values/enums.ts';
export {
  type EpsIdentity,
  type FiveGsGuti,
  type FiveGsIdentity,
  type FiveGsSTmsi,
  formatFiveGsGuti,
  formatFiveGsSTmsi,
  formatGuti,
  formatIdentity,
  formatSuci,
  type Guti,
  type IdentityOf,
  type MobileIdentity,
  type NasIdentity,
  type Suci,
} from './values/identities.ts';
export { formatNetworkTime, type NetworkName, networkNameOf, type NetworkTime } from './values/network-info.ts';
export {
  type FilterComponent,
  FilterDirection,
  formatPacketFilter,
  type PacketFilter,
  type TftFilter,
} from './values/packet-filter.ts';
export {
  decodeIpcp,
  encodeIpcp,
  formatPcoContainer,
  IpcpCode,
  IpcpOption,
  type IpcpPacket,
  type Pco,
  type PcoContainer,
  PcoId,
} from './values/pco.ts';
export {
  type QosFlowDescription,
  QosFlowOperation,
  type QosRule,
  QosRuleOperation,
  type Tft,
  TftOperation,
} from './values/qos.ts';
export { formatBitRates } from './values/rate-codecs.ts';
export {
  apnAmbrFromRates,
  apnAmbrToRates,
  type BearerRates,
  type BitRates,
  type EpsQos,
  epsQosFromRates,
  epsQosToRates,
  type ScaledRate,
  scaledRateFromBitRate,
  scaledRateToBitRate,
  type SessionAmbr,
  sessionAmbrFromRates,
  sessionAmbrToRates,
} from './values/rates.ts';
export { formatSessionAddress, type NasSlice, type RejectedSlice, type SessionAddress } from './values/session.ts';
export {
  formatTimerSeconds,
  gprsTimer3FromSeconds,
  gprsTimer3ToSeconds,
  gprsTimerFromSeconds,
  gprsTimerToSeconds,
} from './values/timers.ts';
export * from './security/index.ts';
