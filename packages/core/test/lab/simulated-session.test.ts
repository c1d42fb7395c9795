import { SimulatedSession } from '@s1n2/core/lab';
import { SCENARIOS, Simulation } from '@s1n2/core/scenarios';
import { VirtualClock } from '@s1n2/core/sim';
import { describe, expect, it } from 'vitest';

/** The session's "real" clock is a virtual one too. */
function setUp() {
  const clock = new VirtualClock(1_800_000_000_000);
  const session = new SimulatedSession(clock);
  const wait = (milliseconds: number) => clock.advanceTo(clock.now() + milliseconds);
  const finish = (command) => {
    const task = session.execute(command);
    while (!task.result && clock.step());
    return task.result;
  };
  const messages = () => session.history.events.filter(({ kind }) => kind === 'pdu' || kind === 'radio');
  return { clock, session, wait, finish, messages };
}

const ATTACH = { name: 'perform', action: 'attach' };
const settings = (scenario: string, more = {}) => ({ scenario, seed: 1, ues: 1, cipher: 2, integrity: 2, ...more });

describe('a simulated session', () => {
  it('starts with a phone that has attached and pinged', () => {
    const { session, messages } = setUp();
    expect(session.status.controls).toMatchObject({ busy: false, paused: false, settings: settings('attach') });
    expect(messages().at(-1).summary).toMatch(/^ping reply/);
  });

  it('performs an action at the present time', () => {
    const { wait, finish, messages } = setUp();
    const before = messages().at(-1).time;
    wait(5000);
    expect(finish(ATTACH)).toEqual({ ok: true, value: expect.stringContaining('001010000000002 attached') });
    expect(messages().at(-1).time - before).toBeGreaterThan(5000);
  });

  it('names what it does not know, and keeps its run', () => {
    const { session, finish } = setUp();
    const { run } = session.status;
    expect(finish({ name: 'perform', action: 'toString' }).error).toMatch(/no action "toString"/);
    expect(finish({ name: 'run', settings: settings('nothing') }).error).toMatch(/no scenario "nothing"/);
    expect(session.status.run).toBe(run);
  });

  it('passes faults on to the run, and refuses one that it does not know', () => {
    const { session, finish } = setUp();
    expect(finish({ name: 'run', settings: settings('attach', { faults: ['gremlin'] }) }).error).toMatch(
      /no fault "gremlin"/,
    );
    expect(finish({ name: 'run', settings: settings('attach', { faults: ['wrong-k'] }) }).ok).toBe(false);
    expect(session.history.events).toContainEqual(
      expect.objectContaining({ by: 'phone', name: 'AUTN MAC', passed: false }),
    );
  });

  it('is made again from its recipe, event for event, however its actions were timed', () => {
    const { clock, session, wait, finish } = setUp();
    finish({ name: 'run', settings: settings('attach', { seed: 9, ues: 2, faults: ['stale-sqn'] }) });
    wait(1234.5);
    session.execute(ATTACH);
    wait(17);
    finish(ATTACH);
    finish({ name: 'perform', action: 'idle', imsi: '001010000000001' });
    wait(60_000);
    finish({ name: 'perform', action: 'page', imsi: '001010000000001' });
    wait(1000);

    const fork = new SimulatedSession(clock, undefined, JSON.parse(JSON.stringify(session.status.controls)));
    wait(1000);
    expect(fork.status.controls.performed).toHaveLength(4);
    expect(fork.history.events).toEqual(session.history.events);
  });

  it('holds still while paused, and steps one message at a time', () => {
    const { session, wait, finish, messages } = setUp();
    finish({ name: 'pause' });
    const count = messages().length;
    const attach = session.execute(ATTACH);
    wait(60_000);
    expect(messages()).toHaveLength(count);
    const steps = [1, 2, 3].map(() => finish({ name: 'step' }).value);
    expect(messages()).toHaveLength(count + 3);
    expect(steps[2]).toBe('InitialUEMessage › Registration Request');

    finish({ name: 'resume' });
    wait(2000);
    expect(attach.result.ok).toBe(true);
  });

  it('lets a message through at each interval in slow motion', () => {
    const { session, wait, finish, messages } = setUp();
    finish({ name: 'pace', millisecondsPerMessage: 1000 });
    const count = messages().length;
    session.execute(ATTACH);
    wait(4500);
    expect(messages()).toHaveLength(count + 5);
  });

  it('pauses at the message that it is to break on, however that is spelt', () => {
    const { session, wait, finish } = setUp();
    finish({ name: 'break', on: 'securitymode command' });
    session.execute(ATTACH);
    wait(10_000);
    expect(session.status.controls.paused).toBe(true);
    expect(session.history.events.findLast(({ kind }) => kind === 'nas').names).toEqual(['Security Mode Command']);
  });

  it('gives the events of an unpaced run with the same settings, under a new name', () => {
    const { session, finish } = setUp();
    const { run } = session.status;
    const chosen = { seed: 9, ues: 2, cipher: 3, integrity: 1 };
    finish({ name: 'pace', millisecondsPerMessage: 250 });
    expect(finish({ name: 'run', settings: settings('resync', chosen) }).ok).toBe(true);

    const simulation = new Simulation(chosen);
    const events = [];
    simulation.trace.subscribe((event) => events.push(event));
    simulation.finish(simulation.play('resync'));
    expect(session.history.events).toEqual(events);
    expect(session.status.run).not.toBe(run);
  });

  it('answers what a new run cuts short', () => {
    const { session, finish } = setUp();
    const attach = session.execute(ATTACH);
    finish({ name: 'run', settings: settings('attach') });
    expect(attach.result.error).toMatch(/new run/);
    expect(session.status.controls.busy).toBe(false);
  });

  it.each(SCENARIOS.map(({ name }) => name))('plays %s without waiting out its quiet stretches', (scenario) => {
    const { clock, finish } = setUp();
    const start = clock.now();
    expect(finish({ name: 'run', settings: settings(scenario) })).toMatchObject({ ok: true });
    expect(clock.now() - start).toBeLessThan(20_000);
  });
});
