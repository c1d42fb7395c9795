export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

/** Text from the wire goes in the fields, never in the message. */
export type Log = Record<LogLevel, (fields: Record<string, unknown>, message: string) => void>;

const ignore = (): void => {};

export const silentLog: Log = { debug: ignore, info: ignore, warn: ignore, error: ignore };
