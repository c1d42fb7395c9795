import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { coreErrors } from './support/core.ts';
import { gatewayArguments, gatewayErrors } from './support/gateway.ts';
import { ADDRESS, RIG } from './support/places.ts';
import { pingFromCore, pingFromUe, startEnb, startUe } from './support/radio.ts';
import { describeInRig, logOf, rig, run, startOn, untilLogged } from './support/rig.ts';

describeInRig("the gateway on the kernel's SCTP", () => {
  it('carries an attach and pings between srsRAN and Open5GS', { timeout: 400_000 }, async ({ skip }) => {
    const { ok } = await run('sh', ['-c', 'command -v qemu-system-x86_64 && command -v busybox && command -v cpio']);
    skip(!ok, 'the guest needs qemu-system-x86, busybox-static and cpio');
    // The guest takes over the gateway's address, to which the rig points srsENB.
    const lan = `ip addr flush dev lan; ip tuntap add guest mode tap; ip link set guest master lan up`;
    await rig('exec', 'gw', 'sh', '-ec', lan);
    const inGuest = `ip addr add ${ADDRESS.gateway}/24 dev eth0; ip link set eth0 up; exec "$@" --no-page --log-format json`;
    const gateway = ['sh', '-c', inGuest, 'gateway', process.execPath, ...gatewayArguments(ADDRESS.gateway)];
    // timeout passes the rig's SIGTERM on to QEMU, and stdbuf lets the console through line by line.
    const guest = ['timeout', '400', 'stdbuf', '-oL', join(dirname(RIG), 'with-sctp-kernel')];
    startOn('gw', 'gateway', 'env', 'TAP=guest', ...guest, ...gateway);
    await Promise.all([rig('core'), untilLogged('gateway', 'the gateway is ready', 240_000)]);
    expect(logOf('gateway')).toContain('"sctp":"kernel"');

    await startEnb();
    await untilLogged('gateway', 'S1 link up');
    await startUe('--fresh');
    await expect.poll(() => pingFromUe()).toBe(1);
    expect(await Promise.all([pingFromUe(20), pingFromCore(20)])).toEqual([20, 20]);
    expect([...coreErrors(), ...gatewayErrors()]).toEqual([]);
  });
});
