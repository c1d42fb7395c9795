// Gateways with a context store, on a World's network and virtual time. The store may be a real one.
import { toHex, toUint } from '@s1n2/core/bytes';
import { defaultSettings, Gateway } from '@s1n2/core/gateway';
import { done, resultOf, runScript, silentLog, Task } from '@s1n2/core/runtime';
import { decodeS1ap } from '@s1n2/core/s1ap';
import { ADDRESSES, steps, World } from '@s1n2/core/scenarios';
import { VirtualClock, voiceFlow } from '@s1n2/core/sim';
import { Trace } from '@s1n2/core/trace';
import { expect } from 'vitest';

/** Each way between a gateway and its store. */
export const STORE_LATENCY = 4;

/** The interface's plainest back end. */
export function memoryStore({ shared = false } = {}) {
  const records = new Map();
  const apply = ({ expected, ...record }) => {
    if (expected && !expected.includes(records.get(record.imsi)?.revision)) return false;
    if (record.context) records.set(record.imsi, record);
    else records.delete(record.imsi);
    return true;
  };
  const find = (name) => new Task().succeed([...records.values()].filter(({ names }) => names.includes(name)));
  return {
    records,
    recover: () => (shared ? [] : [...records.values()]),
    write: (changes) => new Task().succeed(changes.map(apply)),
    find: shared ? find : undefined,
  };
}

export class Stage {
  readonly clock = new VirtualClock(Date.UTC(2026, 0, 1));
  readonly world: World;
  private readonly trace = new Trace(this.clock, 'all');
  private readonly onWire = new Set();
  private readonly uses = [];
  private readonly accessKeys = [];
  private readonly random;
  private pending = [];
  private starts = 0;

  constructor({ seed = 1, ...plan } = {}) {
    this.world = new World({ seed, clock: this.clock, trace: new Trace(this.clock, 'none'), ...plan });
    this.world.gateway.stop();
    this.random = this.world.host('stage').random;
    this.watchCounts();
  }

  below(limit) {
    return toUint(this.random.bytes(4)) % limit;
  }

  /** `line.state` is the way to the store: up, down, mute (writes land, answers do not) or stalled. */
  start(store, address = ADDRESSES.gateway) {
    const { world } = this;
    const line = { state: 'up', dead: false, stalled: [] };
    const relay = (ask) => (argument) => {
      const task = new Task();
      const reach = () => {
        if (line.dead) return;
        if (line.state === 'stalled') return line.stalled.push(reach);
        if (line.state === 'down') return task.fail('connection refused');
        const isMute = line.state === 'mute';
        const answer = (result) => (isMute ? task.fail('connection reset') : task.finish(result));
        const asked = new Promise((resolve) => ask(argument).onDone(resolve));
        this.pending.push(asked.then((result) => this.clock.after(STORE_LATENCY, () => answer(result))));
      };
      this.clock.after(STORE_LATENCY, reach);
      return task;
    };
    const gateway = new Gateway({
      host: world.host(`staged ${this.starts++}`),
      trace: this.trace,
      log: { ...silentLog, error: ({ err }) => world.faults.push(err.stack) },
      settings: { ...defaultSettings(address, world.settings.n2.amfs), limits: world.settings.limits },
      findSubscriber: (imsi) => world.subscribers.get(imsi),
      sqnMemory: world.sqnMemory,
      store: {
        recover: () => store.recover(),
        write: relay((changes) => store.write(changes)),
        find: store.find && relay((name) => store.find(name)),
      },
    });
    world.gateway = gateway;
    return {
      gateway,
      line,
      kill: () => ((line.dead = true), gateway.stop()),
      mend: () => ((line.state = 'up'), line.stalled.splice(0).forEach((reach) => reach())),
    };
  }

  /** Virtual time stands still while the store works. */
  async run(script) {
    const task = runScript(this.clock, script);
    while (!task.result) {
      if (this.pending.length > 0) await Promise.all(this.pending.splice(0));
      if (!this.clock.step()) task.fail('The run came to a standstill.');
    }
    await Promise.all(this.pending.splice(0));
    expect([task.result.error, this.world.faults]).toEqual([undefined, []]);
  }

  /** Of all that reached the wire, from any gateway. Gives how many COUNTs that was. */
  expectNothingUsedTwice() {
    const sent = this.uses.filter(({ bytes }) => this.onWire.has(bytes)).map(({ use }) => use);
    const repeats = (list) => list.toSorted().filter((item, i, sorted) => item === sorted[i - 1]);
    expect(repeats(sent), 'key and COUNT').toEqual([]);
    expect(repeats(this.accessKeys), 'K_eNB').toEqual([]);
    return sent.length;
  }

