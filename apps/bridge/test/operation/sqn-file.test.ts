import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { SPARE_LINES, SqnFile } from '../../src/operation/sqn-file.ts';
import { imsi, recordingLog, scratchFolder, scriptArguments } from './support.ts';

async function open(folder: string) {
  const log = recordingLog();
  return { memory: await SqnFile.open(folder, log), lines: log.lines, file: join(folder, 'sqn') };
}

it('outlives kill -9, in a private file', async () => {
  const folder = join(scratchFolder(), 'new/state');
  const script = `
    import { readFileSync } from 'node:fs';
    const memory = await subject.SqnFile.open(${JSON.stringify(folder)}, console);
    memory.set('${imsi(1)}', 2 ** 48 - 1);
    const isSaved = () => readFileSync(${JSON.stringify(join(folder, 'sqn'))}, 'utf8').includes('ffff');
    setInterval(() => isSaved() && process.kill(process.pid, 'SIGKILL'), 10);`;
  const run = spawnSync(process.execPath, scriptArguments('operation/sqn-file.ts', script), { timeout: 50_000 });
  expect(run.signal).toBe('SIGKILL');
  const { memory, file } = await open(folder);
  expect(memory.get(imsi(1))).toBe(2 ** 48 - 1);
  expect([statSync(file).mode & 0o777, statSync(folder).mode & 0o777]).toEqual([0o600, 0o700]);
});

it('reads version 1, drops a torn tail with a message, and appends soundly after it', async () => {
  const folder = scratchFolder();
  const records = `${imsi(1)} 000000000040\n${imsi(1)} 000000000020\n${imsi(1)} 0000`;
  writeFileSync(join(folder, 'sqn'), `s1n2-sqn 1\n${records}`);
  const { memory, lines, file } = await open(folder);
  expect(lines).toMatchObject([{ level: 'warn', lines: 1 }]);
  memory.set(imsi(2), 1);
  await memory.flush();
  expect(readFileSync(file, 'utf8')).toBe(`s1n2-sqn 1\n${imsi(1)} 000000000020\n${imsi(2)} 000000000001\n`);
});

it('compacts, and keeps what another gateway wrote', async () => {
  const folder = scratchFolder();
  const [{ memory, file }, other] = [await open(folder), await open(folder)];
  other.memory.set(imsi(9999), 7);
  await other.memory.flush();
  for (let sqn = 1; sqn <= 30; sqn++) {
    for (let index = 0; index < 100; index++) memory.set(imsi(index), sqn);
    await memory.flush();
  }
  expect(readFileSync(file, 'utf8').split('\n').length).toBeLessThan(SPARE_LINES + 205);
  const reopened = (await open(folder)).memory;
  expect([reopened.get(imsi(5)), reopened.get(imsi(9999)), readdirSync(folder)]).toEqual([30, 7, ['sqn']]);
});

it.each([
  ['s1n2-sqn 2\nnew things\n', 'it has version 2, from a later s1n2'],
  ['my notes\n', 'it is not a file of SQNs'],
])('leaves %j alone', async (text, cause) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'sqn'), text);
  const { memory, lines, file } = await open(folder);
  memory.set(imsi(1), 5);
  await memory.flush();
  expect([memory.get(imsi(1)), readFileSync(file, 'utf8')]).toEqual([5, text]);
  expect(lines).toMatchObject([{ level: 'warn', cause }]);
});

it('works from memory where it cannot write, and saves once it can', async () => {
  const obstacle = join(scratchFolder(), 'file');
  writeFileSync(obstacle, '');
  const { memory, lines } = await open(join(obstacle, 'state'));
  memory.set(imsi(1), 5);
  await memory.flush();
  rmSync(obstacle);
  await memory.flush();
  expect(lines.map(({ level }) => level)).toEqual(['warn', 'info']);
  expect((await open(join(obstacle, 'state'))).memory.get(imsi(1))).toBe(5);
});
