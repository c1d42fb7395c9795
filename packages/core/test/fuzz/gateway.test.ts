import { decode5gs, decodeEps, encode5gs, encodeEps, protectNas } from '@s1n2/core/nas';
import { decodeNgap, encodeNgap, NGAP_PPID } from '@s1n2/core/ngap';
import { done, formatEndpoint, resultOf, runScript } from '@s1n2/core/runtime';
import { decodeS1ap, encodeS1ap, S1AP_PPID } from '@s1n2/core/s1ap';
import { ADDRESSES, SCENARIOS, Simulation, steps } from '@s1n2/core/scenarios';
import { Enb, simulatedSubscriber } from '@s1n2/core/sim';
import { test, vi } from 'vitest';
import { nas, pdus } from './corpus.ts';
import { expectNoFaults, Mutator, RUNS, SEED } from './mutate.ts';

/** Lets a run change what a peer is about to protect, so that the change arrives with a valid MAC. */
const hook = vi.hoisted(() => ({ beforeProtection: undefined }));

vi.mock('../../src/nas/security/context.ts', async (original) => {
  const real = await original();
  const protectNas = (context, direction, headerType, plain) =>
    real.protectNas(context, direction, headerType, hook.beforeProtection?.(context, direction, plain) ?? plain);
  return { ...real, protectNas };
});

const nasFrom = (system, direction, decode, encode) => ({
  system,
  direction,
  decode: (bytes) => decode(bytes, direction),
  encode,
  samples: nas(system, 'plain', direction),
});

const LINKS = {
  [S1AP_PPID]: {
    decode: decodeS1ap,
    encode: encodeS1ap,
    messages: pdus('s1ap', true).flatMap((bytes) => decodeS1ap(bytes).value ?? []),
    transport: 'UplinkNASTransport',
    nas: nasFrom('eps', 'uplink', decodeEps, encodeEps),
  },
  [NGAP_PPID]: {
    decode: decodeNgap,
    encode: encodeNgap,
    messages: pdus('ngap', true).flatMap((bytes) => decodeNgap(bytes).value ?? []),
    transport: 'DownlinkNASTransport',
    nas: nasFrom('5gs', 'downlink', decode5gs, encode5gs),
  },
};

function* reauthenticate(world, phone) {
  yield* steps.attach(world, phone);
  yield* done(world.core.reauthenticate(phone.imsi));
  yield* steps.ping(phone);
}

/** Two scenarios restart the gateway or the core, which no bystander would sit through, and one is mostly repetition. */
const PLAYS = [
  ...SCENARIOS.filter(({ name }) => !['reset', 'sqn-memory', 'reauth'].includes(name)),
  { name: 'reauthenticate', play: reauthenticate },
];
/** A run that needs more has two nodes answering each other's errors for ever. */
const MOST_MESSAGES = 20_000;

const idsOf = (message) =>
  Object.fromEntries(Object.entries(message).filter(([name]) => /Ue(S1ap|Ngap)?Id$/.test(name)));

