export * from './relay.ts';
export type * from './routes.ts';
