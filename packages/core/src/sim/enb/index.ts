export { Enb, type EnbConnection } from './enb.ts';
export type { HandoverOptions } from './handover-source.ts';
export type { EnbOptions, EnbRefusals, EnbState } from './state.ts';
export type { Cell } from '../radio.ts';
