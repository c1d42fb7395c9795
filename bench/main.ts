// `npm run bench [-- --json] [PART…]`. docs/performance.md gives each figure's method.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';
import { join } from 'node:path';
import { Argument, program } from 'commander';
import { build } from 'esbuild';
import manifest from '../package.json' with { type: 'json' };
import { measureAttach } from './attach.ts';
import type { Figures } from './measure.ts';
import { measureMemory } from './memory.ts';
import { PARTS } from './parts.ts';

const ROOT = join(import.meta.dirname, '..');
const PART_LIMIT_MS = 15 * 60_000;

/** These start processes of their own. */
const SELF_STARTING: typeof PARTS = {
  attach: async () => ({ ...(await measureAttach()) }),
  memory: async () => ({ ...(await measureMemory()) }),
};
const NAMES = Object.keys({ ...SELF_STARTING, ...PARTS });

/** As the product is built, since tsx wraps every function. The folder is one from which packages can be found. */
async function bundle(folder: string): Promise<void> {
  const bridge = readdirSync(join(ROOT, 'apps/bridge/src'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file === 'main.ts' || file.endsWith('.worker.ts'))
    .map((file) => `apps/bridge/src/${file}`);
  await build({
    absWorkingDir: ROOT,
    entryPoints: ['bench/run-part.ts', 'bench/relay/load.ts', ...bridge],
    entryNames: '[name]',
    outdir: folder,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external: Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }),
  });
}

/** In a process of its own, so that no part inherits another's heap. Whatever it prints goes to stderr. */
async function runPart(folder: string, name: string): Promise<Figures | undefined> {
  if (name in SELF_STARTING) return SELF_STARTING[name]!().catch((error: unknown) => void console.error(error));
  const child = fork(join(folder, 'run-part.js'), [name], {
    cwd: ROOT,
    execArgv: ['--expose-gc'],
    stdio: ['ignore', 2, 2, 'ipc'],
    timeout: PART_LIMIT_MS,
  });
  let figures: Figures | undefined;
  child.on('message', (message) => (figures = message as Figures));
  await once(child, 'close');
  return figures;
}

async function run(names: string[], { json }: { json?: boolean }): Promise<void> {
  const cache = join(ROOT, 'node_modules/.cache');
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, 's1n2-bench-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));
  await bundle(folder);
  console.error(`${cpus().length} × ${cpus()[0]?.model}, Node ${process.version}, load ${loadavg()[0]!.toFixed(1)}`);
  const all: Figures = {};
  for (const name of names.length > 0 ? names : NAMES) {
    console.error(`\n${name}`);
    const figures = await runPart(folder, name);
    if (!figures) {
      console.error('  failed');
      process.exitCode = 1;
    }
    for (const [key, value] of Object.entries(figures ?? {})) {
      all[key] = value === null ? null : Number(value.toPrecision(3));
      console[json ? 'error' : 'log'](`  ${key.padEnd(40)}${all[key] ?? 'not measured'}`);
    }
  }
  if (json) console.log(JSON.stringify(all));
}

await program
  .name('npm run bench --')
  .addArgument(new Argument('[parts...]', 'what to measure (default: all)').choices(NAMES))
  .option('--json', 'print the figures as one JSON object, and the rest on stderr')
  .action(run)
  .parseAsync();
