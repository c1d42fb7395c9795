import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { buildSync } from 'esbuild';
import { afterAll } from 'vitest';

// From source, each worker would spend seconds in tsx. The folder is where the optional packages can be found.
const cache = join(import.meta.dirname, '../../../../node_modules/.cache');
mkdirSync(cache, { recursive: true });
const folder = mkdtempSync(join(cache, 's1n2-relay-'));
const outfile = join(folder, 'relay.worker.mjs');
const entryPoints = [join(import.meta.dirname, '../../src/relay/relay.worker.ts')];
buildSync({ entryPoints, outfile, bundle: true, format: 'esm', platform: 'node' });
afterAll(() => rmSync(folder, { recursive: true }));

export const startWorker = (_name: string, _beside: string, workerData: unknown) => new Worker(outfile, { workerData });
