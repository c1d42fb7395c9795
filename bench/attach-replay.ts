import { join } from 'node:path';
import { silentLog } from '@s1n2/core/runtime';
import { openStore } from '../apps/bridge/src/store/index.ts';
import { forgetfulStore, idlePhones, Player, record, type Tape } from './attach-tape.ts';
import type { AttachFigures } from './attach.ts';

const ATTACHES = 1000;
const ROUNDS = 3;

async function costOf(tape: Tape, options: ConstructorParameters<typeof Player>[1]): Promise<number> {
  const player = new Player(tape, options);
  gc!();
  return player.play().finally(() => player.stop());
}

async function median(measure: (round: number) => Promise<number>): Promise<number> {
  const figures: number[] = [];
  for (let round = 0; round < ROUNDS; round++) figures.push(await measure(round));
  return figures.sort((a, b) => a - b)[ROUNDS >> 1]!;
}

async function measure(folder: string): Promise<AttachFigures> {
  const tape = record(ATTACHES);
  const rate = async (cost: (round: number) => Promise<number>): Promise<number> =>
    Math.round(1e6 / (await median(cost)));
  const beside = (ues: number): Promise<number> => costOf(tape, { store: forgetfulStore(idlePhones(tape, ues)) });
  async function stored(round: number): Promise<number> {
    const store = await openStore({ place: 'file' }, join(folder, `state-${round}`), silentLog);
    return costOf(tape, { store }).finally(() => store?.close());
  }
  // These rounds are for the compiler.
  await median(() => costOf(tape, {}));
  return {
    attachesPerSecond: await rate(() => costOf(tape, {})),
    attachesPerSecondStored: await rate(stored),
    attachCostGrowth: Number((await median(async () => (await beside(100_000)) / (await beside(1000)))).toFixed(2)),
    attachesPerSecondWatched: await rate(() => costOf(tape, { watched: true })),
  };
}

void measure(process.argv[2]!).then((figures) => console.log(JSON.stringify(figures)));
