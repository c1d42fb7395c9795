import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromHex } from '@s1n2/core/bytes';
import { expect, it, onTestFinished } from 'vitest';
import { SubscriberList } from '../../src/operation/subscriber-list.ts';
import { imsi, K, OPC, recordingLog, scratchFolder, subscriberYaml } from './support.ts';

const PATIENT = { timeout: 20_000, interval: 5 };

/** Laid out as Kubernetes mounts a secret: the file lies behind a link to a folder. */
async function watched(pollMs = 5, fallback: Parameters<typeof SubscriberList.open>[0]['fallback'] = []) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'first'));
  symlinkSync('first', join(folder, 'data'));
  const file = join(folder, 'data/keys.yaml');
  writeFileSync(file, subscriberYaml(1, 2));
  const log = recordingLog();
  const list = await SubscriberList.open({ file, fallback }, log, pollMs);
  onTestFinished(() => list.close());
  return { folder, file, list, lines: log.lines };
}

it('follows a write, a rename and a swapped link', async () => {
  const { folder, file, list, lines } = await watched();
  writeFileSync(file, subscriberYaml(1, 2, 3));
  await expect.poll(() => list.size, PATIENT).toBe(3);
  writeFileSync(`${file}.new`, subscriberYaml(4));
  renameSync(`${file}.new`, file);
  await expect.poll(() => list.size, PATIENT).toBe(1);
  expect(lines.at(-1)).toMatchObject({ added: 1, removed: 3, changed: 0 });
  mkdirSync(join(folder, 'second'));
  writeFileSync(join(folder, 'second/keys.yaml'), subscriberYaml(5));
  symlinkSync('second', join(folder, 'next'));
  renameSync(join(folder, 'next'), join(folder, 'data'));
  await expect.poll(() => list.find(imsi(5)), PATIENT).toBeDefined();
});

it.each([
  ['cut inside a key', subscriberYaml(1).slice(0, -5), 'line 4: OPc has 28 hexadecimal digits'],
  ['empty', '', 'the file is empty'],
  ['gone', undefined, 'no such file'],
])('keeps the old list while the file is %s, and says why', async (_, text, cause) => {
  const { file, list, lines } = await watched();
  if (text === undefined) rmSync(file);
  else writeFileSync(file, text);
  await expect.poll(() => list.fileOk, PATIENT).toBe(false);
  expect(list.size).toBe(2);
  expect(lines.slice(1)).toMatchObject([{ level: 'error', problems: [expect.stringContaining(cause)] }]);
  expect(JSON.stringify(lines)).not.toContain(K);
  writeFileSync(file, subscriberYaml(1, 2, 3));
  await expect.poll(() => [list.size, list.fileOk], PATIENT).toEqual([3, true]);
});

it('reloads at once when asked, a large file too', async () => {
  const { file, list } = await watched(3_600_000);
  writeFileSync(file, subscriberYaml(...Array(1000).keys()));
  await list.reload();
  expect([list.size, list.find(imsi(999))]).toEqual([1000, { imsi: imsi(999), k: fromHex(K), opc: fromHex(OPC) }]);
});

it("prefers the file's keys to the environment's", async () => {
  const zeros = new Uint8Array(16);
  const fallback = [2, 3].map((index) => ({ imsi: imsi(index), k: zeros, opc: zeros }));
  const { list, lines } = await watched(5, fallback);
  expect([list.find(imsi(2))?.k[0], list.find(imsi(3))?.k[0]]).toEqual([0x46, 0]);
  expect(lines[0]).toMatchObject({ level: 'warn', imsi: imsi(2) });
});
