// Installs and builds what is missing or out of date, and nothing else. It must run before anything is installed.
//   --build-only   for npm's `prepare`, which runs inside an install
//   --browser      also find or install a Chromium for the tests
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const flags = process.argv[1] === import.meta.filename ? process.argv.slice(2) : [];
const BUILD_INPUTS = [
  'package.json',
  'package-lock.json',
  'scripts/build.js',
  'packages/core/src',
  'apps/bridge/src',
  'apps/web',
  'lessons',
];

/**
 * @param {string} problem
 * @returns {never}
 */
function fail(problem) {
  console.error(`s1n2: ${problem}`);
  process.exit(1);
}

/**
 * Output goes to standard error, so that it cannot mix with a command's own.
 * @param {string} command
 * @param {string[]} args
 * @returns {boolean}
 */
function run(command, args) {
  const shell = process.platform === 'win32' && command !== process.execPath;
  return spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], shell }).status === 0;
}

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesUnder(path) {
  if (!existsSync(join(root, path))) return [];
  if (!statSync(join(root, path)).isDirectory()) return [path];
  const entries = readdirSync(join(root, path)).filter((name) => !/^(node_modules|test)$|\.tsbuildinfo$/.test(name));
  return entries.sort().flatMap((name) => filesUnder(join(path, name)));
}

/**
 * Runs `step` unless `stamp` shows that it has run on the same inputs.
 * @param {string} stamp
 * @param {string[]} inputs
 * @param {() => void} step
 * @returns {void}
 */
function whenChanged(stamp, inputs, step) {
  const hash = createHash('sha256');
  for (const file of inputs.flatMap(filesUnder)) hash.update(file).update(readFileSync(join(root, file)));
  const digest = hash.digest('hex');
  const stampFile = join(root, stamp);
  if (existsSync(stampFile) && readFileSync(stampFile, 'utf8') === digest) return;
  step();
  writeFileSync(stampFile, digest);
}

const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
if (major * 100 + minor < 2019) fail(`Node 20.19 or later is needed, and this is ${process.versions.node}.`);

whenChanged('node_modules/.s1n2-installed', ['package-lock.json'], () => {
  if (flags.includes('--build-only')) return;
  console.error('Installing dependencies…');
  if (!run('npm', ['ci', '--include=dev', '--no-audit', '--no-fund'])) fail('the install failed: see above.');
});

whenChanged('dist/.built', BUILD_INPUTS, () => {
  console.error('Building…');
  if (!run(process.execPath, ['--no-warnings', 'scripts/build.js'])) fail('the build failed: see above.');
});

if (flags.includes('--browser')) {
  const { findChromium } = await import('./chromium.js');
  if (!findChromium() && !run('npx', ['playwright', 'install', 'chromium']))
    fail('the tests need a Chromium. Install one, or name it in the variable CHROMIUM.');
}
