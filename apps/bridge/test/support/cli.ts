import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

const ROOT = join(import.meta.dirname, '../../../..');

/** Arguments for `node` that run the built command, or the bundle named in S1N2_MAIN. */
export const cliArguments = (...args: string[]) => [process.env.S1N2_MAIN ?? join(ROOT, 'dist/main.js'), ...args];

export const runCli = (args: string[], env = {}) =>
  spawnSync(process.execPath, cliArguments(...args), {
    encoding: 'utf8',
    env: { ...process.env, ...env },
    maxBuffer: 2 ** 28,
  });
