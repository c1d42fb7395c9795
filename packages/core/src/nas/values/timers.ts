import { type Codec, octet } from '../schema/codec.ts';

// A timer stays its octet in a message: three bits of unit and five of value. Units are seconds here.
const DEACTIVATED = 0xe0;

/** TS 24.008 10.5.7.3 and 10.5.7.4. Unassigned units count as minutes. */
const TIMER_UNITS = [2, 60, 360, 60, 60, 60, 60];

/** TS 24.008 10.5.7.4a */
const TIMER_3_UNITS = [600, 3600, 36_000, 2, 30, 60, 1_152_000];

const toSeconds = (units: number[], timer: number): number =>
  timer >= DEACTIVATED ? Infinity : units[timer >> 5]! * (timer & 0x1f);

function fromSeconds(units: number[], seconds: number): number {
  if (seconds === Infinity) return DEACTIVATED;
  const candidates = units.map((unit, code) => (code << 5) | Math.max(0, Math.min(Math.floor(seconds / unit), 31)));
  return candidates.reduce((best, timer) => (toSeconds(units, timer) > toSeconds(units, best) ? timer : best));
}

/** For GPRS timer and GPRS timer 2: T3412, T3402, T3346, T3502 and others. Deactivated is Infinity. */
export const gprsTimerToSeconds = (timer: number): number => toSeconds(TIMER_UNITS, timer);

/** Rounds down; the longest is 186 minutes. Infinity deactivates. */
export const gprsTimerFromSeconds = (seconds: number): number => fromSeconds(TIMER_UNITS, seconds);

/** For GPRS timer 3: T3512, extended T3412, T3396, T3447 and back-off timers. Deactivated is Infinity. */
export const gprsTimer3ToSeconds = (timer: number): number => toSeconds(TIMER_3_UNITS, timer);

/** Rounds down. Infinity deactivates. */
export const gprsTimer3FromSeconds = (seconds: number): number => fromSeconds(TIMER_3_UNITS, seconds);

/** "54 min", "10 h", "90 s", "deactivated" */
export function formatTimerSeconds(seconds: number): string {
  if (seconds === Infinity) return 'deactivated';
  if (seconds === 0 || seconds % 60 !== 0) return `${seconds} s`;
  return seconds % 3600 === 0 ? `${seconds / 3600} h` : `${seconds / 60} min`;
}

function timerWith(units: number[]): Codec<number> {
  const showUnit = (code: number): string => formatTimerSeconds(units[code] ?? Infinity);
  return {
    ...octet,
    read: (reader) => (reader.number('Unit', 3, showUnit) << 5) | reader.number('Timer value', 5),
    show: (timer) => formatTimerSeconds(toSeconds(units, timer)),
  };
}

export const gprsTimer: Codec<number> = timerWith(TIMER_UNITS);
export const gprsTimer3: Codec<number> = timerWith(TIMER_3_UNITS);
