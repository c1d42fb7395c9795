// One gateway, never touched, while its peers come and go. Each case goes on from the one before.
import { afterEach, beforeAll, expect, it } from 'vitest';
import { imsi } from '../apps/bridge/test/operation/support.ts';
import { startAmf } from './support/core.ts';
import { gatewayErrors, startGateway } from './support/gateway.ts';
import { pingFromCore, pingFromUe, startEnb, startUe, timesUeSaid } from './support/radio.ts';
import { describeInRig, logOf, rig, untilLogged } from './support/rig.ts';

async function expectService() {
  await expect.poll(() => pingFromUe(), { timeout: 120_000, interval: 1000 }).toBe(1);
  expect(await Promise.all([pingFromUe(20), pingFromCore(20)])).toEqual([20, 20]);
}

describeInRig('srsUE regains service', () => {
  beforeAll(() => rig('core'));
  afterEach(() => expect(gatewayErrors()).toEqual([]));

  it('when the AMF was down at the start', async () => {
    await rig('stop', 'amf');
    await startGateway();
    await startEnb();
    await untilLogged('gateway', /"S1 Setup".*Procedure failed/);
    await startAmf();
    // srsENB tries again after ten seconds of radio time, which passes only while srsUE runs.
    await startUe('--fresh');
    await expectService();
  });

  it('after the AMF has restarted, with srsUE and srsENB left running', async () => {
    await rig('stop', 'amf');
    await startAmf();
    await expectService();
    expect(logOf('amf')).toContain(`[imsi-${imsi(1)}] Registration complete`);
    expect(timesUeSaid('Network attach successful')).toBe(2);
  });

  it('after the eNB has restarted', async () => {
    // The ZeroMQ radio cannot outlive either end, so srsUE restarts too. With the eNB gone first, it cannot detach.
    await rig('stop', 'enb');
    await rig('stop', 'ue');
    expect(logOf('amf')).not.toContain('Deregistration request');
    await startEnb();
    await startUe();
    await expectService();
  });
});
