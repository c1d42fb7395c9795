import { failure, type Result } from '@s1n2/core/bytes';
import type { JOBS } from './jobs.ts';

type Jobs = typeof JOBS;

let worker: Worker | undefined;
/** The worker answers in order. */
const waiting: ((result: Result<never>) => void)[] = [];

function startWorker(): Worker {
  const started = new Worker(new URL('./study.worker.ts', import.meta.url), { type: 'module' });
  started.onmessage = ({ data }: MessageEvent<Result<never>>) => waiting.shift()?.(data);
  started.onerror = ({ message }) => {
    started.terminate();
    worker = undefined;
    for (const resolve of waiting.splice(0)) resolve(failure(message || 'A part of the page could not be loaded.'));
  };
  return started;
}

/** Does a job in this browser, off the page's own thread. */
export function study<Job extends keyof Jobs>(
  job: Job,
  input: Parameters<Jobs[Job]>[0],
): Promise<ReturnType<Jobs[Job]>> {
  (worker ??= startWorker()).postMessage({ job, input });
  return new Promise((resolve) => waiting.push(resolve as (typeof waiting)[number]));
}
