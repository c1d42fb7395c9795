import { done, type Script } from '../../runtime/index.ts';
import { DATA_HOST, type HandoverOptions, type Phone } from '../../sim/index.ts';
import type { Scenario } from '../scenario.ts';
import { attach, expectEqual, expectFailure, pingFromCore, goIdle, settle, until, wait } from '../steps.ts';
import type { World } from '../world.ts';

const otherEnb = (world: World, phone: Phone): World['enb'] => world.enbs.find((enb) => enb !== world.enbOf(phone))!;

function* whilePinging(world: World, phone: Phone, script: Script): Script {
  const pings = phone.ping(DATA_HOST.ipv4, { count: 12, interval: 4 });
  yield* wait(world, 6);
  yield* script;
  const { sent, ...replies } = yield* done(pings);
  expectEqual(replies, { received: sent, duplicates: 0, reordered: 0 }, 'the replies during the handover');
  yield* settle(world);
}

function* handOver(world: World, phone: Phone, options: HandoverOptions): Script {
  const [source, target] = [world.enbOf(phone), otherEnb(world, phone)];
  const switches = world.core.ue(phone.imsi).counts.pathSwitches;
  yield* whilePinging(world, phone, done(source.handOver(phone, target, options)));
  const moved = options.cancel ? 0 : 1;
  expectEqual(world.core.ue(phone.imsi).counts.pathSwitches, switches + moved, 'the path switches that the core saw');
  expectEqual(
    [source, target].map((enb) => (enb.connectionOf(phone) ? 1 : 0)),
    [1 - moved, moved],
    'which eNB has the phone',
  );
}

export const x2Handover: Scenario = {
  name: 'x2-handover',
  summary: 'Three X2 handovers along the NH chain under a running ping, the last into a new tracking area',
  network: { enbs: [{}, {}, { tac: 2 }], core: { registrationAreas: [[1], [2]] } },
  *play(world, phone) {
    yield* attach(world, phone);
    yield* handOver(world, phone, { via: 'x2' });
    yield* handOver(world, phone, { via: 'x2' });
    expectEqual(world.enbOf(phone).connectionOf(phone)?.ncc, 2, 'the NCC of the key in use');

    yield* whilePinging(world, phone, done(world.enbOf(phone).handOver(phone, world.enbs[2]!, { via: 'x2' })));
    yield* until(world, 'a tracking area update', () => phone.state.tais[0]?.tac === 2 && phone.inService);
    yield* settle(world);
    yield* goIdle(world, phone);
    yield* pingFromCore(world, phone);
  },
};

export const s1Handover: Scenario = {
  name: 's1-handover',
  summary:
    'S1 handovers under a running ping: forwarded through the gateway, cancelled, refused, and forwarded directly',
  network: { enbs: [{}, {}] },
  solo: true,
  *play(world, phone) {
    yield* attach(world, phone);
    yield* handOver(world, phone, { via: 's1', forwarding: 'indirect' });
    yield* handOver(world, phone, { via: 's1', cancel: true });

    const target = otherEnb(world, phone);
    target.refuseNext.handover = { group: 'radioNetwork', name: 'no-radio-resources-available-in-target-cell' };
    yield* whilePinging(
      world,
      phone,
      expectFailure(world.enbOf(phone).handOver(phone, target, { via: 's1' }), 'a handover to a full cell'),
    );

    yield* handOver(world, phone, { via: 's1', forwarding: 'direct' });
    expectEqual(target.connectionOf(phone)?.ncc, 5, 'the NCC after four preparations');
  },
};
