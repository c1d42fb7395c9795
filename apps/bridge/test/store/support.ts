import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished } from 'vitest';
import { Seal } from '../../src/store/seal.ts';
import { imsi, scratchFolder } from '../operation/support.ts';

export const KEY = '5e'.repeat(32);
export const seal = new Seal(Buffer.from(KEY, 'hex'));

export const settled = (task) => new Promise((resolve) => task.onDone(resolve));

export const change = (index, revision, more = {}) => ({
  imsi: imsi(index),
  revision,
  context: new TextEncoder().encode(`secret ${index} at ${revision}`),
  names: ['all', `only:${index}`],
  ...more,
});

/** "index@revision" of each record. */
export const summary = (records) =>
  records.map((record) => `${Number(record.imsi.slice(5))}@${record.revision}`).sort();

export async function expectCompareAndSet(store) {
  const outcomes = await settled(
    store.write([
      change(1, 10),
      change(1, 11, { expected: [9, 10] }),
      change(1, 12, { expected: [10] }),
      change(1, 12, { expected: [1] }),
      change(2, 20, { expected: [10] }),
      change(3, 30),
      change(3, 31, { expected: [29], context: undefined, names: [] }),
      change(3, 32, { expected: [30], context: undefined, names: [] }),
      change(3, 33, { expected: [30, 32] }),
    ]),
  );
  expect(outcomes.value).toEqual([true, true, false, false, false, true, false, true, false]);
}

const hasRedis = spawnSync('redis-server', ['--version']).status === 0;

export const describeWithRedis = (name, body) =>
  describe.skipIf(!hasRedis)(hasRedis ? name : `${name} (skipped: redis-server is not installed)`, body);

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A server for this test alone. */
export async function startRedis(...options) {
  const port = String(await freePort());
  const args = ['--bind', '127.0.0.1', '--port', port, '--dir', scratchFolder(), '--save', '', ...options];
  let child, ended;
  const redis = {
    url: `redis://127.0.0.1:${port}`,
    signal: (name) => child.kill(name),
    kill: async () => void (child.kill('SIGKILL'), await ended),
    async start() {
      let log = '';
      child = spawn('redis-server', args, { stdio: ['ignore', 'pipe', 'inherit'] });
      ended = once(child, 'close');
      child.stdout.on('data', (text) => (log += text));
      await expect.poll(() => log, { timeout: 30_000 }).toContain('Ready to accept');
    },
  };
  onTestFinished(redis.kill);
  await redis.start();
  return redis;
}
