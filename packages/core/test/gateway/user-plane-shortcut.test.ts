import { toHex } from '@s1n2/core/bytes';
import { defaultSettings, Relay } from '@s1n2/core/gateway';
import { encodeGtpu, sessionContainer } from '@s1n2/core/gtpu';
import { silentLog } from '@s1n2/core/runtime';
import { seededRandom, VirtualClock } from '@s1n2/core/sim';
import { Trace } from '@s1n2/core/trace';
import { expect, test } from 'vitest';
import { Mutator, RUNS } from '../fuzz/mutate.ts';

const [GATEWAY, ENB, UPF] = ['192.0.2.20', '192.0.2.10', '192.0.2.30'];
const OUT = 70_000;

const routeOf = (n: number, up: boolean[]) => ({
  teid: 0xf0000000 + n * 16,
  ue: n,
  slice: `SST ${n % 2}`,
  apn: n === 3 ? 'factory' : 'internet',
  upf: { address: UPF, teid: 0x90000000 + n },
  bearers: up.map((isUp, at) => ({
    teid: 0xf0000001 + n * 16 + at,
    qfi: 1 + at * 62,
    enb: isUp ? { address: ENB, teid: 0xc0000000 + n * 2 + at } : undefined,
  })),
});

function open({ shortcut = false, traced = false, checkTunnelPeers = true }) {
  const clock = new VirtualClock(0);
  const trace = new Trace(clock, 'none');
  const [sent, events, freed] = [[], [], []];
  if (traced) trace.subscribe((event) => events.push(event));
  let receive;
  const send = (bytes, { address, port }) => sent.push(`${address}:${port} ${toHex(bytes)}`);
  const network = { bind: (_, handler) => ((receive = handler), { send, close() {} }) };
  const breakout = [{ apn: 'factory', edge: { kind: 'gtpu', peer: { address: '192.0.2.40', port: 2152 }, teid: 1 } }];
  const settings = { ...defaultSettings(GATEWAY, []), checkTunnelPeers, breakout };
  const host = { clock, network, random: seededRandom(1, 'relay') };
  const relay = new Relay(
    { host, trace, log: silentLog, settings, teidFreed: (teid) => freed.push(teid) },
    { downlinkWaiting: (route) => sent.push(`page ${route}`), tunnelLost() {} },
  );
  const memory = new Uint8Array(2 * OUT);
  let queued;
  const outlet = { reserve: (length, address, port) => ((queued = { length, address, port }), OUT) };
  const fast = relay.shortcut(memory, outlet, outlet);
  const counts = { passed: 0 };
  const deliver = (bytes, address) => {
    memory.set(bytes, 3);
    if (!shortcut || !fast.pass(3, 3 + bytes.length, address)) return receive(bytes, { address, port: 2152 });
    counts.passed++;
    send(memory.subarray(OUT, OUT + queued.length), queued);
  };
  return { relay, clock, deliver, sent, events, freed, counts };
}

test.each([{}, { traced: true }, { checkTunnelPeers: false }])(
  'the shortcut changes nothing that is sent, counted or traced (%o)',
  (options) => {
    const [slow, fast] = [false, true].map((shortcut) => {
      const side = open({ ...options, shortcut });
      const mutator = new Mutator('shortcut');
      for (let n = 0; n < RUNS * 100; n++) {
        const route = routeOf(mutator.below(4), [!mutator.oneIn(4), mutator.oneIn(2)]);
        if (mutator.oneIn(20)) side.relay.setRoute(route, {});
        const isUplink = mutator.oneIn(2);
        const container = sessionContainer('downlink', mutator.pick([1, 63, 9, 0x7f]));
        const bytes = encodeGtpu({
          type: 255,
          teid: isUplink ? mutator.pick(route.bearers).teid : route.teid,
          sequence: mutator.pick([undefined, n]),
          extensions: mutator.pick([[], [container], [container], [container, { ...container, type: 0x8f }]]),
          payload: new Uint8Array(mutator.below(40)).fill(n),
        });
        side.deliver(mutator.oneIn(3) ? mutator.bytes(bytes) : bytes, isUplink !== mutator.oneIn(10) ? ENB : UPF);
        if (n % 500 === 0) side.clock.advanceTo(side.clock.now() + 300);
      }
      return side;
    });
    expect(fast.counts.passed).toBeGreaterThan(RUNS * 10);
    expect(fast.sent).toEqual(slow.sent);
    expect(fast.events).toEqual(slow.events);
    expect(fast.relay.statistics()).toEqual(slow.relay.statistics());
  },
);

test('a TEID is freed some seconds after its tunnel has gone, unless it is in use again', () => {
  const { relay, clock, freed } = open({});
  const routes = [0, 1, 2, 4].map((n) => routeOf(n, [true]));
  for (const route of routes) relay.setRoute(route, {});
  for (const { teid } of routes.slice(0, 2)) relay.removeRoute(teid);
  relay.setRoute(routes[1], {});
  for (const { teid } of routes.slice(2)) {
    expect(freed).toEqual([]);
    clock.advanceTo(clock.now() + 2000);
    relay.removeRoute(teid);
  }
  expect(freed).toEqual([routes[0].teid, routes[0].bearers[0].teid]);
});

test('traffic on many tunnels is reported 250 tunnels at a time, and none is left out', () => {
  const { relay, clock, deliver, events } = open({ traced: true });
  for (let n = 0; n < 600; n++) {
    const route = routeOf(n, [true]);
    relay.setRoute(route, {});
    deliver(encodeGtpu({ type: 255, teid: route.teid, payload: new Uint8Array(20) }), UPF);
  }
  const reported = (time) => (clock.advanceTo(time), events.filter(({ kind }) => kind === 'traffic').length);
  expect([250, 500, 750, 1000].map(reported)).toEqual([250, 500, 600, 600]);
});
