import type { RelayMode } from '../../apps/bridge/src/relay/index.ts';
import { cpuMicros, median, notMeasured, type Figures } from '../measure.ts';
import { floorObstacle, loadObstacle, openRelay, startLoad, throughFloor } from './stand.ts';

/** After one to warm up. The floor is measured after each, so that a change in the machine's speed touches both. */
const ROUNDS = 5;
const PACKETS = 64_000;

const CASES: Record<string, { mode: RelayMode; load: keyof typeof FLOOR_KEYS; watched?: boolean; packets?: number }> = {
  relayMicrosPerPacket: { mode: 'offload', load: 'separate' },
  relayWatchedMicrosPerPacket: { mode: 'offload', load: 'separate', watched: true },
  relayWithoutOffloadMicrosPerPacket: { mode: 'batched', load: 'separate' },
  relayPortableMicrosPerPacket: { mode: 'portable', load: 'separate', packets: PACKETS / 8 },
  relayJoinedMicrosPerPacket: { mode: 'offload', load: 'joined' },
};

const FLOOR_KEYS = { separate: 'relayFloorMicrosPerPacket', joined: 'relayFloorJoinedMicrosPerPacket' };

export async function measureRelay(): Promise<Figures> {
  const noLoad = loadObstacle();
  if (noLoad) return notMeasured(noLoad, ...Object.keys(CASES), ...Object.values(FLOOR_KEYS));
  const noFloor = floorObstacle();
  const send = startLoad();
  const results: Record<string, number[]> = {};
  for (const [key, { mode, load, watched, packets = PACKETS }] of Object.entries(CASES)) {
    const { relay, port } = await openRelay(mode, { watched });
    await send(load, packets, port);
    for (let round = 0; round < ROUNDS; round++) {
      const start = cpuMicros();
      const { returned } = await send(load, packets, port);
      (results[key] ??= []).push((cpuMicros() - start) / returned);
      if (noFloor) continue;
      const floor = await throughFloor((input) => send(load, packets, input));
      (results[FLOOR_KEYS[load]] ??= []).push(floor.micros / floor.returned);
    }
    await relay.stop();
  }
  return {
    ...Object.fromEntries(Object.entries(results).map(([key, values]) => [key, median(values)])),
    ...(noFloor && notMeasured(noFloor, ...Object.values(FLOOR_KEYS))),
  };
}
