export * from './classroom.ts';
export { History, HISTORY_LIMITS, type HistoryLimits } from './history.ts';
export * from './messages.ts';
export { watchTrace, type Session, type WatchOptions } from './session.ts';
export * from './viewer.ts';
export * from './simulated-session.ts';
