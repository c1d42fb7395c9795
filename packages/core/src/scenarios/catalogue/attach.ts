import { DATA_HOST } from '../../sim/index.ts';
import type { Scenario } from '../scenario.ts';
import { attach, expectEqual, ping } from '../steps.ts';

export const attachScenario: Scenario = {
  name: 'attach',
  summary: 'Setup on both links, an attach that becomes a 5G registration, and a ping',
  *play(world, phone) {
    yield* attach(world, phone);
    const { dns, mtu, ambr } = phone.pdn()!;
    const { guti, sessions, imeisv, security } = world.core.ue(phone.imsi);
    expectEqual([dns[0], mtu], [DATA_HOST.ipv4, world.core.settings.mtu], 'DNS and MTU');
    expectEqual([ambr?.uplink, ambr?.downlink], [sessions[0]!.ambr.uplink, sessions[0]!.ambr.downlink], 'the APN-AMBR');
    expectEqual(phone.state.guti?.mTmsi, guti?.tmsi, 'the M-TMSI');
    expectEqual(imeisv?.length, 16, "the length of the core's IMEISV");
    expectEqual(
      [phone.security?.cipher, phone.security?.integrity],
      [security?.cipher, security?.integrity],
      'the 4G algorithms',
    );
    yield* ping(phone, { count: 3 });
  },
};

export const reattach: Scenario = {
  name: 'reattach',
  summary:
    'Attaches from a foreign GUTI, then over a live attach: by its GUTI, by its IMSI, and on the same connection',
  network: {
    phones: { staleGuti: { plmn: { mcc: '001', mnc: '01' }, mmeGroupId: 9, mmeCode: 9, mTmsi: 0 }, staleKeys: true },
  },
  *play(world, phone) {
    const identityRequests = (): number => phone.state.received.filter(({ type }) => type === 'IdentityRequest').length;
    yield* attach(world, phone);
    for (const options of [{ by: 'guti' }, { by: 'imsi' }, { sameConnection: true }] as const) {
      yield* attach(world, phone, options);
      yield* ping(phone);
      expectEqual(world.core.ue(phone.imsi).sessions.length, 1, "the number of the core's sessions");
    }
    expectEqual(identityRequests(), 1, 'the number of Identity Requests');
  },
};
