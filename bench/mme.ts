// CPU per attach of the gateway and of the Open5GS MME, from one load generator in the rig's network namespaces.
import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { toHex } from '@s1n2/core/bytes';
import { simulatedSubscriber } from '@s1n2/core/sim';
import { cpuMicrosOf, notMeasured, type Figures } from './measure.ts';

const RIG = resolve('../shared/rig/rig');
const [ENB, GATEWAY, CORE] = ['192.0.2.10', '192.0.2.20', '192.0.2.30'];
const CLI = [process.execPath, join(import.meta.dirname, 'main.js')];
/** As many attach and detach beforehand, unmeasured. */
const PHONES = Number(process.env.BENCH_MME_PHONES ?? 1000);
const SETTLE_MS = 1000;

const rig = (...words: string[]): Promise<unknown> => promisify(execFile)(RIG, words);
const pidOf = (name: string): number => Number(readFileSync(join(process.env.RIG_DIR!, `${name}.pid`), 'utf8'));

/** With a pid file, as the rig starts its own programs, so that `rig down` ends it. */
function startOn(host: string, name: string, ...words: string[]): { output: Readable[]; ended: Promise<unknown> } {
  const command = ['exec', host, 'sh', '-c', `echo $$ >${name}.pid; exec "$@"`, name, ...CLI, ...words];
  const child = spawn(RIG, command, { cwd: process.env.RIG_DIR, stdio: ['ignore', 'pipe', 'pipe'] });
  return { output: [child.stdout, child.stderr], ended: once(child, 'exit') };
}

function lineOf({ output, ended }: ReturnType<typeof startOn>, pattern: RegExp): Promise<RegExpExecArray> {
  return new Promise((found, failed) => {
    let last = '';
    for (const input of output)
      createInterface({ input }).on('line', (line) => {
        const match = pattern.exec((last = line));
        if (match) found(match);
      });
    void ended.then(() => failed(new Error(`a program in the rig ended early: ${last}`)));
  });
}

/** From before S1 Setup until every phone is attached. The detaches that follow are not counted. */
async function microsPerAttach(address: string, pid: number): Promise<number> {
  let micros = 0;
  for (const first of [1, PHONES + 1]) {
    const start = cpuMicrosOf(pid);
    const phones = ['--ues', `${PHONES}`, '--first-imsi', simulatedSubscriber(first).imsi, '--at-once', '4', '--stay'];
    const enb = startOn('ran', 'load', 'sim', 'enb', '--mme', address, '--bind', ENB, ...phones);
    const [, attached] = await lineOf(enb, /^(\d+) of \d+ phones are attached/);
    micros = (cpuMicrosOf(pid) - start) / Number(attached);
    if (Number(attached) < PHONES) console.error(`  only ${attached} of ${PHONES} phones attached at ${address}`);
    process.kill(pidOf('load'), first === 1 ? 'SIGINT' : 'SIGKILL');
    await enb.ended;
    await sleep(SETTLE_MS);
  }
  return micros;
}

async function inRig<T>(coreFlags: string[], measure: (folder: string) => Promise<T>): Promise<T> {
  const folder = (process.env.RIG_DIR = mkdtempSync(join(tmpdir(), 's1n2-bench-')));
  const down = (): void => {
    process.off('exit', down);
    spawnSync(RIG, ['down']);
    rmSync(folder, { recursive: true, force: true });
  };
  process.on('exit', down);
  try {
    await rig('up');
    await rig('core', '--max-ue', `${2 * PHONES + 64}`, '--log', 'error', ...coreFlags);
    return await measure(folder);
  } finally {
    down();
  }
}

async function measureGateway(folder: string): Promise<number> {
  const rows = Array.from({ length: 2 * PHONES }, (_, at) => simulatedSubscriber(at + 1));
  const lines = rows.map(({ imsi, k, opc }) => `  - { imsi: '${imsi}', ki: ${toHex(k)}, opc: ${toHex(opc)} }\n`);
  writeFileSync(join(folder, 'subscribers.yaml'), `subscribers:\n${lines.join('')}`);
  const flags = ['--bind', GATEWAY, '--amf', CORE, '--subscribers', 'subscribers.yaml', '--state', 'state'];
  await lineOf(startOn('gw', 'gateway', 'gateway', ...flags, '--no-trace'), /the gateway is ready/);
  return microsPerAttach(GATEWAY, pidOf('gateway'));
}

function obstacle(): string | undefined {
  if (!process.env.OPEN5GS) return 'OPEN5GS does not name an installed Open5GS';
  if (!existsSync(RIG)) return 'there is no rig at ../shared/rig';
  if (process.getuid?.() !== 0) return 'the rig needs root';
  return existsSync('/run/netns/rig-gw') ? 'the rig is in use' : undefined;
}

export async function compareWithMme(): Promise<Figures> {
  const reason = obstacle();
  if (reason) return notMeasured(reason, 'rigGatewayMicrosPerAttach', 'rigMmeMicrosPerAttach');
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
  return {
    rigGatewayMicrosPerAttach: await inRig([], measureGateway),
    rigMmeMicrosPerAttach: await inRig(['--epc'], () => microsPerAttach(CORE, pidOf('mme'))),
  };
}
