export type * from './events.ts';
export { TRACE_VERSION } from './events.ts';
export * from './trace.ts';
export * from './key-recorder.ts';
export type { Derivation, Tampering } from './tampering.ts';
export * from './views/index.ts';
