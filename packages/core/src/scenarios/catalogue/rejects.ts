import { decodeEps, EmmCause, encodeEps, EsmCause } from '../../nas/index.ts';
import { done, resultOf, type Script } from '../../runtime/index.ts';
import { decodeS1ap, encodeS1ap, S1AP_PPID } from '../../s1ap/index.ts';
import type { Interceptor, Phone, PhoneOptions } from '../../sim/index.ts';
import type { Scenario } from '../scenario.ts';
import { attach, expectEqual, expectFailure, ping, until, untilGone, wait } from '../steps.ts';
import type { World } from '../world.ts';

const WRONG_KEY = new Uint8Array(16).fill(0x11);

interface Case {
  what: string;
  phone?: Partial<PhoneOptions>;
  /** Gives whatever undoes it. */
  arrange?(world: World, phone: Phone): (() => void) | undefined;
  /** Absent where the phone hears no reject. */
  emm?: number;
  esm?: number;
  locksSim?: boolean;
}

const CASES: Case[] = [
  {
    what: 'a subscriber unknown to the gateway',
    arrange: (world, { imsi }) => void world.subscribers.delete(imsi),
    emm: EmmCause.noSuitableCells,
  },
  {
    what: 'a subscriber unknown to the core',
    arrange: ({ core }, { imsi }) => void core.subscribers.remove(imsi),
    emm: EmmCause.noSuitableCells,
  },
  { what: 'a wrong key in the USIM', arrange: (_, { usim }) => void (usim.k = WRONG_KEY), locksSim: true },
  {
    what: 'a wrong key in the gateway',
    arrange: ({ subscribers }, { imsi }) => void subscribers.set(imsi, { ...subscribers.get(imsi)!, k: WRONG_KEY }),
    emm: EmmCause.networkFailure,
  },
  { what: 'no common algorithm', phone: { integrities: [] }, emm: EmmCause.securityCapabilitiesMismatch },
  { what: 'capabilities altered on the way', arrange: weakenCapabilities, emm: EmmCause.securityCapabilitiesMismatch },
  { what: 'an unknown APN', phone: { apn: 'nowhere' }, emm: EmmCause.esmFailure, esm: EsmCause.unknownApn },
  {
    what: 'a refused slice',
    phone: { apn: 'factory' },
    arrange: ({ core }, { imsi }) => void (core.subscribers.get(imsi)!.slices = [{ sst: 1 }]),
    emm: EmmCause.esmFailure,
    esm: EsmCause.serviceOptionNotSubscribed,
  },
  {
    what: 'a failed context setup',
    arrange: ({ enb }) =>
      void (enb.refuseNext.contextSetup = { group: 'radioNetwork', name: 'radio-resources-not-available' }),
    emm: EmmCause.networkFailure,
  },
  {
    what: 'a silent core',
    arrange({ core }) {
      core.goSilent('amf');
      return () => core.comeBack();
    },
    emm: EmmCause.networkFailure,
  },
];

/** Someone on the way clears ZUC from the Attach Request. The phone finds that out from the replayed capabilities. */
function weakenCapabilities({ network }: World): () => void {
  const intercept: Interceptor = ({ ppid, bytes }) => {
    const pdu = ppid === S1AP_PPID ? decodeS1ap(bytes) : undefined;
    if (!pdu?.ok || pdu.value.type !== 'InitialUEMessage') return undefined;
    const request = decodeEps(pdu.value.nasPdu);
    if (!request.ok || request.value.type !== 'AttachRequest') return undefined;
    request.value.ueNetworkCapability[0]! &= ~0x10;
    return [{ bytes: encodeS1ap({ ...pdu.value, nasPdu: encodeEps(request.value) }) }];
  };
  network.interceptors.add(intercept);
  return () => network.interceptors.delete(intercept);
}

function* refusedAttach(world: World, { what, phone: options, arrange, emm, esm, locksSim = false }: Case): Script {
  const phone = world.addPhone(options);
  const undo = arrange?.(world, phone);
  yield* expectFailure(phone.attach(), `an attach with ${what}`);
  yield* until(world, `an answer to ${what}`, () => phone.state.ecm === 'idle');
  const { rejectCause, esmCause, usimInvalid } = phone.state;
  expectEqual(
    [rejectCause, esmCause, usimInvalid],
    [emm, esm, locksSim],
    `the EMM cause, ESM cause and SIM lock for ${what}`,
  );
  undo?.();
  yield* resultOf(phone.detach());
  yield* untilGone(world, phone);
}

function* silentPhone(world: World): Script {
  const phone = world.addPhone();
  const attempt = phone.attach();
  yield* done(phone.until('a challenge', ({ counts }) => counts.challenges > 0));
  phone.goSilent();
  yield* expectFailure(attempt, 'the attach of a silent phone');
  phone.stop();
  yield* wait(world, 20_000);
  yield* untilGone(world, phone);
}

export const rejects: Scenario = {
  name: 'rejects',
  summary: 'Eleven attaches that fail, each with its cause, and leave nothing behind',
  network: {
    gateway: { slices: [{ sst: 1 }, { sst: 2, sd: 2 }], apns: [{ apn: 'factory', slice: { sst: 2, sd: 2 } }] },
  },
  solo: true,
  *play(world, phone) {
    const held = (): object => {
      const { ues, s1Connections, ngConnections, tunnels } = world.gateway.statistics();
      return {
        ues,
        s1Connections,
        ngConnections,
        tunnels,
        enbContexts: world.enb.contextCount,
        coreConnections: world.core.totals.connections,
      };
    };
    const before = held();
    for (const refused of CASES) yield* refusedAttach(world, refused);
    yield* silentPhone(world);
    expectEqual(held(), before, 'what the gateway and its peers hold');
    yield* attach(world, phone);
    yield* ping(phone);
  },
};
