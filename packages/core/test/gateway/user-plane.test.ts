import { fromHex, unwrap } from '@s1n2/core/bytes';
import { defaultSettings, Gateway } from '@s1n2/core/gateway';
import * as gtpu from '@s1n2/core/gtpu';
import { decodeIp, destinationOf, encodeEcho, readEcho, sourceOf } from '@s1n2/core/ip';
import { done, silentLog } from '@s1n2/core/runtime';
import { ADDRESSES, steps } from '@s1n2/core/scenarios';
import { DATA_HOST } from '@s1n2/core/sim';
import { Trace } from '@s1n2/core/trace';
import { expect, test } from 'vitest';
import { play, rewrite } from '../support/world.ts';

const { attach, ping, settle, until, wait } = steps;
const GATEWAY = { address: ADDRESSES.gateway, port: 2152 };

/** A socket of the test's own; `heard` holds what came back. */
function socketAt(world, address, port) {
  const heard = [];
  const socket = world.network.bind({ address, port }, (bytes) => heard.push(unwrap(gtpu.decodeGtpu(bytes))));
  return {
    heard,
    send: (packet) => socket.send(packet instanceof Uint8Array ? packet : gtpu.encodeGtpu(packet), GATEWAY),
  };
}

const uplinkOf = (world, phone) => ({
  type: 255,
  teid: world.enb.connectionOf(phone).erabs[0].core.teid,
  payload: encodeEcho(phone.pdn().ipv4, DATA_HOST.ipv4, { kind: 'request', id: 1, sequence: 1, data: fromHex('00') }),
});

test('an echo is answered to its source port, with its sequence number and a Recovery element', () => {
  play(function* (world) {
    const socket = socketAt(world, '192.0.2.99', 40_000);
    socket.send(gtpu.echoRequest(0xbeef));
    yield* settle(world);
    expect(socket.heard).toEqual([{ type: 2, teid: 0, sequence: 0xbeef, payload: fromHex('0e00') }]);
  });
});

test('both peers are sent echo requests while a tunnel leads to them', () => {
  const { events } = play(function* (world, phone) {
    yield* attach(world, phone);
    yield* wait(world, 61_000);
  });
  expect(
    events
      .filter(({ name }) => name === 'Echo Response')
      .map(({ from }) => from.role)
      .sort(),
  ).toEqual(['enb', 'upf']);
});

test('packets larger than the MTU pass both ways', () => {
  const { world } = play(function* (world, phone) {
    yield* attach(world, phone);
    for (const size of [1372, 1472, 8000]) yield* ping(phone, { size });
  });
  expect(world.gateway.statistics().traffic['SST 1'].downlinkBytes).toBe(1400 + 1500 + 8028);
});

test("G-PDUs are taken with any header form from the tunnel's peer, and from nobody else", () => {
  play(function* (world, phone) {
    yield* attach(world, phone);
    const packet = uplinkOf(world, phone);
    const pdcp = { type: 0xc0, content: fromHex('0001') };
    const peer = socketAt(world, ADDRESSES.firstEnb, 40_000);
    for (const more of [
      { sequence: 1 },
      { nPduNumber: 1 },
      { extensions: [pdcp, { type: 0x7f, content: fromHex('0000') }] },
    ])
      peer.send({ ...packet, ...more });
    const stranger = socketAt(world, '192.0.2.99', 2152);
    for (const teid of [packet.teid, world.core.ue(phone.imsi).sessions[0].ran.teid])
      stranger.send({ ...packet, teid });
    stranger.send(gtpu.errorIndication(world.enb.connectionOf(phone).erabs[0].teid, ADDRESSES.firstEnb));
    stranger.send(fromHex('30ff00'));
    yield* wait(world, 2000);
    expect([world.core.upf.counters.uplink, phone.state.ecm, stranger.heard]).toEqual([{ 1: 3 }, 'connected', []]);
    expect(world.gateway.statistics().drops).toEqual({
      "not from the tunnel's peer": 2,
      'Error Indication for no tunnel of the sender': 1,
      malformed: 1,
    });
  });
});

