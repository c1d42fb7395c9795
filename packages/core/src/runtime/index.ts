export * from './host.ts';
export * from './log.ts';
export * from './mailbox.ts';
export * from './task.ts';
export * from './rate-limit.ts';
