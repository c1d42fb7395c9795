// What the relay adds to a packet's journey, and what an attach storm and a flood of packets do to each other.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Simulation } from '@s1n2/core/scenarios';
import type { ThreadedRelay } from '../../apps/bridge/src/relay/index.ts';
import { notMeasured, type Figures } from '../measure.ts';
import { routeOf, TUNNELS, type Outcome } from './plan.ts';
import { floorObstacle, loadObstacle, openRelay, startLoad, throughFloor } from './stand.ts';

const PROBES = 20_000;
const STORM_PHONES = 100;
const STORM_MS = 3000;
const FLOOD_PACKETS = 1_000_000;

const keysOf = (name: string): string[] => [`${name}MedianMicros`, `${name}P99Micros`];

/**
 * Keeps this thread busy with simulated attaches, the peers' work included, until `until` settles. The relay is sent
 * the commands of each attach and of its end. Gives the attaches a second.
 */
async function storm(relay: ThreadedRelay, until: Promise<unknown>): Promise<number> {
  let [isOver, attaches] = [false, 0];
  void until.then(() => (isOver = true));
  const start = performance.now();
  while (!isOver) {
    const simulation = new Simulation({ ues: STORM_PHONES });
    const result = simulation.finish(simulation.play('attach'));
    if (!result.ok) throw new Error(result.error);
    for (let phone = 0; phone < STORM_PHONES; phone++) {
      const n = TUNNELS + attaches++;
      for (const connected of [false, true]) relay.setRoute(routeOf(n, connected), {});
      relay.removeRoute(routeOf(n).teid);
    }
    await nextTurn();
  }
  return (attaches * 1000) / (performance.now() - start);
}

export async function measureLatency(): Promise<Figures> {
  const noLoad = loadObstacle();
  const keys = ['relayLatency', 'relayFloorLatency', 'stormLatency'].flatMap(keysOf);
  if (noLoad) return notMeasured(noLoad, ...keys, 'floodAttachRateShare');
  const noFloor = floorObstacle();
  const send = startLoad();
  const probe = (port?: number, count = PROBES): Promise<Outcome> => send('one at a time', count, port);
  const { relay, port } = await openRelay('auto');
  await probe(port);
  const direct = await probe();
  const added = (name: string, { median, p99 }: Outcome): Figures =>
    Object.fromEntries(keysOf(name).map((key, at) => [key, [median, p99][at]! - direct.median]));
  const quiet = {
    ...added('relayLatency', await probe(port)),
    ...(noFloor
      ? notMeasured(noFloor, ...keysOf('relayFloorLatency'))
      : added('relayFloorLatency', await throughFloor(probe))),
  };

  const pause = (): Promise<unknown> => new Promise((resolve) => setTimeout(resolve, STORM_MS));
  await storm(relay, pause());
  const probing = probe(port, 5 * PROBES);
  await storm(relay, probing);
  const alone = await storm(relay, pause());
  const flooded = await storm(relay, send('separate', FLOOD_PACKETS, port));
  return { ...quiet, ...added('stormLatency', await probing), floodAttachRateShare: flooded / alone };
}
