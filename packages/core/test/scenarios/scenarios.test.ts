import { SCENARIOS, Simulation, steps, ACTIONS } from '@s1n2/core/scenarios';
import { describe, expect, test } from 'vitest';
import { leftovers, play, rewrite } from '../support/world.ts';

describe.each(SCENARIOS.map(({ name }) => name))('%s', (name) => {
  test('holds, and its trace is sound', () => {
    const { events } = play(name);
    const kindOf = (id) => events[id - 1]?.kind;
    const concluded = new Set(events.filter(({ kind }) => kind === 'outcome').map(({ pdu }) => pdu));
    const ended = events.filter(({ kind }) => kind === 'procedure-ended').map(({ procedure }) => procedure);
    expect(events.filter((event, i) => event.id !== i + 1 || event.cause >= event.id)).toEqual([]);
    expect(events.filter((event) => 'pdu' in event && kindOf(event.pdu) !== 'pdu')).toEqual([]);
    expect(
      events.filter((event) => event.kind === 'key' && event.parents.some((parent) => kindOf(parent) !== 'key')),
    ).toEqual([]);
    expect(events.filter((event) => event.kind === 'procedure-started' && !ended.includes(event.id))).toEqual([]);
    const received = events.filter(
      (event) => event.kind === 'pdu' && event.protocol !== 'gtpu' && event.to.role === 'gateway',
    );
    expect(
      received.filter(({ id }) => !concluded.has(id)).map((event) => event.name),
      'messages without an outcome',
    ).toEqual([]);
  });

  test('holds for several phones, other algorithms and nobody watching', () => {
    const simulation = new Simulation({ ues: 4, seed: 7, cipher: 3, integrity: 1 });
    expect(simulation.finish(simulation.play(name)).error).toBeUndefined();
    simulation.world.stop();
    simulation.clock.advanceTo(simulation.clock.now() + 1000);
    expect(simulation.clock.pending, 'timers after every node has stopped').toBe(0);
  });
});

test.each([0, 1, 2, 3].flatMap((cipher) => [1, 2, 3].map((integrity) => [cipher, integrity])))(
  'attach with cipher %i and integrity %i',
  (cipher, integrity) => {
    const { eps, fiveGs } = play('attach', { cipher, integrity });
    for (const leg of [eps, fiveGs]) expect(leg('SecurityModeCommand')[0].algorithms).toEqual({ cipher, integrity });
  },
);

test('attach with 100 phones gives each an address of its own', () => {
  const { world } = play('attach', { ues: 100 });
  expect(new Set(world.phones.map((phone) => phone.pdn().ipv4)).size).toBe(100);
});

test('a seed fixes a run, and another seed changes it', () => {
  const [first, again, other] = [5, 5, 6].map((seed) => JSON.stringify(play('paging', { seed, ues: 2 }).events));
  expect([first === again, first === other]).toEqual([true, false]);
});

test("given the core's K_gNB, the eNB fails context setup with radio cause 26", () => {
  const { s1, world } = play(
    function* (world, phone, { ng }) {
      rewrite(world, 's1ap', (message) =>
        message.type === 'InitialContextSetupRequest'
          ? { ...message, securityKey: ng('InitialContextSetupRequest')[0].securityKey }
          : undefined,
      );
      yield* steps.expectFailure(phone.attach(), 'the attach');
      yield* steps.untilGone(world, phone);
    },
    { provoked: true },
  );
  expect(s1('InitialContextSetupFailure')[0].event.failure).toBe(
    'Radio network: failure-in-radio-interface-procedure (26)',
  );
  expect(leftovers(world)).toEqual({});
});

test("the lab's actions work one after another, and say why when they cannot", () => {
  const { simulation } = play('attach');
  const perform = (action, imsi) => simulation.finish(simulation.perform({ action, imsi }));
  for (const action of ACTIONS) expect(perform(action).value).toContain('001010000000002');
  expect(perform('ping', '001010000000002').error).toMatch(/is not attached/);
  expect(perform('ping', '7').error).toMatch(/No simulated phone/);
  expect(simulation.world.complaints).toEqual([]);
});
