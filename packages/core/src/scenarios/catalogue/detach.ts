import { EmmCause, FgmmCause } from '../../nas/index.ts';
import { done } from '../../runtime/index.ts';
import type { Scenario } from '../scenario.ts';
import { attach, detach, expectEqual, goIdle, ping, regainService, until, untilGone } from '../steps.ts';

export const detachScenario: Scenario = {
  name: 'detach',
  summary: 'The phone detaches: normally and by switching off, connected and from idle',
  *play(world, phone) {
    for (const fromIdle of [false, true])
      for (const switchOff of [false, true]) {
        yield* attach(world, phone);
        yield* ping(phone);
        if (fromIdle) yield* goIdle(world, phone);
        yield* detach(world, phone, switchOff);
        if (!switchOff) expectEqual(phone.state.received.at(-1)?.type, 'DetachAccept', 'the last message');
      }
  },
};

export const networkDetach: Scenario = {
  name: 'network-detach',
  summary:
    'The core ends a registration: with re-attach required, by releasing the last session, and for good while the phone is idle',
  *play(world, phone) {
    const { core } = world;
    yield* attach(world, phone);
    for (const end of [
      () => core.deregister(phone.imsi, { reregistrationRequired: true }),
      () => core.releaseSession(phone.imsi),
    ]) {
      const { attaches } = phone.state.counts;
      yield* done(end());
      yield* until(
        world,
        'the phone to attach again by itself',
        () => phone.state.counts.attaches > attaches && phone.inService,
      );
      yield* regainService(world, phone);
    }
    yield* goIdle(world, phone);
    yield* done(core.deregister(phone.imsi, { cause: FgmmCause.trackingAreaNotAllowed }));
    yield* untilGone(world, phone);
    expectEqual(
      [phone.state.emm, phone.state.rejectCause],
      ['deregistered', EmmCause.trackingAreaNotAllowed],
      "the phone's state and cause",
    );
  },
};
