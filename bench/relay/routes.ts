import { Relay, type UserPlane } from '@s1n2/core/gateway';
import { silentLog } from '@s1n2/core/runtime';
import { seededRandom, VirtualClock } from '@s1n2/core/sim';
import { Trace } from '@s1n2/core/trace';
import type { Figures } from '../measure.ts';
import { routeOf } from './plan.ts';
import { NO_LISTENER, openRelay, settingsAt } from './stand.ts';

const ROUTES = 100_000;

function heapBytes(): number {
  globalThis.gc!();
  return process.memoryUsage().heapUsed;
}

/** Each route is set as an attach sets it, idle and then connected, and copied as between threads. */
async function bytesPerRoute(relay: UserPlane, settle?: () => Promise<void>): Promise<number> {
  const before = heapBytes();
  for (let n = 0; n < ROUTES; n++)
    for (const connected of [false, true]) relay.setRoute(structuredClone(routeOf(n, connected)), {});
  await settle?.();
  const bytes = (heapBytes() - before) / ROUTES;
  relay.close();
  return bytes;
}

/** The relay's own tables, built on this thread where they can be weighed, and what the main thread keeps beside them. */
export async function measureRoutes(): Promise<Figures> {
  const clock = new VirtualClock(0);
  const network = { bind: () => ({ send: (): void => {}, close: (): void => {} }) };
  const host = { clock, network, random: seededRandom(1, 'relay') };
  const options = { host, trace: new Trace(clock, 'none'), log: silentLog, settings: settingsAt(0) };
  const { relay } = await openRelay('auto', { tunnels: 0 });
  const mainThread = await bytesPerRoute(relay, () => relay.sync());
  await relay.stop();
  const tables = await bytesPerRoute(new Relay(options, NO_LISTENER));
  return { relayBytesPerRoute: tables + mainThread };
}
