export * from './context.ts';
export * from './envelope.ts';
