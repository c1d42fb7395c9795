import { toUint } from '@s1n2/core/bytes';
import { done, resultOf, runScript, Task } from '@s1n2/core/runtime';
import { ADDRESSES, steps } from '@s1n2/core/scenarios';
import { DATA_HOST, voiceFlow } from '@s1n2/core/sim';
import { expect, test } from 'vitest';
import { leftovers, play, rewrite } from '../support/world.ts';

const PHONES = 50;
const STEPS_EACH = 10;
const SEEDS = (process.env.CHAOS_SEEDS ?? '1').split(',').map(Number);

function movesOf(world, phone, pick) {
  const { core, enbs } = world;
  const { imsi } = phone;
  const handOver = (options) =>
    world.enbOf(phone).handOver(phone, pick(enbs.filter((enb) => enb !== world.enbOf(phone))), options);
  const instantly = (action) => () => (action(), new Task().succeed());
  return [
    () => phone.ping(DATA_HOST.ipv4, { count: 3 }),
    () => core.ping(imsi, { count: 3 }),
    () => world.enbOf(phone).release(phone),
    () => core.releaseConnection(imsi),
    () => phone.updateTrackingArea({ type: pick(['normal', 'periodic']), active: pick([true, false]) }),
    () => phone.attach({ by: pick(['guti', 'imsi']) }),
    () => phone.detach({ switchOff: pick([true, false]) }),
    () => core.deregister(imsi, { reregistrationRequired: true }),
    () => core.reauthenticate(imsi),
    () => phone.connectPdn('ims'),
    () => phone.disconnectPdn('ims'),
    () => core.releaseSession(imsi, 'ims'),
    () => core.modifySession(imsi, { add: voiceFlow() }),
    () => core.modifySession(imsi, { remove: 2 }),
    () => handOver({ via: 'x2' }),
    () => handOver({ via: 's1', forwarding: pick(['direct', 'indirect']), cancel: pick([true, false, false]) }),
    instantly(() => phone.moveTo(pick(enbs).cell)),
    instantly(() => phone.pdn('ims') && phone.dropBearer(phone.pdn('ims').bearers.at(-1).ebi)),
  ];
}

test.each(SEEDS)(
  'fifty phones come through lossy links and dropped associations (seed %i)',
  (seed) => {
    const network = { enbs: [{}, {}, { tac: 2 }], core: { registrationAreas: [[1], [2]] } };
    const { events, world, simulation } = play(
      function* (world) {
        const { random } = world.host('chaos');
        const below = (limit) => toUint(random.bytes(4)) % limit;
        const pick = (list) => list[below(list.length)];
        const mangle = (message) => {
          if (!/NASTransport$/.test(message.type)) return undefined;
          const roll = below(100);
          return roll < 3 ? [] : roll < 6 ? { ...message, delay: below(400) } : undefined;
        };
        while (world.phones.length < PHONES) world.addPhone({ cell: pick(world.enbs).cell });
        const calm = [rewrite(world, 's1ap', mangle), rewrite(world, 'ngap', mangle)];

        function* live(phone) {
          for (let step = 0; step < STEPS_EACH; step++) {
            yield* steps.wait(world, below(3000));
            const task = phone.state.emm === 'registered' ? pick(movesOf(world, phone, pick))() : phone.attach();
            // Often the next move begins while this one is under way.
            if (below(3) > 0) yield* resultOf(task);
            else yield* steps.wait(world, below(20));
          }
        }
        const lives = world.phones.map((phone) => runScript(world.clock, live(phone)));
        for (const address of [ADDRESSES.firstEnb, ADDRESSES.core, ADDRESSES.gateway]) {
          yield* steps.wait(world, 3000 + below(6000));
          world.network.dropAssociations(address);
        }
        for (const life of lives) yield* done(life);
        for (const stop of calm) stop();

        yield* steps.wait(world, 60_000);
        expect(
          world.phones.filter(({ state }) => state.usimInvalid).map(({ imsi }) => imsi),
          'locked SIMs',
        ).toEqual([]);
        for (const phone of world.phones) if (phone.state.emm !== 'registered') phone.attach();
        for (const phone of world.phones) yield* steps.regainService(world, phone);
        for (const phone of world.phones) yield* resultOf(phone.detach());
        yield* steps.wait(world, 60_000);
      },
      { seed, network, provoked: true },
    );

    const sent = events.filter(({ kind, action, security }) => kind === 'nas' && action === 'protect' && security);
    const uses = sent.map(
      ({ direction, security }) => `${events[security.integrityKey - 1].value} ${direction} ${security.count}`,
    );
    expect(uses.length).toBeGreaterThan(1000);
    expect(new Set(uses).size, 'distinct key and COUNT pairs').toBe(uses.length);
    expect(world.phones.map(({ state }) => state.counts.foreignPackets)).toEqual(Array(PHONES).fill(0));
    expect(leftovers(world)).toEqual({});

    // With its peers gone, whatever timer is still set is the gateway's.
    for (const peer of [...world.phones, ...world.enbs, world.core]) peer.stop();
    simulation.clock.advanceTo(simulation.clock.now() + 100);
    expect(simulation.clock.pending).toBe(0);
  },
  120_000,
);
