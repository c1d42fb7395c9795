import { toHex } from '../../bytes/index.ts';

import { done } from '../../runtime/index.ts';
import type { Phone } from '../../sim/index.ts';
import type { Scenario } from '../scenario.ts';
import { attach, detach, expectEqual, expectFailure, expectThat, goIdle, ping, settle, until } from '../steps.ts';

const challenges = ({ state: { counts } }: Phone): object => ({
  challenges: counts.challenges,
  synchFailures: counts.synchFailures,
});

export const resync: Scenario = {
  name: 'resync',
  summary: "The USIM is ahead of the core's SQN: synch failure, AUTS, and a second challenge",
  *play(world, phone) {
    phone.usim.highestSqn = 100_000;
    yield* attach(world, phone);
    expectEqual(challenges(phone), { challenges: 2, synchFailures: 1 }, 'what the USIM saw');
    expectThat(world.core.subscribers.get(phone.imsi)!.sqn > 100_000, "the core's SQN to have caught up");
    yield* ping(phone);
  },
};

export const reauth: Scenario = {
  name: 'reauth',
  summary: 'New keys on both legs in mid-life, then COUNT across its 8-bit wrap',
  *play(world, phone) {
    const keys = (): string[] =>
      [phone.security!.integrityKey, world.enb.connectionOf(phone)!.kEnb!].map((key) => toHex(key));
    yield* attach(world, phone);
    const before = keys();
    yield* done(world.core.reauthenticate(phone.imsi));
    yield* until(world, 'a new NAS key and a new K_eNB', () => keys().every((key, i) => key !== before[i]));
    yield* settle(world);
    yield* ping(phone);

    // Each of these requests is refused, which uses up one COUNT in each direction.
    for (let request = 0; request < 256; request++)
      yield* expectFailure(phone.disconnectPdn('internet'), 'the release of the last connection');
    expectThat((phone.security?.downlinkCount ?? 0) > 256, 'COUNT to have passed 255');
    yield* goIdle(world, phone);
    yield* ping(phone);
    expectEqual(
      [phone.state.counts.attaches, phone.state.counts.discardedNas],
      [1, 0],
      'the attaches, and the messages that the phone discarded',
    );
  },
};

export const sqnMemory: Scenario = {
  name: 'sqn-memory',
  summary: "The gateway remembers the USIM's SQN across a restart, and answers a stale challenge itself",
  solo: true,
  *play(world, phone) {
    const record = world.core.subscribers.get(phone.imsi)!;
    record.sqn = 6400;
    yield* attach(world, phone);
    yield* detach(world, phone);

    world.restartGateway();
    yield* until(world, 'the eNB to notice', () => !world.enb.state.up);
    yield* until(world, 'the eNB to be back', () => world.enb.state.up);
    record.sqn = 64;
    yield* attach(world, phone);
    expectEqual(challenges(phone), { challenges: 2, synchFailures: 0 }, 'what the USIM saw in two attaches');
    yield* detach(world, phone);

    // The SIM has been used elsewhere, so the memory is behind it too, and the core takes only one synch failure.
    record.sqn = 64;
    phone.usim.highestSqn = 640_000;
    yield* attach(world, phone);
    expectEqual(
      [phone.state.usimInvalid, phone.state.counts.attaches],
      [false, 3],
      'whether the SIM is locked, and the attaches',
    );
    yield* ping(phone);
  },
};
