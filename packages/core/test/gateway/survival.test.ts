// The gateway's side of the context store. The bridge's tests have the real back ends.
import { done, resultOf } from '@s1n2/core/runtime';
import { steps } from '@s1n2/core/scenarios';
import { Enb } from '@s1n2/core/sim';
import { expect, test } from 'vitest';
import { rewrite } from '../support/world.ts';
import { liveFully, memoryStore, Stage, standing } from './stage.ts';

const { attach, detach, expectFailure, goIdle, ping, pingFromCore, regainService, settle, wait } = steps;

/** Plays a script with one attached phone, and requires that nothing was used twice. */
async function play(script, { shared = false, ...plan } = {}) {
  const stage = new Stage(plan);
  const { world } = stage;
  const store = memoryStore({ shared });
  const phone = world.addPhone();
  const scene = {
    ...stage.start(store),
    stage,
    world,
    store,
    phone,
    *restart() {
      scene.kill();
      yield* wait(world, 100);
      Object.assign(scene, stage.start(store));
      yield* done(world.enb.start());
      yield* settle(world);
    },
    *secondGateway() {
      const second = stage.start(store, '192.0.2.21');
      const enb = new Enb({
        host: world.host('far'),
        address: '192.0.2.50',
        id: 50,
        mme: { address: '192.0.2.21', port: 36412 },
      });
      world.enbs.push(enb);
      yield* done(enb.start());
      return { ...second, enb };
    },
  };
  await stage.run(liveFully(world, phone));
  const before = standing(phone);
  await stage.run(script(scene));
  stage.expectNothingUsedTwice();
  return { ...scene, keptItsPlace: JSON.stringify(standing(phone)) === JSON.stringify(before) };
}

test.each([false, true])('a connected phone resumes with all its bearers (shared store: %s)', async (shared) => {
  const { keptItsPlace, world, gateway } = await play(
    function* ({ world, phone, restart }) {
      yield* restart();
      yield* ping(phone);
      yield* ping(phone, { apn: 'ims' });
      yield* restart();
      yield* pingFromCore(world, phone);
    },
    { shared },
  );
  expect([keptItsPlace, world.complaints, gateway.statistics().tunnels]).toEqual([true, [], world.enb.tunnelCount]);
});

test('crashes without traffic do not move a COUNT, and an idle phone stays registered through them', async () => {
  const { keptItsPlace, world, phone } = await play(
    function* ({ world, phone, restart }) {
      yield* goIdle(world, phone);
      const { downlinkCount } = phone.security;
      for (let crash = 0; crash < 300; crash++) {
        yield* restart();
        yield* wait(world, 2000);
      }
      yield* done(phone.updateTrackingArea({ type: 'periodic' }));
      expect(phone.security.downlinkCount).toBe(downlinkCount + 1);
      yield* pingFromCore(world, phone);
    },
    { core: { t3512Seconds: 60 } },
  );
  expect([keptItsPlace, world.complaints]).toEqual([true, []]);
  expect(world.core.ue(phone.imsi).counts.registrations.periodic).toBeGreaterThan(4);
});

test('a kill at any moment of a paging, an update or an attach loses no phone that is attached', async () => {
  await play(function* ({ world, phone, restart }) {
    for (let delay = 0; delay < 260; delay += 3) {
      const move =
        delay % 2 ? () => world.core.ping(phone.imsi, { count: 1 }) : () => phone.updateTrackingArea({ active: true });
      const newcomer = world.addPhone();
      yield* goIdle(world, phone);
      newcomer.attach();
      yield* wait(world, delay - (delay % 90));
      move();
      yield* wait(world, delay % 90);
      yield* restart();
      const attached = [phone, newcomer].filter(({ state }) => state.emm === 'registered');
      const before = attached.map(standing);
      for (const each of attached) yield* regainService(world, each);
      expect(attached.map(standing), `killed after ${delay} ms`).toEqual(before);
      newcomer.stop();
      yield* settle(world);
    }
  });
});

test('a Service Request that is replayed after a crash gives no K_eNB', async () => {
  const { world } = await play(function* ({ world, phone, restart }) {
    let request;
    yield* goIdle(world, phone);
    rewrite(world, 's1ap', (message) => void (message.type === 'InitialUEMessage' && (request ??= message)));
    yield* done(phone.serviceRequest());
    yield* restart();
    world.enb.send(request);
    yield* wait(world, 6000);
  });
  expect(world.gateway.statistics().procedures['Service request']).toMatchObject({ success: 0, failure: 1 });
});

test('a detach removes the record, and a new attach replaces it', async () => {
  await play(function* ({ world, phone, store, restart }) {
    yield* attach(world, phone, { by: 'imsi' });
    yield* restart();
    yield* ping(phone);
    yield* attach(world, phone, { by: 'guti' });
    yield* restart();
    yield* ping(phone);
    expect([store.records.size, phone.state.counts.attaches]).toEqual([1, 3]);
    yield* detach(world, phone);
    expect(store.records.size).toBe(0);
  });
});

