import { defaultSettings } from '@s1n2/core/gateway';
import { decodeEps, gprsTimerToSeconds } from '@s1n2/core/nas';
import { done, resultOf } from '@s1n2/core/runtime';
import { steps } from '@s1n2/core/scenarios';
import { expect, test } from 'vitest';
import { play, rewrite } from '../support/world.ts';

const { attach, expectFailure, goIdle, ping, pingFromCore, regainService, settle, wait } = steps;

const limited = (limits) => ({
  network: { gateway: { limits: { ...defaultSettings('', []).limits, ...limits } } },
});

const crowd = (world, count) => Array.from({ length: count }, () => world.addPhone());

test.each([
  ['halfOpen', 5],
  ['attachesPerSecond', 8],
])('a storm past %s is refused with a back-off, while attached phones keep service', (limit, value) => {
  const { s1, world } = play(
    function* (world, connected) {
      const idle = world.addPhone();
      for (const phone of [connected, idle]) yield* attach(world, phone);
      yield* goIdle(world, idle);
      const storm = crowd(world, 12);
      const attempts = storm.map((phone) => phone.attach());
      yield* done(world.enb.until('Overload Start', ({ overload }) => overload !== undefined));
      expect(world.gateway.statistics().throttledEnbs).toBe(1);
      yield* ping(connected);
      yield* pingFromCore(world, idle);
      for (const attempt of attempts) yield* resultOf(attempt);
      const refused = storm.filter(({ state }) => state.rejectCause === 22).length;
      expect(refused).toBe(storm.length - value);
      expect(world.gateway.statistics()).toMatchObject({ ues: 14 - refused, refusals: { [limit]: refused } });
      yield* wait(world, 5000);
      expect(world.enb.state.overload).toBeUndefined();
      for (const phone of storm) yield* regainService(world, phone);
    },
    limited({ [limit]: value }),
  );
  const backOffs = s1('DownlinkNASTransport')
    .map(({ nasPdu }) => decodeEps(nasPdu, 'downlink').value)
    .filter((message) => message?.type === 'AttachReject')
    .map(({ t3346 }) => gprsTimerToSeconds(t3346));
  expect([Math.min(...backOffs) >= 30, Math.max(...backOffs) <= 60, new Set(backOffs).size > 1]).toEqual([
    true,
    true,
    true,
  ]);
  expect([s1('OverloadStart').length, s1('OverloadStop').length, world.gateway.statistics().throttledEnbs]).toEqual([
    1, 1, 0,
  ]);
});

test("a known phone's request is served while strangers fill every place", () => {
  play(
    function* (world, phone) {
      rewrite(world, 's1ap', ({ type }) => (type.startsWith('Overload') ? [] : undefined));
      yield* attach(world, phone);
      yield* goIdle(world, phone);
      const strangers = crowd(world, 3).map((stranger) => stranger.attach());
      yield* steps.until(world, 'a refusal', () => world.gateway.statistics().refusals.halfOpen === 1);
      yield* ping(phone);
      for (const attempt of strangers) yield* resultOf(attempt);
    },
    limited({ halfOpen: 2 }),
  );
});

test('a full gateway refuses the next phone, holds no eNB back, and takes it once there is room', () => {
  const { s1 } = play(
    function* (world, phone) {
      const next = world.addPhone();
      yield* attach(world, phone);
      yield* expectFailure(next.attach(), 'the attach');
      expect([next.state.rejectCause, world.gateway.statistics().refusals]).toEqual([22, { ues: 1 }]);
      yield* steps.detach(world, phone);
      yield* regainService(world, next);
    },
    limited({ ues: 1 }),
  );
  expect(s1('OverloadStart')).toEqual([]);
});

test("one eNB's connections are limited, and another's are not touched", () => {
  play(
    function* (world, phone) {
      yield* done(world.enbs[1].start());
      yield* attach(world, phone);
      yield* expectFailure(world.addPhone().attach(), 'the attach');
      yield* attach(world, world.addPhone({ cell: world.enbs[1].cell }));
      expect(world.gateway.statistics()).toMatchObject({ s1Connections: 2, refusals: { connectionsPerEnb: 1 } });
    },
    limited({ connectionsPerEnb: 1 }),
  );
});

test('an association past the limit is closed', () => {
  play(
    function* (world) {
      yield* expectFailure(world.enbs[1].start(500), 'S1 Setup');
      expect(world.gateway.statistics()).toMatchObject({ enbs: [{ id: 1 }], refusals: { enbs: 1 } });
    },
    limited({ enbs: 1 }),
  );
});

test("the AMF's overload and the gateway's own do not lift each other", () => {
  play(
    function* (world, phone) {
      const { core, enb } = world;
      function* overflow() {
        yield* expectFailure(world.addPhone().attach(), 'the attach');
        core.ran.startOverload({ overloadAction: 'reject-non-emergency-mo-dt' });
        yield* settle(world);
      }
      yield* attach(world, phone);
      yield* overflow();
      core.ran.stopOverload();
      yield* settle(world);
      expect(enb.state.overload).toBe('reject-rrc-cr-signalling');
      yield* wait(world, 5000);
      yield* overflow();
      yield* wait(world, 5000);
      expect(enb.state.overload).toBe('reject-non-emergency-mo-dt');
    },
    limited({ connectionsPerEnb: 1 }),
  );
});

test('messages past the 32 that may wait for one phone are discarded', () => {
  const { discards } = play(
    function* (world, phone) {
      yield* attach(world, phone);
      world.core.goSilent();
      phone.connectPdn('ims');
      yield* settle(world);
      for (let i = 0; i < 40; i++) phone.sendNas({ type: 'GutiReallocationComplete' });
      yield* settle(world);
    },
    { provoked: true },
  );
  expect(discards().filter((reason) => reason.startsWith('too many'))).toHaveLength(8);
});
