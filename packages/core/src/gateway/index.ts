export type * from './options.ts';
export * from './settings.ts';
export * from './gateway.ts';
export * from './user-plane/index.ts';
export type * from './store/store.ts';
