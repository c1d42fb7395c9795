export { Phone } from './phone.ts';
export type { PhoneBearer, PhoneDatagram, PhoneOptions, PhonePdn, PhoneState } from './state.ts';
export type { PingOptions, PingResult, UdpOptions, UdpResult } from './traffic.ts';
export type { Usim } from './usim.ts';
export type { AttachOptions, UpdateOptions } from './mobility.ts';
export { simulatedSubscriber } from '../subscribers.ts';
