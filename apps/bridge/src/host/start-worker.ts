import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';

/**
 * Starts `<name>.worker.ts`, which lies beside the module whose `import.meta.url` is `beside`. In the bundle both are in
 * one folder too, as JavaScript. From source the worker needs tsx, since threads do not inherit a loader.
 */
export function startWorker(name: string, beside: string, workerData: unknown): Worker {
  if (!new URL(beside).pathname.endsWith('.ts'))
    return new Worker(new URL(`${name}.worker.js`, beside), { workerData });
  const tsx = JSON.stringify(createRequire(beside).resolve('tsx/esm/api'));
  const source = JSON.stringify(new URL(`${name}.worker.ts`, beside));
  return new Worker(`require(${tsx}).register(); import(${source});`, { eval: true, execArgv: [], workerData });
}
