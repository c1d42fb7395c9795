// What real eNBs do on S1-MME.
import { done } from '@s1n2/core/runtime';
import { ADDRESSES, steps } from '@s1n2/core/scenarios';
import { expect, test } from 'vitest';
import { play, rewrite } from '../support/world.ts';

const { attach, expectFailure, ping, regainService, settle, wait } = steps;
const plmn = { mcc: '001', mnc: '01' };
const cause = { group: 'misc', name: 'unspecified' };

test('each UE keeps to one stream other than 0, and everything else goes on stream 0', () => {
  const { events } = play('paging', { ues: 4 });
  const sent = events.filter(
    ({ kind, from, protocol }) => kind === 'pdu' && from.role === 'gateway' && protocol !== 'gtpu',
  );
  const onZero = new Set(sent.filter(({ stream }) => stream === 0).map(({ name }) => name));
  expect([...onZero].sort()).toEqual(['NGSetupRequest', 'Paging', 'S1SetupResponse']);
});

test('the radio capability stays in the gateway, and is forgotten at the next attach', () => {
  const { s1, ng } = play('detach');
  expect(ng('UERadioCapabilityInfoIndication')).toEqual([]);
  expect(s1('InitialContextSetupRequest').map(({ radioCapability }) => radioCapability)).toEqual(
    Array(4).fill(undefined),
  );
});

test('a Reset is acknowledged whatever it names, with either id missing', () => {
  const { s1 } = play(
    function* (world, phone) {
      yield* attach(world, phone);
      const { enbUeId } = world.enb.connectionOf(phone);
      for (const value of [[{ mmeUeId: 77 }], [{}], [{ enbUeId }]])
        world.enb.send({ type: 'Reset', cause, resetType: { kind: 'partial', value } });
      yield* settle(world);
      expect([world.gateway.statistics().s1Connections, world.core.totals.connections]).toEqual([0, 0]);
    },
    { provoked: true },
  );
  expect(s1('ResetAcknowledge').map(({ connections }) => connections)).toEqual([
    [{ mmeUeId: 77 }],
    undefined,
    [{ enbUeId: 0 }],
  ]);
});

test.each([false, true])(
  'an eNB that restarts (unnoticed: %s) replaces its old self, and its phones need no new attach',
  (unnoticed) => {
    play(function* (world, phone) {
      yield* attach(world, phone);
      yield* done(world.enb.restart({ unnoticed }));
      yield* regainService(world, phone);
      expect([world.gateway.statistics().enbs.length, world.core.totals.gnbs, phone.state.counts.attaches]).toEqual([
        1, 1, 1,
      ]);
    });
  },
);

test.each([
  [
    {
      s1: { bind: { address: ADDRESSES.gateway, port: 36412 }, allowedEnbs: [{ id: 1, address: ADDRESSES.firstEnb }] },
    },
    {},
    'om-intervention',
  ],
  [{ plmn }, { plmn: { mcc: '999', mnc: '99' } }, 'unknown-PLMN'],
  [{}, { tac: 99 }, 'unknown-PLMN'],
])('a second eNB is refused: %#', (gateway, options, name) => {
  const { s1 } = play(
    function* (world) {
      Object.assign(world.enbs[1].options, options);
      const stop = rewrite(world, 's1ap', (message) =>
        message.type === 'S1SetupRequest'
          ? { ...message, supportedTas: [{ tac: options.tac ?? 1, plmns: [options.plmn ?? plmn] }] }
          : undefined,
      );
      yield* expectFailure(world.enbs[1].start(1000), 'its setup');
      stop();
    },
    { network: { gateway }, provoked: true },
  );
  expect(s1('S1SetupFailure')[0].cause.name).toBe(name);
});

test('a cell outside the configured tracking areas is shown to the core as in the first', () => {
  const { world } = play('paging', { network: { enbs: [{ tac: 300 }], gateway: { tacs: [7] } } });
  expect([world.core.ue(world.phones[0].imsi).tac, world.phones[0].state.tais[0].tac]).toEqual([7, 300]);
});

test("one eNB cannot touch another's UE", () => {
  const { s1 } = play(
    function* (world, phone) {
      yield* attach(world, phone);
      const { mmeUeId, enbUeId } = world.enb.connectionOf(phone);
      const other = world.enbs[1];
      other.send({ type: 'UEContextReleaseRequest', mmeUeId, enbUeId, cause });
      other.send({
        type: 'ErrorIndication',
        mmeUeId,
        cause: { group: 'radioNetwork', name: 'unknown-mme-ue-s1ap-id' },
      });
      other.send({ type: 'Reset', cause, resetType: { kind: 'partial', value: [{ mmeUeId }] } });
      yield* settle(world);
      yield* ping(phone);
      expect(phone.state.counts.serviceRequests).toBe(0);
    },
    { network: { enbs: [{}, {}] }, provoked: true },
  );
  expect(s1('UEContextReleaseCommand').map(({ event }) => event.to.address)).toEqual(['192.0.2.11']);
});

