// What srsUE cannot do, from the simulated eNB and phone on real sockets.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { afterEach, beforeAll, beforeEach, expect, it } from 'vitest';
import { imsi } from '../apps/bridge/test/operation/support.ts';
import { onWire, sessionsOf, startAmf, startCapture, startUdpEcho, watchCoreErrors } from './support/core.ts';
import { addSecondEnbAddress, allWell, gatewayErrors, leftInGateway, simEnb, startGateway } from './support/gateway.ts';
import { ADDRESS, USIM_SQN } from './support/places.ts';
import { describeInRig, inRun, logOf, rig, script } from './support/rig.ts';

/** Each request between Open5GS's functions opens a connection in the rig, and they keep only five waiting. */
const CROWD = ['--ues', '200', '--first-imsi', imsi(101), '--at-once', '4'];

const PHONE = { unknownApn: 1, resync: 2, remembered: 3, misremembered: 4 };

describeInRig('the simulated eNB through the gateway to Open5GS', () => {
  let subscriber = '';
  let next = 10;
  let amfLogStart = 0;
  let newCoreErrors: () => string[];
  const inAmfLog = (pattern: RegExp) => logOf('amf').slice(amfLogStart).match(new RegExp(pattern, 'g'))?.length ?? 0;

  async function play(name: string, who = subscriber) {
    const seen = JSON.parse(await rig('exec', 'ran', process.execPath, '--import=tsx', script('phone.ts'), name, who));
    expect(seen).toMatchObject({ pings: 3, complaints: [] });
    return seen;
  }

  async function take(steps: string, secondTac = 1) {
    const second = ['--second-bind', ADDRESS.secondEnb, '--second-tac', `${secondTac}`];
    const summary = await simEnb(ADDRESS.gateway, '--first-imsi', subscriber, '--then', steps, ...second);
    expect(summary).toMatchObject({ ...allWell(1), steps: steps.split(',').map((step) => ({ step, done: 1 })) });
    expect([sessionsOf(subscriber), newCoreErrors()]).toEqual([[], []]);
  }

  beforeAll(async () => {
    await rig('core');
    await rig('stop', 'amf');
    await Promise.all([startAmf([[1], [2]]), addSecondEnbAddress(), startUdpEcho()]);
    const hex = (sqn: number) => sqn.toString(16).padStart(12, '0');
    const memory = [
      `${imsi(PHONE.remembered)} ${hex(USIM_SQN)}`,
      `${imsi(PHONE.misremembered)} ${hex(USIM_SQN / 100)}`,
    ];
    mkdirSync(inRun('state'));
    writeFileSync(inRun('state/sqn'), ['s1n2-sqn 1', ...memory, ''].join('\n'));
    await startGateway({ state: inRun('state') });
  });
  beforeEach(() => {
    subscriber = imsi(next++);
    amfLogStart = logOf('amf').length;
    newCoreErrors = watchCoreErrors();
  });
  afterEach(() => expect(gatewayErrors()).toEqual([]));

  it('attaches 200 phones, which ping and detach and leave nothing behind', async () => {
    expect(await simEnb(ADDRESS.gateway, ...CROWD)).toMatchObject(allWell(200));
    expect(logOf('smf')).toContain('Number of SMF-Sessions is now 200');
    expect(
      logOf('smf')
        .match(/Number of SMF-Sessions is now \d+/g)!
        .at(-1),
    ).toMatch(/ 0$/);
    await expect.poll(leftInGateway).toEqual([]);
    expect(newCoreErrors()).toEqual([]);
  });

  it('answers updates from idle, with the active flag and when connected, without a new registration', async () => {
    await take('tau,tau-active,tau-connected,service-request,reselect');
    expect(inAmfLog(/Registration request/)).toBe(1);
  });

  it('tells the core of another tracking area, where it then pages the phone', async () => {
    expect(await play('new-area')).toMatchObject({ tacs: [2], attaches: 1, challenges: 1, pingsAnswered: 1 });
    expect([inAmfLog(/Registration request/), sessionsOf(subscriber), newCoreErrors()]).toEqual([2, ['internet'], []]);
  });

  it('releases the session of a default bearer that an update leaves out', async () => {
    await play('dropped-pdn');
    expect(logOf('smf')).toContain(`[imsi-${subscriber}] DNN[ims]`);
    expect([sessionsOf(subscriber), newCoreErrors()]).toEqual([['internet'], []]);
  });

  it.each([
    ['x2-handover', 1],
    ['s1-handover', 1],
    ['x2-handover', 2],
    ['s1-handover', 2],
  ])('loses no ping in an %s to tracking area %i and back, with three bearers', async (handover, tac) => {
    await startCapture();
    await take(`second-pdn,${handover},${handover},service-request`, tac);
    expect(await onWire('ngap.PathSwitchRequestAcknowledge_element', 'frame.number')).toHaveLength(2);
  });

  it('opens a second PDN connection, releases it, and does so again', async () => {
    await take('second-pdn,release-pdn,second-pdn,idle,release-pdn');
    expect(logOf('smf').split(`[imsi-${subscriber}] DNN[ims]`)).toHaveLength(3);
  });

  it('takes an attach over a live one, connected and idle', async () => {
    await take('second-pdn,reattach,idle,reattach');
    expect(inAmfLog(/Registration complete/)).toBe(3);
  });

  it.each(['voice-lost-by-enb', 'voice-dropped-by-phone'])('falls back on the default bearer: %s', async (name) => {
    expect(await play(name)).toMatchObject({
      before: { voice: [7, 7], other: [6, 6] },
      after: [6, 6],
      afterIdle: [6, 6],
    });
    expect([sessionsOf(subscriber), newCoreErrors()]).toEqual([['internet', 'ims'], []]);
  });

  it('refuses an unknown APN with ESM cause 27, in an attach and afterwards', async () => {
    expect(await play('unknown-apn', imsi(PHONE.unknownApn))).toMatchObject({
      atAttach: [19, 27],
      asSecond: [false, 27],
    });
    expect(sessionsOf(imsi(PHONE.unknownApn))).toEqual(['internet']);
  });

  it("passes on the USIM's resynchronisation, and remembers the SQN", async () => {
    expect(await play('used-usim', imsi(PHONE.resync))).toMatchObject({ challenges: 2, synchFailures: 1 });
    const records = readFileSync(inRun('state/sqn'), 'utf8').match(new RegExp(`(?<=${imsi(PHONE.resync)} )\\w+`, 'g'))!;
    expect(parseInt(records.at(-1)!, 16)).toBeGreaterThan(USIM_SQN);
  });

  it('resynchronises a stale core from memory, so the phone sees one challenge', async () => {
    expect(await play('used-usim', imsi(PHONE.remembered))).toMatchObject({ challenges: 1, synchFailures: 0 });
    expect(inAmfLog(/Synch failure/i)).toBe(1);
  });

  it('attaches the phone at its first attempt when the memory is stale too', async () => {
    expect(await play('used-usim', imsi(PHONE.misremembered))).toMatchObject({ attaches: 1, synchFailures: 1 });
  });
});

describeInRig('the simulated eNB against the Open5GS MME, with no gateway', () => {
  beforeAll(() => Promise.all([rig('core', '--epc'), addSecondEnbAddress()]));

  it('attaches 200 phones, which ping and detach', async () => {
    expect(await simEnb(ADDRESS.core, ...CROWD)).toMatchObject(allWell(200));
  });

  it('takes every step', async () => {
    const steps =
      'tau,tau-active,tau-connected,service-request,reselect,x2-handover,s1-handover,second-pdn,release-pdn,reattach';
    expect(await simEnb(ADDRESS.core, '--second-bind', ADDRESS.secondEnb, '--then', steps)).toMatchObject(allWell(1));
  });
});
