// `npx tsx bench/soak.ts [MINUTES] [UES]`, after `npm run setup`: a gateway process under churn and traffic, on loopback.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { toHex, type Result } from '@s1n2/core/bytes';
import { LAB_VERSION } from '@s1n2/core/lab';
import type { Task } from '@s1n2/core/runtime';
import { DATA_HOST, Enb, Phone, SimulatedCore, simulatedSubscriber } from '@s1n2/core/sim';
import { WebSocket } from 'ws';
import { openHost } from '../apps/bridge/src/host/index.ts';
import { openLog } from '../apps/bridge/src/operation/log.ts';

const [GATEWAY, CORE, ...ENBS] = [20, 30, 10, 11].map((host) => `127.0.75.${host}`) as [string, string, ...string[]];
const MAIN = process.env.S1N2_MAIN ?? join(import.meta.dirname, '../dist/main.js');
const SUBSCRIBERS = Array.from({ length: Number(process.argv[3] ?? 200) }, (_, i) => simulatedSubscriber(i + 1));
const LONGEST_PAUSE_MS = 30_000;
const SAMPLE_EVERY_MS = 2000;
const PINGS = 5;

const settled = <Value>(task: Task<Value>): Promise<Result<Value>> => new Promise((resolve) => task.onDone(resolve));
const pick = <Item>(items: Item[]): Item => items[Math.floor(Math.random() * items.length)]!;