test('what cannot be read or is not supported gets an Error Indication, unless it is marked "ignore"', () => {
  const { s1, discards } = play(
    function* (world) {
      const unknown = (criticality) => ({
        type: 'Unknown',
        procedureCode: 200,
        kind: 'initiatingMessage',
        criticality,
        ies: [],
      });
      for (const message of [
        Uint8Array.of(0, 12, 0x40, 9, 0),
        Uint8Array.of(0xff),
        unknown('reject'),
        unknown('notify'),
        unknown('ignore'),
      ])
        world.enb.send(message);
      yield* settle(world);
    },
    { provoked: true },
  );
  const causes = [
    'transfer-syntax-error',
    'transfer-syntax-error',
    'abstract-syntax-error-reject',
    'abstract-syntax-error-ignore-and-notify',
  ];
  expect([s1('ErrorIndication').map(({ cause }) => cause.name), discards().length]).toEqual([causes, 5]);
});

test('a home eNB named by its top 20 bits is found, for handover and for configuration transfer', () => {
  const globalEnbId = { plmn, enbId: { kind: 'macro', value: 0xabcde } };
  const { s1 } = play(
    function* (world, phone) {
      rewrite(world, 's1ap', (message) =>
        message.type === 'HandoverRequired'
          ? { ...message, targetId: { kind: 'enb', value: { ...message.targetId.value, globalEnbId } } }
          : undefined,
      );
      yield* attach(world, phone);
      yield* done(world.enb.handOver(phone, world.enbs[1], { via: 's1' }));
      const target = { globalEnbId, tai: { plmn, tac: 1 } };
      world.enb.send({
        type: 'ENBConfigurationTransfer',
        sonTransfer: { target, source: target, information: { kind: 'request', value: 'x2TNL-Configuration-Info' } },
      });
      yield* settle(world);
    },
    { network: { enbs: [{}, { id: 0xabcde12, idKind: 'home' }] }, provoked: true },
  );
  expect(s1('MMEConfigurationTransfer').map(({ event }) => event.to.address)).toEqual(['192.0.2.11']);
});

test('the NCC wraps after 7, and the stored capabilities hold against those of a path switch', () => {
  const { s1 } = play(
    function* (world, phone) {
      yield* attach(world, phone);
      for (let hop = 0; hop < 9; hop++) {
        if (hop === 8)
          rewrite(world, 's1ap', (message) =>
            message.type === 'PathSwitchRequest'
              ? { ...message, securityCapabilities: { encryption: 0, integrity: 0x4000 } }
              : undefined,
          );
        yield* done(world.enbs[hop % 2].handOver(phone, world.enbs[1 - (hop % 2)], { via: 'x2' }));
        yield* wait(world, 100);
      }
      yield* ping(phone);
    },
    { network: { enbs: [{}, {}] } },
  );
  const answers = s1('PathSwitchRequestAcknowledge');
  expect(answers.map(({ securityContext }) => securityContext.ncc)).toEqual([2, 3, 4, 5, 6, 7, 0, 1, 2]);
  expect(answers.at(-1).securityCapabilities).toEqual({ encryption: 0xe000, integrity: 0xe000 });
});

test('an E-RAB Modification Indication moves the downlink, with an end marker on the old path', () => {
  const { s1, events } = play(
    function* (world, phone) {
      yield* attach(world, phone);
      const { mmeUeId, enbUeId } = world.enb.connectionOf(phone);
      world.enb.send({
        type: 'ERABModificationIndication',
        mmeUeId,
        enbUeId,
        erabs: [{ erabId: 5, address: Uint8Array.of(192, 0, 2, 77), teid: 9 }],
      });
      yield* settle(world);
    },
    { provoked: true },
  );
  expect(s1('ERABModificationConfirm')[0].erabs).toEqual([{ erabId: 5 }]);
  expect(events.findLast(({ kind }) => kind === 'tunnel').tunnel.ran).toEqual({ address: '192.0.2.77', teid: 9 });
  expect(events.find(({ name }) => name === 'End Marker').to.address).toBe(ADDRESSES.firstEnb);
});
