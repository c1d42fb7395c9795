export * from './describe.ts';
export * from './packet.ts';
export * from './router-discovery.ts';
export * from './transport.ts';
export * from './prefix.ts';
