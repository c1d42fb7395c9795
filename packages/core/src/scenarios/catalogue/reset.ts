import { done, type Script } from '../../runtime/index.ts';
import type { S1apMessage } from '../../s1ap/index.ts';
import type { Phone } from '../../sim/index.ts';
import type { Scenario } from '../scenario.ts';
import { attach, expectEqual, expectThat, ping, pingFromCore, settle, until, untilIdle } from '../steps.ts';
import type { World } from '../world.ts';

const RADIO_CAPABILITY_BYTES = 17_000;

const lastOfType = <Type extends S1apMessage['type']>(
  { enb }: World,
  type: Type,
): Extract<S1apMessage, { type: Type }> | undefined =>
  enb.state.received.findLast((message): message is Extract<S1apMessage, { type: Type }> => message.type === type);

function* resets(world: World, phone: Phone): Script {
  const { core, enb } = world;
  for (const reset of [
    () => enb.reset([phone]),
    () => enb.reset(),
    () => core.ran.resetUes([phone.imsi]),
    () => core.ran.reset(),
  ]) {
    yield* done<unknown>(reset());
    yield* untilIdle(world, phone);
    yield* ping(phone);
  }
  expectEqual(phone.state.counts.attaches, 1, 'the number of attaches');
  const kept = lastOfType(world, 'InitialContextSetupRequest')?.radioCapability?.length ?? 0;
  expectThat(kept >= RADIO_CAPABILITY_BYTES, 'the eNB to be given back the radio capability');
}

function* configuration(world: World, phone: Phone): Script {
  const { core, enb } = world;
  yield* done(enb.updateConfiguration({ name: 'enb-1-moved', tac: 7 }));
  expectEqual(core.ran.gnbs[0]?.tacs, [7], "the gNB's tracking areas");
  core.settings.amfId = { ...core.settings.amfId, amfPointer: 5 };
  yield* done(core.ran.updateConfiguration());
  yield* settle(world);
  expectEqual(enb.state.mme?.servedGummeis[0]?.mmeCodes, [0x45], 'the MME codes');
  core.settings.networkName = 'Renamed';
  yield* done(core.updateConfiguration(phone.imsi, { nameAndTime: true, acknowledge: true }));
  yield* until(world, 'the new network name', () => phone.state.networkName === 'Renamed');
}

function* overload({ core, enb }: World): Script {
  core.ran.startOverload({ overloadAction: 'reject-rrc-cr-signalling' });
  yield* done(enb.until('Overload Start', (state) => state.overload === 'reject-rrc-cr-signalling'));
  core.ran.stopOverload();
  yield* done(enb.until('Overload Stop', (state) => state.overload === undefined));
}

function* errorIndication(world: World, phone: Phone): Script {
  const { mmeUeId, enbUeId } = world.enb.connectionOf(phone)!;
  yield* done(world.enb.release(phone));
  yield* untilIdle(world, phone);
  world.enb.send({
    type: 'ERABReleaseIndication',
    mmeUeId: mmeUeId!,
    enbUeId,
    erabs: [{ erabId: 5, cause: { group: 'misc', name: 'unspecified' } }],
  });
  yield* settle(world);
  expectEqual(
    lastOfType(world, 'ErrorIndication')?.cause?.name,
    'unknown-mme-ue-s1ap-id',
    'the answer to a message on a released connection',
  );
}

export const reset: Scenario = {
  name: 'reset',
  summary:
    'S1 and NG Reset, configuration updates, overload, Error Indication, radio capabilities, and network name and time',
  network: { phones: { radioCapabilityBytes: RADIO_CAPABILITY_BYTES } },
  solo: true,
  *play(world, phone) {
    yield* attach(world, phone);
    expectEqual(
      [phone.state.networkName, phone.state.networkTime?.year],
      [world.core.settings.networkName, new Date(world.clock.now()).getUTCFullYear()],
      'the network name and year',
    );
    yield* resets(world, phone);
    yield* overload(world);
    yield* errorIndication(world, phone);
    yield* pingFromCore(world, phone);
    yield* configuration(world, phone);
  },
};
