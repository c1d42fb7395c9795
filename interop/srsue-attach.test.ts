import { readFileSync, writeFileSync } from 'node:fs';
import { afterEach, expect, it } from 'vitest';
import { imsi, K, OPC } from '../apps/bridge/test/operation/support.ts';
import { coreErrors, onWire, sessionsOf, startCapture, stopCore } from './support/core.ts';
import { gatewayErrors, pageText, startGateway } from './support/gateway.ts';
import { DATA_HOST } from './support/places.ts';
import { pingFromCore, pingFromUe, startEnb, startUe, stopRadio, ueAddress, ueKeys } from './support/radio.ts';
import { describeInRig, inRun, logOf, rig } from './support/rig.ts';

/** 1500 bytes of IP, which with GTP-U around them no longer fit the rig's Ethernet. */
const FULL_SIZE = ['-s1472', '-Mdo'];

/** srsUE's memory of a network whose GUTI and keys nobody here knows. */
const STALE_CONTEXT = Object.entries({
  m_tmsi: 305_419_896,
  mcc: 1,
  mnc: 1,
  mme_group_id: 9,
  mme_code: 9,
  tx_count: 5,
  rx_count: 5,
  int_alg: 2,
  enc_alg: 2,
  ksi: 3,
  k_asme: '5a'.repeat(32),
})
  .map(([name, value]) => `${name}=${value}\n`)
  .join('');

const CASES = [
  { name: 'AES, no APN, no SUCI protection', cipher: 2, integrity: 2, suci: 0 },
  { name: 'SNOW 3G, an APN, SUCI profile A', cipher: 1, integrity: 1, suci: 1, apn: 'internet' },
  { name: 'ZUC, a stale GUTI, SUCI profile B', cipher: 3, integrity: 3, suci: 2, stale: true },
  { name: 'null ciphering, an APN, a stale GUTI', cipher: 0, integrity: 2, suci: 0, apn: 'internet', stale: true },
];

function suciFlags(scheme: number) {
  const key = `${process.env.OPEN5GS}/etc/open5gs/hnet/${scheme === 1 ? 'curve25519-1' : 'secp256r1-2'}.key`;
  return scheme === 0 ? [] : ['--suci-key', key, '--suci-key-id', `${scheme}`];
}

/** Every key that the peers used, by their own account. */
async function secrets() {
  const ofUe = ['CK:', 'IK:', 'K_asme', 'Initial K_eNB'].map(ueKeys);
  const nas = ['NAS encryption key - k_nas_enc', 'NAS integrity key - k_nas_int'].map((label) =>
    ueKeys(label).map((key) => key.slice(32)),
  );
  const kGnbs = (await onWire('ngap.SecurityKey', 'ngap.SecurityKey')).flat();
  for (const values of [...ofUe, ...nas, kGnbs]) expect(values[0]).toMatch(/^([0-9a-f]{32}){1,2}$/);
  return [K, OPC, ...ofUe.flat(), ...nas.flat(), ...kGnbs];
}

describeInRig('srsUE attaches through srsENB and the gateway to Open5GS', () => {
  afterEach(async () => {
    await stopRadio();
    await Promise.all([stopCore(), rig('stop', 'gateway', 'capture')]);
  });

  it.for(CASES)('$name', async ({ cipher, integrity, suci, apn, stale }) => {
    await Promise.all([
      rig('core', '--cipher', `${cipher}`, '--integrity', `${integrity}`),
      startGateway({ flags: ['--pcap', inRun('gateway.pcapng'), ...suciFlags(suci)] }),
      startCapture(),
    ]);
    await startEnb();
    if (stale) writeFileSync(inRun('.ctxt'), STALE_CONTEXT);
    await startUe(...(stale ? [] : ['--fresh']), ...(apn ? ['--apn', apn] : []));
    expect(sessionsOf(imsi(1))).toEqual(['internet']);
    expect(logOf('amf')).toContain(`suci-0-001-01-0-${suci}-${suci}-`);

    for (const size of [[], FULL_SIZE]) {
      const pings = [pingFromUe(100, DATA_HOST.ipv4, ...size), pingFromCore(100, ueAddress(), ...size)];
      expect(await Promise.all(pings), `replies ${size}`).toEqual([100, 100]);
    }
    await stopRadio();
    expect([...coreErrors(), ...gatewayErrors(), ...sessionsOf(imsi(1))]).toEqual([]);

    const algorithms = [[`${cipher}`, `${integrity}`]];
    expect(await onWire('nas_eps.nas_msg_emm_type == 0x5d', 'nas_eps.emm.toc', 'nas_eps.emm.toi')).toEqual(algorithms);
    expect(
      await onWire('nas_5gs.mm.message_type == 0x5d', 'nas_5gs.mm.nas_sec_algo_enc', 'nas_5gs.mm.nas_sec_algo_ip'),
    ).toEqual(algorithms);
    expect(await onWire('nas_eps.nas_msg_emm_type == 0x55', 'frame.number'), 'Identity Requests').toHaveLength(
      stale ? 1 : 0,
    );

    const page = await pageText();
    await rig('stop', 'gateway');
    const outputs = { page, log: logOf('gateway'), capture: readFileSync(inRun('gateway.pcapng'), 'hex') };
    expect(page).toContain('"name":"K_eNB"');
    expect(outputs.capture).toContain(Buffer.from('srsenb01').toString('hex'));
    for (const key of await secrets())
      expect(
        Object.entries(outputs)
          .filter(([, text]) => text.includes(key))
          .map(([name]) => name),
        `where ${key} shows`,
      ).toEqual([]);
  });
});