  private watchCounts() {
    const [imsis, keys, latestKeys] = [new Map(), new Map(), new Map()];
    let pdu;
    this.trace.subscribe((event) => {
      if (event.kind === 'pdu') pdu = event;
      else if (event.kind === 'identity' && event.imsi) imsis.set(event.ue, event.imsi);
      else if (event.kind === 'key' && event.name === 'K_NASint') keys.set(event.id, event.value);
      else if (event.kind === 'nas' && event.action === 'protect' && event.security) {
        // A restored context names no key event: its key is the last that was seen.
        const leg = `${imsis.get(event.ue)} ${event.system}`;
        latestKeys.set(leg, keys.get(event.security.integrityKey) ?? latestKeys.get(leg));
        this.uses.push({ bytes: pdu.bytes, use: `${leg} ${latestKeys.get(leg)} ${event.security.count}` });
      }
    });
    this.world.network.interceptors.add(({ transport, from, bytes }) => {
      if (transport !== 'sctp') return;
      this.onWire.add(toHex(bytes));
      const key = from.port === 36412 && decodeS1ap(bytes).value.securityKey;
      if (key) this.accessKeys.push(toHex(key));
    });
  }
}

export function* together(stage, phones, script) {
  for (const task of phones.map((phone) => runScript(stage.clock, script(phone)))) yield* done(task);
}

/** What a phone keeps only if it never has to attach again. */
export const standing = (phone) => ({
  imsi: phone.imsi,
  address: phone.pdn('internet')?.ipv4,
  challenges: phone.state.counts.challenges,
  attaches: phone.state.counts.attaches,
});

/** Phones attach and keep busy, and the gateway is killed again and again. `open` gives the store anew each time. */
export async function killAtRandom({ phones: count, kills, seed, open }) {
  const stage = new Stage({ seed, enbs: [{}, {}] });
  const { world } = stage;
  const phones = Array.from({ length: count }, (_, i) => world.addPhone({ cell: world.enbs[i % 2].cell }));
  const first = new Map();
  const moves = [
    (phone) => world.enbOf(phone).release(phone),
    (phone) => phone.updateTrackingArea({ type: 'normal', active: stage.below(2) === 0 }),
    (phone) => world.core.updateConfiguration(phone.imsi),
    (phone) => world.core.ping(phone.imsi, { count: 1 }),
    (phone) => phone.serviceRequest(),
  ];
  function* act(phone) {
    yield* steps.wait(world, stage.below(400));
    if (first.has(phone)) for (let i = 0; i < 2; i++) yield* resultOf(moves[stage.below(moves.length)](phone));
    else if (phone.state.emm !== 'registered') yield* resultOf(phone.attach());
  }
  const noteAttached = () => {
    for (const phone of phones)
      if (phone.state.emm === 'registered' && !first.has(phone)) first.set(phone, standing(phone));
  };
  function* enbsUp() {
    for (const enb of world.enbs) yield* done(enb.start());
  }

  for (let round = 0; round < kills; round++) {
    const store = await open();
    const { kill } = stage.start(store);
    await stage.run(enbsUp());
    // Each round brings new phones, and a quarter of the earlier ones do something.
    const present = phones.slice(0, Math.ceil(((round + 1) * count) / kills));
    for (const phone of present) if (!first.has(phone) || stage.below(4) === 0) runScript(stage.clock, act(phone));
    await stage.run(steps.wait(world, 300 + stage.below(150)));
    kill();
    await store.close?.();
    await stage.run(steps.wait(world, 200));
    noteAttached();
  }

  const store = await open();
  const { gateway, kill } = stage.start(store);
  await stage.run(enbsUp());
  await stage.run(together(stage, [...first.keys()], (phone) => steps.regainService(world, phone)));
  expect([...first.keys()].map(standing)).toEqual([...first.values()]);
  expect(first.size).toBeGreaterThan(count * 0.7);
  expect(first.size, 'some attaches were cut short').toBeLessThan(count);
  expect(gateway.statistics().store).toMatchObject({ up: true, failures: 0, surrendered: 0 });
  expect(stage.expectNothingUsedTwice()).toBeGreaterThan(count * 5);
  kill();
  await store.close?.();
}

/** A context with most of what one can hold: two sessions, one of them with IPv6 and a dedicated bearer. */
export function* liveFully(world, phone) {
  yield* done(world.enb.start());
  yield* steps.attach(world, phone);
  yield* done(world.core.modifySession(phone.imsi, { add: voiceFlow() }));
  yield* done(phone.connectPdn('ims', 'ipv4v6'));
  yield* steps.settle(world);
}
