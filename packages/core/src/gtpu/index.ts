export * from './describe.ts';
export * from './packet.ts';
export * from './signalling.ts';