async function startGateway(
  folder: string,
  errors: string[],
  warnings: Record<string, number>,
): Promise<{ child: ChildProcess; url: Promise<string> }> {
  const file = join(folder, 'subscribers.yaml');
  const rows = SUBSCRIBERS.map(({ imsi, k, opc }) => `  - { imsi: '${imsi}', ki: ${toHex(k)}, opc: ${toHex(opc)} }\n`);
  await writeFile(file, `subscribers:\n${rows.join('')}`);
  const place = ['--bind', GATEWAY, '--amf', CORE, '--sctp', 'udp', '--port', '0'];
  const child = spawn(process.execPath, [MAIN, 'gateway', ...place, '--subscribers', file, '--state', folder], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const url = new Promise<string>((resolve, reject) => {
    child.on('exit', () => reject(new Error('the gateway did not start')));
    createInterface(child.stdout).on('line', (line) => {
      const {
        level,
        msg,
        reason = '',
        url,
      } = JSON.parse(line) as { level: string; msg: string; reason?: string; url?: string };
      if (url) resolve(url);
      if (level === 'warn') warnings[`${msg} ${reason}`] = (warnings[`${msg} ${reason}`] ?? 0) + 1;
      if (level === 'error') errors.push(line);
    });
  });
  return { child, url };
}

/** For each minute: the least heap, which is nearest to what is live, and the most resident memory. */
async function watchMemory(url: string, minutes: number, start: number): Promise<Record<string, number>[]> {
  const rows: Record<string, number>[] = [];
  for (let minute = 1; minute <= minutes; minute++) {
    const row = { minute, heapMiB: Infinity, residentMiB: 0, ues: 0, tunnels: 0 };
    do {
      const metrics = await (await fetch(`${url}metrics`, { headers: { connection: 'close' } })).text();
      const read = (name: string): number => Number(new RegExp(`^${name} (.*)`, 'm').exec(metrics)![1]);
      row.heapMiB = Math.min(row.heapMiB, Math.round(read('nodejs_heap_size_used_bytes') / 2 ** 20));
      row.residentMiB = Math.max(row.residentMiB, Math.round(read('process_resident_memory_bytes') / 2 ** 20));
      Object.assign(row, { ues: read('s1n2_ues'), tunnels: read('s1n2_tunnels') });
      await sleep(SAMPLE_EVERY_MS);
    } while (performance.now() < start + minute * 60_000);
    console.error(row);
    rows.push(row);
  }
  return rows;
}

async function soak(url: string, minutes: number): Promise<Record<string, unknown> & { lostUes: number }> {
  const host = await openHost({ sctp: 'udp', log: openLog({ level: 'error', format: 'auto' }) });
  const core = new SimulatedCore(host, { address: CORE });
  const enbs = ENBS.map((address, i) => new Enb({ host, address, id: i + 1, mme: { address: GATEWAY, port: 36412 } }));
  const phones = SUBSCRIBERS.map(
    (subscriber) => new Phone({ host, subscriber, cell: pick(enbs).cell, apn: 'internet' }),
  );
  const counts = { moves: 0, pingsSent: 0, pingsAnswered: 0, pageBytes: 0, askedAttaches: 0 };
  const page = new WebSocket(`${url.replace('http', 'ws')}events`);
  page.on('open', () => page.send(JSON.stringify({ type: 'hello', version: LAB_VERSION })));
  page.on('message', (data: Buffer) => (counts.pageBytes += data.length));
  await host.ready();
  await Promise.all(enbs.map((enb) => settled(enb.start())));

  const attach = (phone: Phone): Promise<unknown> => (counts.askedAttaches++, settled(phone.attach()));
  async function move(phone: Phone): Promise<unknown> {
    const here = enbs.find(({ cell }) => cell === phone.cell)!;
    const there = enbs.find((enb) => enb !== here)!;
    counts.moves++;
    return pick([
      () => settled(phone.detach()).then(() => attach(phone)),
      () => settled(here.release(phone)),
      () => settled(phone.updateTrackingArea()),
      () => settled(here.handOver(phone, there, { via: pick(['x2', 's1'] as const) })),
      () => settled(phone.pdn('ims') ? phone.disconnectPdn('ims') : phone.connectPdn('ims')),
    ])();
  }
  async function ping(phone: Phone): Promise<boolean> {
    const options = { count: PINGS, intervalMs: 20 };
    const fromPhone = (): Task<{ received: number }> => phone.ping(DATA_HOST.ipv4, options);
    const result = await settled(pick([fromPhone, () => core.ping(phone.imsi, options)])());
    counts.pingsSent += PINGS;
    counts.pingsAnswered += result.ok ? result.value.received : 0;
    return result.ok && result.value.received > 0;
  }
  const start = performance.now();
  /** True if the phone passes traffic at the end. */
  async function live(phone: Phone): Promise<boolean> {
    await sleep(Math.random() * LONGEST_PAUSE_MS);
    await attach(phone);
    for (;;) {
      await sleep(Math.random() * LONGEST_PAUSE_MS);
      const isReachable = await ping(phone);
      if (performance.now() > start + minutes * 60_000) return isReachable;
      await move(phone);
    }
  }
  const [memory, ...alive] = await Promise.all([watchMemory(url, minutes, start), ...phones.map(live)]);
  const pageStayedOpen = page.readyState === WebSocket.OPEN;
  page.terminate();
  await host.close();
  // A phone that had to attach unasked had been lost.
  const attaches = phones.reduce((sum, { state }) => sum + state.counts.attaches, 0);
  const lostUes = alive.filter((isAlive) => !isAlive).length + Math.max(attaches - counts.askedAttaches, 0);
  const complaints = [core, ...[...enbs, ...phones].map(({ state }) => state)].flatMap((peer) => peer.complaints);
  return { ues: phones.length, lostUes, ...counts, pageStayedOpen, complaints: complaints.slice(0, 10), memory };
}

const folder = await mkdtemp(join(tmpdir(), 's1n2-soak-'));
const errors: string[] = [];
const warnings: Record<string, number> = {};
// The peers run here, so on a busy machine their stalls explain timeouts.
const stalls = monitorEventLoopDelay({ resolution: 100 });
const { child, url } = await startGateway(folder, errors, warnings);
const ended = once(child, 'close');
try {
  stalls.enable();
  const report = await soak(await url, Number(process.argv[2] ?? 10));
  console.log(
    JSON.stringify({ ...report, longestStallMs: Math.round(stalls.max / 1e6), warnings, errors }, undefined, 2),
  );
  process.exitCode = report.lostUes + errors.length > 0 ? 1 : 0;
} finally {
  child.kill('SIGTERM');
  await ended;
  await rm(folder, { recursive: true, force: true });
}
