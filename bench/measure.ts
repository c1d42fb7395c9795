import { readdirSync, readFileSync } from 'node:fs';

/** Null for what cannot be measured on this machine. */
export type Figures = Record<string, number | null>;

export function percentile(values: ArrayLike<number>, share: number): number {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * share))]!;
}

export const median = (values: ArrayLike<number>): number => percentile(values, 0.5);

/** User and system time of all this process's threads. */
export function cpuMicros(): number {
  const { user, system } = process.cpuUsage();
  return user + system;
}

/** The same for another process, on Linux. */
export const cpuMicrosOf = (pid: number): number =>
  readdirSync(`/proc/${pid}/task`)
    .map((thread) => parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8')) / 1000)
    .reduce((sum, micros) => sum + micros);

export function notMeasured(reason: string, ...keys: string[]): Figures {
  console.error(`  ${reason}`);
  return Object.fromEntries(keys.map((key) => [key, null]));
}