test('only a TEID that is really unknown gets an Error Indication, and at most 100 a second', () => {
  play(function* (world, phone) {
    yield* attach(world, phone);
    const packet = uplinkOf(world, phone);
    yield* steps.detach(world, phone);
    const socket = socketAt(world, '192.0.2.99', 2152);
    socket.send(packet);
    yield* wait(world, 3000);
    expect(socket.heard).toEqual([]);
    for (let i = 0; i < 500; i++) socket.send(packet);
    yield* settle(world);
    expect([socket.heard.length, gtpu.readErrorIndication(socket.heard[0]).value]).toEqual([
      100,
      { teid: packet.teid, address: ADDRESSES.gateway },
    ]);
  });
});

test('uplink that overtakes the context setup response is delivered', () => {
  play(function* (world, phone) {
    rewrite(world, 's1ap', (message) =>
      message.type === 'InitialContextSetupResponse' ? { ...message, delay: 300 } : undefined,
    );
    yield* done(phone.attach());
    yield* ping(phone);
  });
});

test.each(['enb', 'upf'])(
  'an Error Indication from the %s makes the phone idle, and its next packet rebuilds the tunnels',
  (peer) => {
    play(function* (world, phone) {
      yield* attach(world, phone);
      const [address, teid] =
        peer === 'enb'
          ? [ADDRESSES.firstEnb, world.enb.connectionOf(phone).erabs[0].teid]
          : [ADDRESSES.core, world.core.ue(phone.imsi).sessions[0].uplinkTeid];
      socketAt(world, address, 40_000).send(gtpu.errorIndication(teid, address));
      yield* steps.untilIdle(world, phone);
      yield* ping(phone);
    });
  },
);

test('the two sides can have addresses of their own', () => {
  const n3 = { bind: { address: '192.0.2.22', port: 2152 }, advertise: '192.0.2.22' };
  const { events } = play('attach', { network: { gateway: { n3 } } });
  const sent = events.filter(({ name, from }) => name === 'G-PDU' && from.role === 'gateway');
  expect(new Set(sent.map(({ from, to }) => `${from.address} ${to.role}`))).toEqual(
    new Set(['192.0.2.22 upf', '192.0.2.20 enb']),
  );
});

test('breakout to a TUN device carries IPv4 and IPv6, and its replies wake an idle phone', () => {
  play(
    function* (world, phone) {
      const breakout = ['10.99.0.0/16', '2001:db8:99::/48'].map((prefix) => ({
        prefix,
        edge: { kind: 'tun', device: 'edge0' },
      }));
      let toGateway;
      const send = (bytes) => {
        const packet = unwrap(decodeIp(bytes));
        if (readEcho(packet).kind === 'request')
          world.clock.after(1, () =>
            toGateway(encodeEcho(destinationOf(packet), sourceOf(packet), { ...readEcho(packet), kind: 'reply' })),
          );
      };
      const openTun = (_, receive) => ((toGateway = receive), { send, close() {} });
      const settings = { ...defaultSettings(ADDRESSES.gateway, world.settings.n2.amfs), breakout };
      world.gateway.stop();
      world.gateway = new Gateway({
        host: world.host('with a TUN'),
        trace: new Trace(world.clock, 'none'),
        log: silentLog,
        settings,
        openTun,
        findSubscriber: (imsi) => world.subscribers.get(imsi),
        sqnMemory: new Map(),
      });
      yield* wait(world, 10_000);
      yield* attach(world, phone);
      yield* until(world, 'a prefix', () => phone.pdn().ipv6 !== undefined);
      for (const address of ['10.99.1.1', '2001:db8:99::1']) yield* ping(phone, {}, address);
      yield* steps.goIdle(world, phone);
      toGateway(
        encodeEcho('10.99.1.1', phone.pdn().ipv4, { kind: 'request', id: 1, sequence: 1, data: fromHex('00') }),
      );
      yield* until(world, 'the phone to answer', () => phone.state.counts.pingsAnswered === 1);
    },
    { network: { phones: { pdnType: 'ipv4v6' } } },
  );
});