test('a record of a later version is passed over', async () => {
  const { keptItsPlace } = await play(function* ({ world, phone, store, restart }) {
    store.records.get(phone.imsi).context[1] = 2;
    yield* restart();
    yield* regainService(world, phone);
  });
  expect(keptItsPlace).toBe(false);
});

test.each(['down', 'mute', 'stalled'])('a short time with the store %s costs only a retry', async (state) => {
  const { keptItsPlace, gateway } = await play(function* ({ world, phone, line, mend }) {
    yield* goIdle(world, phone);
    line.state = state;
    yield* expectFailure(phone.serviceRequest(), 'the service request');
    mend();
    yield* regainService(world, phone);
    yield* settle(world);
  });
  expect([keptItsPlace, gateway.statistics().store]).toEqual([true, expect.objectContaining({ up: true, unsaved: 0 })]);
});

test.each(['down', 'mute', 'stalled'])('with the store %s for long, service goes on under new keys', async (state) => {
  await play(function* (scene) {
    const { world, phone, line, mend, gateway, restart } = scene;
    const [connected, newcomer] = [world.addPhone(), world.addPhone()];
    yield* attach(world, connected);
    yield* goIdle(world, phone);
    line.state = state;
    yield* regainService(world, phone);
    yield* attach(world, newcomer);
    yield* goIdle(world, newcomer);
    for (const each of [connected, newcomer]) yield* ping(each);
    expect([phone, connected].map(({ state }) => state.counts.attaches)).toEqual([2, 1]);
    expect(gateway.statistics().store.up).toBe(false);

    mend();
    yield* wait(world, 2000);
    const before = world.phones.map(standing);
    yield* restart();
    for (const each of world.phones) yield* ping(each);
    expect(world.phones.map(standing)).toEqual(before);
  });
});

test('a crash while the store is down leaves no COUNT that was used since', async () => {
  const { keptItsPlace } = await play(function* ({ world, phone, line, restart }) {
    line.state = 'down';
    yield* resultOf(phone.updateTrackingArea());
    yield* restart();
    yield* regainService(world, phone);
  });
  expect(keptItsPlace).toBe(true);
});

test('a phone moves between two gateways and back, and is paged through either', async () => {
  const { keptItsPlace, world } = await play(
    function* ({ world, phone, secondGateway }) {
      const { enb } = yield* secondGateway();
      for (const [target, use] of [
        [enb, pingFromCore],
        [world.enb, (_, phone) => ping(phone)],
        [enb, (_, phone) => done(phone.updateTrackingArea({ active: true }))],
      ]) {
        yield* goIdle(world, phone);
        phone.moveTo(target.cell);
        yield* use(world, phone);
        yield* settle(world);
      }
    },
    { shared: true },
  );
  expect([keptItsPlace, world.complaints]).toEqual([true, []]);
});

test.each(['up', 'stalled'])('the old owner, with its store %s, sends nothing more under the keys', async (state) => {
  const { keptItsPlace, world, gateway } = await play(
    function* ({ world, phone, line, mend, secondGateway }) {
      const { enb } = yield* secondGateway();
      yield* goIdle(world, phone);
      line.state = state;
      phone.moveTo(enb.cell);
      yield* ping(phone);
      // The first gateway's periodic registration falls due.
      yield* wait(world, 100_000);
      mend();
      yield* wait(world, 60_000);
      yield* ping(phone);
    },
    { shared: true, core: { t3512Seconds: 60 } },
  );
  expect([keptItsPlace, world.complaints]).toEqual([true, []]);
  expect(gateway.statistics()).toMatchObject({ ues: 0, tunnels: 0, store: { surrendered: 1 } });
});

test('a request that does not verify takes no phone away', async () => {
  await play(
    function* ({ world, phone, store, secondGateway }) {
      const second = yield* secondGateway();
      const { revision } = store.records.get(phone.imsi);
      const { tai } = second.enb.cell;
      const { mmeCode, mTmsi } = phone.state.guti;
      second.enb.send({
        type: 'InitialUEMessage',
        enbUeId: 9,
        nasPdu: Uint8Array.of(0xc7, 0x05, 0x12, 0x34),
        tai,
        cgi: { plmn: tai.plmn, cellId: 1 },
        rrcEstablishmentCause: 'mo-Data',
        sTmsi: { mmeCode, mTmsi },
      });
      yield* settle(world);
      expect(second.gateway.statistics()).toMatchObject({
        procedures: { 'Service request': { failure: 1 } },
        store: { restored: 0 },
      });
      expect(store.records.get(phone.imsi).revision).toBe(revision);
      yield* ping(phone);
    },
    { shared: true },
  );
});
