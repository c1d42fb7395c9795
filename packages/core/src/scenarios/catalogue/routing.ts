import { formatSlice } from '../../bytes/index.ts';
import { GTPU_PORT } from '../../gtpu/index.ts';
import { EsmCause } from '../../nas/index.ts';
import { done } from '../../runtime/index.ts';
import { DATA_HOST, SimulatedEdge } from '../../sim/index.ts';
import type { Scenario } from '../scenario.ts';
import { attach, expectEqual, expectFailure, ping, settle } from '../steps.ts';
import { ADDRESSES } from '../world.ts';

const BROADBAND = { sst: 1 };
const FACTORY = { sst: 2, sd: 2 };

export const slices: Scenario = {
  name: 'slices',
  summary: 'APNs mapped to DNNs and slices, with counters for each; one slice refuses a phone without ciphering',
  network: {
    // The slice's policy needs ciphering on the 5G leg, whichever algorithm the run was given.
    core: { cipher: 2 },
    gateway: {
      slices: [BROADBAND, { ...FACTORY, ciphering: [1, 2, 3] }],
      apns: [
        { apn: 'robots', dnn: 'factory', slice: FACTORY },
        { apn: '*', dnn: 'internet', slice: BROADBAND },
      ],
      ciphering: [2, 0],
    },
    phones: { apn: 'Carrier.mnc001.mcc001.gprs' },
  },
  solo: true,
  *play(world, phone) {
    yield* attach(world, phone);
    yield* done(phone.connectPdn('robots'));
    yield* settle(world);
    const sessions = world.core.ue(phone.imsi).sessions.map(({ dnn, slice }) => `${dnn} on ${formatSlice(slice)}`);
    expectEqual(sessions, ['internet on SST 1', 'factory on SST 2, SD 000002'], "the core's sessions");
    yield* ping(phone);
    yield* ping(phone, { apn: 'robots', count: 2 });
    const { traffic } = world.gateway.statistics();
    expectEqual(
      [BROADBAND, FACTORY].map((slice) => traffic[formatSlice(slice)]?.downlinkPackets),
      [1, 2],
      'the packets of each slice',
    );

    const unciphered = world.addPhone({ ciphers: [0] });
    yield* attach(world, unciphered);
    yield* expectFailure(unciphered.connectPdn('robots'), 'a connection to the factory slice without ciphering');
    expectEqual(unciphered.state.esmCause, EsmCause.serviceOptionNotSupported, 'the ESM cause');
  },
};

const EDGE = { kind: 'gtpu', peer: { address: ADDRESSES.edge, port: GTPU_PORT }, teid: 0xed6e } as const;

export const localBreakout: Scenario = {
  name: 'local-breakout',
  summary: 'Packets that match a rule by APN, prefix or port go to a local edge; the rest go to the UPF',
  network: {
    gateway: {
      breakout: [
        { apn: 'internet', prefix: '10.99.0.0/16', edge: EDGE },
        { ports: { first: 5004, last: 5005 }, edge: EDGE },
      ],
    },
  },
  solo: true,
  *play(world, phone) {
    const edge = new SimulatedEdge(world, ADDRESSES.edge, EDGE.teid);
    const paths = (): object => ({ edge: edge.packets, upf: world.core.ue(phone.imsi).sessions[0]!.packets.uplink });
    yield* attach(world, phone);
    yield* ping(phone, { count: 2 }, '10.99.0.7');
    for (const port of [5004, 5006])
      expectEqual(
        (yield* done(phone.sendUdp({ address: DATA_HOST.ipv4, port }))).receivedOn,
        phone.pdn()!.ebi,
        `the bearer of the reply from port ${port}`,
      );
    expectEqual(paths(), { edge: 3, upf: { 1: 1 } }, 'where the packets went');

    yield* done(phone.connectPdn('ims'));
    expectEqual(
      (yield* done(phone.ping('10.99.0.7', { count: 1, apn: 'ims' }))).received,
      0,
      'the replies from the edge on another APN',
    );
  },
};
