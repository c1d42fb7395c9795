export * from './cause.ts';
export * from './choice.ts';
export * from './codec.ts';
export * from './common-types.ts';
export type { Extras } from './container.ts';
export { type Criticality, type Ie, ie, type IeDeclaration, type IeHeader, type Ies, type RawIe } from './ies.ts';
export * from './list.ts';
export { closedEnumerated, enumerated, EXTENSIBLE, fixedBits, integer, type UnknownName } from './numbers.ts';
export * from './protocol.ts';
export { closedSequence, ieSequence, plainSequence, sequence, wrapped } from './sequence.ts';
export {
  type BitString,
  bitString,
  containing,
  fixedOctets,
  octets,
  opaque,
  printableString,
  securityKey,
  sizedOctets,
} from './strings.ts';
export * from './type.ts';
export * from './procedures.ts';
