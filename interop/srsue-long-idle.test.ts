import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { coreErrors } from './support/core.ts';
import { gatewayErrors, startGateway } from './support/gateway.ts';
import { pingFromCore, startEnb, startUe, timesUeSaid, untilIdle } from './support/radio.ts';
import { describeInRig, logOf, rig } from './support/rig.ts';

const MINUTE = 60_000;

describeInRig('ten idle minutes', () => {
  it('leave srsUE reachable under a core that wants an update every minute', { timeout: 15 * MINUTE }, async () => {
    await Promise.all([rig('core', '--periodic', '60'), startGateway()]);
    await startEnb('--inactivity', '4000');
    await startUe('--fresh');
    await untilIdle();
    await sleep(10 * MINUTE + 10_000);
    expect(timesUeSaid('RRC Connected')).toBe(1);
    expect(logOf('amf').match(/Registration request/g)!.length).toBeGreaterThan(10);

    expect(await pingFromCore()).toBe(1);
    expect([timesUeSaid('S-TMSI match in paging'), timesUeSaid('Network attach successful')]).toEqual([1, 1]);
    expect([...coreErrors(), ...gatewayErrors()]).toEqual([]);
  });
});
