import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { buildSync } from 'esbuild';
import { afterAll } from 'vitest';

// From source, each worker would spend seconds in tsx. The folder is where the optional packages can be found.
const cache = join(import.meta.dirname, '../../../../node_modules/.cache');
mkdirSync(cache, { recursive: true });
const folder = mkdtempSync(join(cache, 's1n2-relay-'));
writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
afterAll(() => rmSync(folder, { recursive: true }));

/** Bundles a module's text beside the worker, and gives its path. Its imports are relative to the relay's source. */
export function bundle(name: string, contents: string) {
  const outfile = join(folder, name);
  const stdin = { contents, resolveDir: join(import.meta.dirname, '../../src/relay') };
  buildSync({ stdin, outfile, bundle: true, format: 'esm', platform: 'node' });
  return outfile;
}

const worker = bundle('relay.worker.js', "import './relay.worker.ts';");

export const startWorker = (_name: string, _beside: string, workerData: unknown) => new Worker(worker, { workerData });
