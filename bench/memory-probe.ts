import { setTimeout as sleep } from 'node:timers/promises';
import { silentLog } from '@s1n2/core/runtime';
import { openStore, type BackEnd } from '../apps/bridge/src/store/index.ts';
import { idlePhones, Player, record, type Tape } from './attach-tape.ts';
import type { MemoryFigures } from './memory.ts';

const UES = 100_000;

const open = async (folder: string): Promise<BackEnd> => (await openStore({ place: 'file' }, folder, silentLog))!;

async function bytesInUse(): Promise<number> {
  // Buffers are freed some time after their objects.
  for (let round = 0; round < 3; round++) await sleep(100).then(() => gc!());
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

async function fill(folder: string, tape: Tape): Promise<void> {
  const store = await open(folder);
  store.write(Array.from(idlePhones(tape, UES), (stored) => ({ ...stored, names: [] })));
  await store.close();
}

async function measure(folder: string): Promise<MemoryFigures> {
  const tape = record(1);
  await fill(folder, tape);
  const before = await bytesInUse();
  const start = process.cpuUsage();
  const store = await open(folder);
  const player = new Player(tape, { store });
  const { user, system } = process.cpuUsage(start);
  const after = await bytesInUse();
  const { attachedUes, tunnels } = player.gateway.statistics();
  if (attachedUes !== UES || tunnels !== UES) throw new Error(`only ${attachedUes} UEs were restored`);
  player.stop();
  await store.close();
  return { bytesPerIdleUe: Math.round((after - before) / UES), restoreSeconds: Math.round((user + system) / 1e5) / 10 };
}

void measure(process.argv[2]!).then((figures) => console.log(JSON.stringify(figures)));
