export type * from './options.ts';
export * from './settings.ts';
