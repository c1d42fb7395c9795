import { NO_BYTES } from '@s1n2/core/bytes';
import * as gtpu from '@s1n2/core/gtpu';
import { encodeEcho } from '@s1n2/core/ip';
import { describe, expect, test } from 'vitest';
import { UserError } from '../../src/user-error.ts';
import { downlink, ENB, eventually, GATEWAY, MODES, OTHER, payloadOf, peerAt, relayWith } from './support.ts';
import { routeOf, side, UPF, uplink } from './support.ts';

const toUpf = (route, payload, qfi = 1) => ({
  type: 255,
  teid: route.upf.teid,
  extensions: [gtpu.sessionContainer('uplink', qfi)],
  payload,
});
const toEnb = (route, payload, bearer = 0) => ({ type: 255, teid: route.bearers[bearer].enb.teid, payload });
const bytesOf = (packets) => packets.map((packet) => Buffer.from(gtpu.encodeGtpu(packet)).toString('base64'));
const blockFor = (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

async function bench(mode, settings?) {
  const [enb, upf, other] = await Promise.all([ENB, UPF, OTHER].map((address) => peerAt(address)));
  return { enb, upf, other, ...(await relayWith(mode, settings)) };
}

describe.skipIf(process.platform === 'darwin').each(MODES)('%s', (mode) => {
  test('packets of every size pass both ways on the bearer of their flow, and are counted', async () => {
    const { relay, enb, upf, logged } = await bench(mode);
    const route = routeOf(1);
    relay.setRoute(route, {});
    for (const payload of [0, 1, 1400, 1500, 9000, 65_000].map((length) => payloadOf(length, length))) {
      enb.send(uplink(route, payload, 1));
      upf.send(downlink(route, payload, 5));
      upf.send(downlink(route, payload, 9));
      expect(bytesOf(await upf.take())).toEqual(bytesOf([toUpf(route, payload, 5)]));
      expect(bytesOf(await enb.take(2))).toEqual(bytesOf([toEnb(route, payload, 1), toEnb(route, payload)]));
    }
    enb.send(uplink(route, payloadOf(0, 65_499)));
    await eventually(() => expect(logged.at(-1).message).toBe('a UDP datagram was dropped'));
    await relay.stop();
    expect(relay.statistics().traffic['SST 1']).toMatchObject({ uplinkPackets: 7, downlinkBytes: 2 * 76_901 });
    expect(logged[0].relay).toBe(mode);
  });

  test('a route is in force for a packet sent straight after it, while the main thread is busy', async () => {
    const { relay, enb, upf } = await bench(mode);
    const routes = Array.from({ length: 100 }, (_, n) => routeOf(n));
    for (const route of routes) {
      relay.setRoute(route, {});
      upf.send(downlink(route, payloadOf(route.ue)));
    }
    expect(await enb.take(100)).toEqual(routes.map((route) => toEnb(route, payloadOf(route.ue))));
  });

  test('downlink for an idle phone is held, reported once, and sent in order; a move ends the old path', async () => {
    const { relay, enb, upf, other, listener } = await bench(mode);
    const [idle, route] = [routeOf(1, null), routeOf(1)];
    relay.setRoute(idle, {});
    const payloads = Array.from({ length: 100 }, (_, n) => payloadOf(n, [300, 300, 300, 80, 300, 500, 500][n % 7]));
    for (const payload of payloads) upf.send(downlink(idle, payload));
    upf.send(gtpu.echoRequest(7));
    expect(await upf.take()).toMatchObject([{ type: 2, sequence: 7 }]);
    await relay.sync();
    expect(listener.downlinkWaiting.mock.calls).toEqual([[route.teid]]);
    relay.setRoute(route, {});
    expect(bytesOf(await enb.take(100))).toEqual(bytesOf(payloads.map((payload) => toEnb(route, payload))));

    other.send(uplink(route, payloads[0]));
    relay.setRoute(routeOf(1, OTHER), {});
    expect(await enb.take(2)).toEqual(
      route.bearers.map(({ enb }) => ({ type: 254, teid: enb.teid, payload: NO_BYTES })),
    );
    expect(await upf.take()).toEqual([toUpf(route, payloads[0])]);
  });

  test('strangers are refused, Error Indications are heeded, and news that a command overtook is not', async () => {
    const { relay, enb, upf, other, listener } = await bench(mode);
    const route = routeOf(1);
    relay.setRoute(route, {});
    for (const packet of [NO_BYTES, downlink(route, payloadOf(1)), downlink({ teid: 99 }, payloadOf(1))])
      other.send(packet);
    expect(gtpu.readErrorIndication((await other.take())[0]).value).toEqual({ teid: 99, address: GATEWAY });
    for (let n = 0; n < 20; n++) upf.send(gtpu.errorIndication(route.upf.teid, UPF));
    await eventually(() => expect(listener.tunnelLost).toHaveBeenCalledWith(route.teid, 'upf'));
    await relay.sync();
    expect(listener.tunnelLost.mock.calls.length).toBeLessThan(10);
    expect(relay.statistics().drops).toEqual({ malformed: 1, "not from the tunnel's peer": 1, 'unknown TEID': 1 });

    relay.setRoute(routeOf(2, null), {});
    upf.send(downlink(routeOf(2), payloadOf(2)));
    blockFor(100);
    relay.setRoute(routeOf(2), {});
    await enb.take();
    await relay.sync();
    expect(listener.downlinkWaiting).not.toHaveBeenCalled();
  });

  test("sampled packets join the gateway's trace with their causes", async () => {
    const { relay, enb, upf, other, trace } = await bench(mode);
    const events = [];
    trace.subscribe((event) => events.push(event));
    const cause = trace.emit({ kind: 'identity', imsi: '001010000000001' });
    const route = routeOf(1);
    relay.setRoute(route, {});
    other.send(downlink(route, payloadOf(1)));
    enb.send(uplink(route, payloadOf(1)));
    await upf.take();
    relay.setRoute(routeOf(1, OTHER), { cause, ue: 1 });
    for (let n = 0; n < 120; n++) other.send(uplink(route, payloadOf(n)));
    await upf.take(120);
    await relay.stop();
    const [, refused, outcome, arrived, left, marker] = events.filter(({ kind }) => kind !== 'traffic');
    expect(outcome).toMatchObject({ outcome: 'discarded', pdu: refused.id, cause: refused.id });
    expect(left).toMatchObject({ cause: arrived.id, ue: 1, to: { role: 'upf' }, tunnel: route.bearers[0].teid });
    expect(marker).toMatchObject({ name: 'End Marker', cause });
    expect(events.findLast(({ kind }) => kind === 'traffic')).toMatchObject({ uplinkPackets: 121, dropped: 1 });
  });

  test('the sides can have sockets of their own, a wildcard among them, with forwarding and breakout', async () => {
    const n3 = { bind: { address: '0.0.0.0', port: 20_000 + (process.pid % 10_000) }, advertise: GATEWAY };
    const edge = { kind: 'gtpu', peer: { address: OTHER, port: 2152 }, teid: 77 };
    const { relay, enb, upf, other } = await bench(mode, { n3, breakout: [{ prefix: '10.99.0.0/16', edge }] });
    const route = routeOf(1);
    const ping = (from, to) => encodeEcho(from, to, { kind: 'request', id: 1, sequence: 1, data: payloadOf(1) });
    relay.setRoute(route, {});
    for (const to of ['10.99.0.1', '10.45.0.9']) enb.send(uplink(route, ping(route.ipv4, to)));
    expect(await other.take()).toEqual([{ type: 255, teid: 77, payload: ping(route.ipv4, '10.99.0.1') }]);
    expect(await upf.take()).toEqual([toUpf(route, ping(route.ipv4, '10.45.0.9'))]);
    other.send({ type: 255, teid: 77, payload: ping('10.99.0.1', route.ipv4) }, { ...n3.bind, address: GATEWAY });
    expect(await enb.take()).toEqual([toEnb(route, ping('10.99.0.1', route.ipv4))]);
    expect([...enb.senders]).toEqual([GATEWAY]);

    const teid = relay.unusedTeid();
    relay.addForwarding({ teid, ue: 1, source: ENB, target: { address: OTHER, teid: 5 } });
    enb.send({ type: 255, teid, sequence: 3, payload: payloadOf(3) });
    expect(await other.take()).toEqual([{ type: 255, teid: 5, sequence: 3, payload: payloadOf(3) }]);
  });

  test('an address that is taken is a clear error, and leaves the other free', async () => {
    await peerAt(OTHER);
    const failure = await relayWith(mode, { n3: side(OTHER) }).catch((error) => error);
    expect(failure).toBeInstanceOf(UserError);
    expect(failure.message).toBe(`cannot open UDP on ${OTHER}:2152: the address and port are already in use`);
    await peerAt(GATEWAY);
  });
});
