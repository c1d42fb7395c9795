import { Worker } from 'node:worker_threads';

/**
 * Starts `<name>.worker.ts`, which lies beside the module whose `import.meta.url` is `beside`. In the bundle both are in
 * one folder too, as JavaScript. From source the worker needs tsx, since threads do not inherit a loader.
 */
export function startWorker(name: string, beside: string, workerData: unknown): Worker {
  const bundled = !new URL(beside).pathname.endsWith('.ts');
  if (bundled) return new Worker(new URL(`${name}.worker.js`, beside), { workerData });
  const [tsx, source] = [import.meta.resolve('tsx/esm/api'), new URL(`${name}.worker.ts`, beside).href];
  const start = `import(${JSON.stringify(tsx)}).then((tsx) => (tsx.register(), import(${JSON.stringify(source)})))`;
  return new Worker(start, { eval: true, execArgv: [], workerData });
}
