// The rig's commands, and a describe block during which it is up.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, openSync, closeSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { RIG } from './places.ts';

type Host = 'ue' | 'ran' | 'gw' | 'core';

let folder = '';
const options = () => ({ env: { ...process.env, RIG_DIR: folder } });

/** A file in the folder of the present run, where the peers keep their logs and settings. */
export const inRun = (name: string) => join(folder, name);

export const script = (name: string) => join(import.meta.dirname, '../scripts', name);

export const logOf = (name: string) =>
  existsSync(inRun(`${name}.log`)) ? stripVTControlCharacters(readFileSync(inRun(`${name}.log`), 'utf8')) : '';

export const untilLogged = (name: string, text: string | RegExp, timeout = 30_000) =>
  vi.waitFor(() => expect(logOf(name), `${name}.log`).toMatch(text), { timeout, interval: 100 });

/** Resolves whatever the exit status is. */
export const run = (program: string, args: string[]) =>
  new Promise<{ ok: boolean; stdout: string; stderr: string }>((resolve) =>
    execFile(program, args, { ...options(), maxBuffer: 2 ** 26 }, (error, stdout, stderr) =>
      resolve({ ok: !error, stdout, stderr }),
    ),
  );

export async function rig(...args: string[]) {
  const { ok, stdout, stderr } = await run(RIG, args);
  if (!ok) throw new Error(`rig ${args.join(' ')} failed; the logs are in ${folder}\n${stdout}${stderr}`);
  return stdout;
}

export const runOn = (host: Host, ...command: string[]) => run(RIG, ['exec', host, ...command]);

/** Starts a program as the rig starts its own, with NAME.log and NAME.pid, so that `rig stop` and `rig down` end it. */
export function startOn(host: Host, name: string, ...command: string[]) {
  const log = openSync(inRun(`${name}.log`), 'w');
  const args = ['exec', host, 'sh', '-c', `echo $$ >${name}.pid; exec "$@"`, name, ...command];
  // Linux shares the processors among sessions, so on a busy machine it needs one of its own, as each peer has.
  spawn(RIG, args, { ...options(), cwd: folder, detached: true, stdio: ['ignore', log, log] });
  closeSync(log);
}

function whyNotHere() {
  const unset = ['OPEN5GS', 'SRSRAN'].filter((name) => !process.env[name]);
  if (unset.length > 0) return `${unset.join(' and ')} must be set`;
  if (!existsSync(RIG)) return 'there is no rig at ../shared/rig';
  return process.getuid?.() === 0 ? undefined : 'the rig needs root';
}

/** Takes the rig down once its input closes, which also happens when the tests are interrupted or killed. */
function keeper() {
  const script = 'read -r _; exec "$0" down';
  const child = spawn('sh', ['-c', script, RIG], { ...options(), detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
  const ended = once(child, 'exit');
  // A worker outlives a Vitest that was signalled alone.
  process.once('disconnect', () => process.kill(process.pid, 'SIGKILL'));
  return () => (child.stdin.end(), ended);
}

/** The logs of each block stay in the temporary folder, under s1n2-interop, until its next run. */
export function describeInRig(title: string, body: () => void) {
  const reason = whyNotHere();
  if (reason) return it(title, ({ skip }) => skip(reason));
  describe(title, () => {
    let down: (() => Promise<unknown>) | undefined;
    beforeAll(async () => {
      if (existsSync('/run/netns/rig-gw')) throw new Error('The rig is in use. If it was left up, run `rig down`.');
      folder = join(tmpdir(), 's1n2-interop', title.toLowerCase().replace(/\W+/g, '-'));
      rmSync(folder, { recursive: true, force: true });
      mkdirSync(folder, { recursive: true });
      down = keeper();
      await rig('up');
    });
    afterAll(() => down?.());
    body();
  });
}
