import { EsmCause, PduSessionType } from '../../nas/index.ts';
import { done, type Script } from '../../runtime/index.ts';
import { DATA_HOST, defaultCoreSettings, udpFilters, voiceFlow, type Phone } from '../../sim/index.ts';
import type { Scenario } from '../scenario.ts';
import { attach, expectEqual, expectFailure, goIdle, ping, settle, until } from '../steps.ts';
import type { World } from '../world.ts';

function* expectConnections(world: World, phone: Phone, apns: string[]): Script {
  yield* settle(world);
  expectEqual(
    phone.state.pdns.map(({ apn }) => apn),
    apns,
    "the phone's connections",
  );
  expectEqual(
    world.core.ue(phone.imsi).sessions.map(({ dnn }) => dnn),
    apns,
    "the core's sessions",
  );
  expectEqual(
    world.enb.connectionOf(phone)?.erabs.length,
    phone.state.pdns.flatMap(({ bearers }) => bearers).length,
    "the number of the eNB's E-RABs",
  );
}

export const secondPdn: Scenario = {
  name: 'second-pdn',
  summary: 'A second PDN connection, released once by the phone and once by the core',
  *play(world, phone) {
    yield* attach(world, phone);
    for (const release of [() => phone.disconnectPdn('ims'), () => world.core.releaseSession(phone.imsi, 'ims')]) {
      yield* done(phone.connectPdn('ims'));
      yield* expectConnections(world, phone, ['internet', 'ims']);
      yield* ping(phone, { apn: 'ims' });
      yield* done<unknown>(release());
      yield* expectConnections(world, phone, ['internet']);
    }
    yield* expectFailure(phone.disconnectPdn('internet'), 'the release of the last connection');
    expectEqual(phone.state.esmCause, EsmCause.lastPdnDisconnectionNotAllowed, 'the ESM cause');
    yield* ping(phone);
  },
};

const [internet] = defaultCoreSettings().dnns;

export const ipv6: Scenario = {
  name: 'ipv6',
  summary: 'IPv4v6 with a router advertisement, and requests that the core narrows to one family',
  network: {
    phones: { pdnType: 'ipv4v6', dns: 'ipcp' },
    core: {
      explainsNarrowing: false,
      answersIpcp: false,
      dnns: [
        internet!,
        { ...internet!, name: 'v4', sessionType: PduSessionType.ipv4 },
        { ...internet!, name: 'v6', sessionType: PduSessionType.ipv6 },
      ],
    },
  },
  *play(world, phone) {
    yield* attach(world, phone);
    yield* until(world, 'an IPv6 prefix', () => phone.pdn()!.ipv6 !== undefined);
    expectEqual([...phone.pdn()!.dns].sort(), [DATA_HOST.ipv4, DATA_HOST.ipv6], 'the DNS servers');
    yield* ping(phone);
    yield* ping(phone, {}, DATA_HOST.ipv6);

    const v4 = yield* done(phone.connectPdn('v4', 'ipv4v6'));
    const v6 = yield* done(phone.connectPdn('v6', 'ipv4v6'));
    expectEqual(
      [v4.type, v4.cause, v6.type, v6.cause],
      ['ipv4', EsmCause.ipv4OnlyAllowed, 'ipv6', EsmCause.ipv6OnlyAllowed],
      'the types and causes',
    );
    yield* until(world, 'a second IPv6 prefix', () => phone.pdn('v6')!.ipv6 !== undefined);
    yield* ping(phone, { apn: 'v6' }, DATA_HOST.ipv6);
  },
};

/** The UPF drops a packet whose QFI does not fit its filters, so a reply proves the QFI too. */
function* expectBearer(phone: Phone, port: number, ebi: number): Script {
  const { sentOn, receivedOn } = yield* done(phone.sendUdp({ address: DATA_HOST.ipv4, port }));
  expectEqual([sentOn, receivedOn], [ebi, ebi], `the bearers that port ${port} takes`);
}

export const dedicatedBearer: Scenario = {
  name: 'dedicated-bearer',
  summary: 'A QoS flow with a guaranteed rate becomes a dedicated bearer: set up, modified and released',
  *play(world, phone) {
    const { core, enb } = world;
    const plan = voiceFlow();
    yield* attach(world, phone);
    const { ebi: defaultEbi, bearers } = phone.pdn()!;
    const expectQos = ({ fiveQi, priority, gbr }: typeof plan): void => {
      const { ebi, qci, rates } = phone.pdn()!.bearers[1]!;
      const { qos } = enb.connectionOf(phone)!.erabs.find(({ id }) => id === ebi)!;
      expectEqual(
        [qci, rates?.guaranteed.uplink, rates?.maximum.downlink],
        [fiveQi, gbr!.guaranteed.uplink, gbr!.maximum.downlink],
        "the phone's QoS",
      );
      expectEqual(
        [qos.qci, qos.arp.priorityLevel, qos.gbr?.guaranteedDownlink],
        [fiveQi, priority, gbr!.guaranteed.downlink],
        "the eNB's QoS",
      );
    };
    expectEqual(bearers.length, 1, 'the number of bearers');

    const qfi = yield* done(core.modifySession(phone.imsi, { add: plan }));
    expectQos(plan);
    const { ebi } = phone.pdn()!.bearers[1]!;
    yield* expectBearer(phone, 50_000, ebi);
    yield* expectBearer(phone, 40_000, defaultEbi);

    const rate = { uplink: 256_000, downlink: 256_000 };
    const changed = {
      ...plan,
      priority: 3,
      gbr: { guaranteed: rate, maximum: rate },
      filters: udpFilters(40_000, 40_010),
    };
    const ambr = { uplink: 20e6, downlink: 50e6 };
    yield* done(core.modifySession(phone.imsi, { change: { qfi, ...changed }, ambr }));
    expectQos(changed);
    expectEqual([phone.pdn()!.ambr?.uplink, phone.pdn()!.ambr?.downlink], [ambr.uplink, ambr.downlink], 'the APN-AMBR');
    yield* goIdle(world, phone);
    yield* expectBearer(phone, 40_000, ebi);
    yield* expectBearer(phone, 50_000, defaultEbi);

    yield* done(core.modifySession(phone.imsi, { remove: qfi }));
    yield* expectConnections(world, phone, ['internet']);
    yield* expectBearer(phone, 40_000, defaultEbi);
  },
};