/** Changes one in `rarity` of the messages to the gateway, or adds one that has no place there. Gives its own end. */
function interfere(world, mutator: Mutator, rarity: number, spared: Set<string>) {
  const contexts = {};
  const ids = {};
  const otherNas = (from) => {
    const sample = mutator.pick(from.samples);
    return mutator.oneIn(2) ? sample : mutator.message(sample, from);
  };
  hook.beforeProtection = (context, direction, plain) => {
    const from = Object.values(LINKS).find(({ nas }) => nas.system === context.system).nas;
    if (direction !== from.direction) return plain;
    contexts[context.system] = context;
    if (!mutator.oneIn(rarity)) return plain;
    return mutator.oneIn(4) ? otherNas(from) : mutator.message(plain, from);
  };
  const intruder = (link, ppid) => {
    const { messages } = link;
    const context = contexts[link.nas.system];
    const carriesNas = mutator.oneIn(2);
    const message = carriesNas ? messages.find(({ type }) => type === link.transport) : mutator.pick(messages);
    const changes = Object.fromEntries(Object.entries(ids[ppid] ?? {}).filter(([name]) => name in message));
    if (carriesNas) {
      const plain = otherNas(link.nas);
      changes.nasPdu = context && !mutator.oneIn(5) ? protectNas(context, link.nas.direction, 2, plain).wire : plain;
    }
    const bytes = link.encode({ ...message, ...changes });
    return mutator.oneIn(3) ? mutator.message(bytes, link) : bytes;
  };
  const intercept = ({ ppid, from, to, bytes }) => {
    if (to.address !== ADDRESSES.gateway || [from, to].some((end) => spared.has(formatEndpoint(end)))) return undefined;
    const link = LINKS[ppid];
    if (!link) return mutator.oneIn(rarity) ? [{ bytes: mutator.bytes(bytes) }, { bytes }] : undefined;
    ids[ppid] = { ...ids[ppid], ...idsOf(link.decode(bytes).value ?? {}) };
    if (!mutator.oneIn(rarity)) return undefined;
    const [changed, extra] = [mutator.message(bytes, link), intruder(link, ppid)];
    const arrivals = mutator.pick([
      [changed],
      [changed],
      [changed, bytes],
      [bytes, extra],
      [extra, bytes],
      [bytes, bytes],
    ]);
    return arrivals.map((bytes) => ({ bytes }));
  };
  world.network.interceptors.add(intercept);
  return () => {
    world.network.interceptors.delete(intercept);
    hook.beforeProtection = undefined;
  };
}

/** Attaches a phone at an eNB of its own, since an eNB and its AMF may rightly end their own phones' service. */
function* seatBystander(world) {
  const spared = new Set();
  const note = ({ ppid, from, to }) => void (ppid && from.port > to.port && spared.add(formatEndpoint(from)));
  world.network.interceptors.add(note);
  const mme = world.settings.s1.bind;
  const enb = new Enb({ host: world.host('bystander'), address: '192.0.2.99', id: 999_999, mme });
  yield* done(enb.start());
  const subscriber = simulatedSubscriber(77_777);
  world.subscribers.set(subscriber.imsi, subscriber);
  const bystander = world.addPhone({ subscriber, cell: enb.cell, apn: 'internet', pdnType: 'ipv4' });
  yield* steps.attach(world, bystander);
  world.network.interceptors.delete(note);
  return { bystander, spared };
}

function playWithInterference(scenario, seed: number) {
  const mutator = new Mutator(`gateway ${seed}`);
  const simulation = new Simulation({ seed: SEED + seed });
  if (mutator.oneIn(2)) simulation.trace.subscribe(() => {});
  let [calm, survived, messages] = [() => {}, false, 0];
  function* play(world, phone) {
    const { bystander, spared } = yield* seatBystander(world);
    world.network.interceptors.add(() => {
      if (++messages > MOST_MESSAGES) throw new Error('the messages never end');
    });
    calm = interfere(world, mutator, mutator.pick([4, 10, 25, 60]), spared);
    yield* resultOf(runScript(world.clock, tolerantly(scenario.play(world, phone))));
    yield* steps.wait(world, 40_000);
    calm();
    yield* steps.ping(bystander);
    survived = true;
  }
  try {
    const task = simulation.play({ ...scenario, play });
    const { error } = simulation.finish(task);
    if (simulation.world.faults.length > 0) throw { stack: simulation.world.faults[0] };
    if (!survived) throw new Error(`the bystander lost service: ${error}`);
  } finally {
    calm();
  }
}

/** The scenario's own expectations are bound to fail, in any way. */
function* tolerantly(script) {
  try {
    yield* script;
  } catch {
    // The run goes on to the bystander's ping.
  }
}

test('a gateway that is fed mutated S1AP, NGAP, NAS and GTP-U has no fault, and serves its other phones', () => {
  const only = process.env.FUZZ_CASE;
  expectNoFaults(only ? 1 : RUNS, (note, index) => {
    const seed = Number(only ?? index);
    const scenario = PLAYS[seed % PLAYS.length];
    note(() => `${scenario.name}; repeat it with FUZZ_CASE=${seed}`);
    playWithInterference(scenario, seed);
  });
});
