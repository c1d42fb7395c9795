import { toHex } from '../../bytes/index.ts';
import { done, type Script } from '../../runtime/index.ts';
import type { Phone } from '../../sim/index.ts';
import type { Scenario } from '../scenario.ts';
import {
  attach,
  expectEqual,
  expectThat,
  goIdle,
  ping,
  pingFromCore,
  settle,
  until,
  untilGone,
  untilIdle,
  wait,
} from '../steps.ts';
import type { World } from '../world.ts';

export const idle: Scenario = {
  name: 'idle',
  summary: 'Release by the eNB and by the core; each Service Request brings a fresh K_eNB',
  *play(world, phone) {
    const kEnb = (): string => toHex(world.enb.connectionOf(phone)!.kEnb!);
    yield* attach(world, phone);
    const keys = new Set([kEnb()]);
    for (const release of [() => world.enb.release(phone), () => world.core.releaseConnection(phone.imsi)]) {
      yield* done(release());
      yield* untilIdle(world, phone);
      yield* ping(phone);
      keys.add(kEnb());
    }
    const { serviceRequests, challenges } = phone.state.counts;
    expectEqual(
      { keys: keys.size, serviceRequests, challenges },
      { keys: 3, serviceRequests: 2, challenges: 1 },
      'the counts',
    );
  },
};

export const paging: Scenario = {
  name: 'paging',
  summary: 'Data for an idle phone: the core pages, and so does the gateway for data that arrives during a release',
  *play(world, phone) {
    yield* attach(world, phone);
    yield* goIdle(world, phone);
    yield* pingFromCore(world, phone, 3);
    yield* settle(world);

    // These packets leave the UPF before it hears of the release, so the gateway must hold them.
    const release = world.enb.release(phone);
    yield* pingFromCore(world, phone, 3);
    yield* done(release);
    expectEqual(
      [phone.state.counts.serviceRequests, phone.state.counts.attaches],
      [2, 1],
      'the service requests and attaches',
    );
  },
};

const PERIODIC_SECONDS = 12 * 60;

function* update(world: World, phone: Phone, options: Parameters<Phone['updateTrackingArea']>[0]): Script {
  yield* done(phone.updateTrackingArea(options));
  yield* settle(world);
}

export const tau: Scenario = {
  name: 'tau',
  summary:
    'Normal, combined and periodic updates, a new area, a dropped bearer, and implicit detach of a phone that falls silent',
  network: {
    enbs: [{}, { tac: 2 }],
    core: { registrationAreas: [[1], [2]] },
    gateway: { periodicUpdateSeconds: PERIODIC_SECONDS },
    phones: { combined: true },
  },
  *play(world, phone) {
    const atCore = (): ReturnType<typeof world.core.ue> => world.core.ue(phone.imsi);
    yield* attach(world, phone);
    const { ipv4 } = phone.pdn()!;
    const ims = yield* done(phone.connectPdn('ims'));
    yield* settle(world);
    yield* goIdle(world, phone);

    const { mTmsi } = phone.state.guti!;
    yield* update(world, phone, { type: 'combined' });
    expectThat(phone.state.combined && phone.state.guti!.mTmsi !== mTmsi, 'a combined result and a new GUTI');
    yield* untilIdle(world, phone);

    phone.dropBearer(ims.ebi);
    yield* update(world, phone, { type: 'normal', active: true });
    expectEqual(
      atCore().sessions.map(({ dnn }) => dnn),
      ['internet'],
      "the core's sessions",
    );
    expectEqual(phone.state.ecm, 'connected', 'the state after an update with the active flag');
    yield* ping(phone);
    yield* goIdle(world, phone);

    phone.moveTo(world.enbs[1]!.cell);
    yield* until(world, 'the core to learn of the new area', () => atCore().tac === 2 && phone.inService);
    yield* untilIdle(world, phone);

    // T3512 runs out first, and the gateway answers for the phone; then the phone's own T3412 does.
    const { updates } = phone.state.counts;
    yield* wait(world, (PERIODIC_SECONDS + 120) * 1000);
    expectEqual(phone.state.counts.updates, updates + 1, 'the number of updates');
    yield* pingFromCore(world, phone);
    expectEqual(
      [phone.pdn()!.ipv4, phone.state.counts.challenges],
      [ipv4, 1],
      'the address, and the number of challenges',
    );

    yield* goIdle(world, phone);
    phone.stop();
    yield* wait(world, (PERIODIC_SECONDS + 8 * 60) * 1000);
    yield* untilGone(world, phone);
  },
};
