import { writeFileSync } from 'node:fs';
import { writeRecording } from '@s1n2/core/capture';
import { afterEach, beforeAll, beforeEach, expect, it } from 'vitest';
import { imsi } from '../apps/bridge/test/operation/support.ts';
import { onWire, sessionsOf, startCapture, startUdpEcho, watchCoreErrors } from './support/core.ts';
import { gatewayErrors, leftInGateway, pageEvents, startGateway } from './support/gateway.ts';
import { ADDRESS, DATA_HOST, VOICE_PORT } from './support/places.ts';
import {
  pingFromCore,
  pingFromUe,
  startEnb,
  startUe,
  stopRadio,
  timesUeSaid,
  ueKeys,
  untilIdle,
} from './support/radio.ts';
import { describeInRig, inRun, logOf, rig, script } from './support/rig.ts';

const SOON_IDLE = ['--inactivity', '4000'];

/**
 * The UPF calls it an error when it holds a router advertisement that is ready before the downlink is, and when srsUE's
 * host uses a link-local address of its own making. Any other foreign source still shows, by its "SRC:" line.
 */
const HARMLESS = /User Traffic Buffered|Source IP-6 Spoofing|ERROR: (SRC:fe80|UE:)/;

const lastServiceCause = () =>
  logOf('ue')
    .match(/(?<=Service Request with cause )[\w-]+/g)
    ?.at(-1);

const askUdp = () => rig('exec', 'ue', process.execPath, script('udp.js'), 'ask', DATA_HOST.ipv4, `${VOICE_PORT}`);

/** The E-RAB of each TEID that this host gave out in S1AP. */
async function erabsAt(address: string) {
  const rows = await onWire(`s1ap.gTP_TEID && ip.src == ${address}`, 's1ap.e_RAB_ID', 's1ap.gTP_TEID');
  return new Map(rows.flatMap(([ids, teids]) => teids.split(',').map((teid, i) => [`0x${teid}`, ids.split(',')[i]])));
}

/** Each hop of the user packets that match. */
async function paths(filter: string) {
  const [uplink, downlink] = [await erabsAt(ADDRESS.gateway), await erabsAt(ADDRESS.enb)];
  const rows = await onWire(`gtp && ${filter}`, 'ip.src', 'gtp.teid', 'gtp.ext_hdr.pdu_ses_con.qos_flow_id');
  return rows.map(([from, teid, qfi]) =>
    qfi ? `QFI ${qfi}` : `E-RAB ${(from.startsWith(ADDRESS.enb) ? uplink : downlink).get(teid)}`,
  );
}

describeInRig('the life of srsUE after its attach', () => {
  let newCoreErrors: () => string[];
  beforeAll(() => rig('core'));
  beforeEach(() => void (newCoreErrors = watchCoreErrors()));
  afterEach(async () => {
    await stopRadio();
    await rig('stop', 'capture');
    expect([...newCoreErrors().filter((line) => !HARMLESS.test(line)), ...gatewayErrors()]).toEqual([]);
  });

  it("goes idle, is paged, asks for service and detaches, and the page shows srsUE's own keys", async () => {
    await startGateway({ flags: ['--reveal-keys'] });
    await startEnb(...SOON_IDLE);
    await startUe('--fresh');
    expect([await pingFromUe(), await pingFromCore()]).toEqual([1, 1]);
    await untilIdle();
    expect(await pingFromCore()).toBe(1);
    expect(lastServiceCause()).toBe('mt-Access');
    await untilIdle();
    expect(await pingFromUe()).toBe(1);
    expect(lastServiceCause()).toBe('mo-Data');
    await stopRadio();
    expect(logOf('amf')).toContain('Deregistration request');
    expect([sessionsOf(imsi(1)), await leftInGateway()]).toEqual([[], []]);

    const events = await pageEvents();
    const shown = (name: string) =>
      events.flatMap((event) => (event.kind === 'key' && event.name === name ? [event.value] : []));
    expect([ueKeys('K_asme').length, ueKeys('Initial K_eNB').length]).toEqual([1, timesUeSaid('RRC Connected')]);
    expect([shown('K_ASME'), shown('K_eNB')]).toEqual([ueKeys('K_asme'), ueKeys('Initial K_eNB')]);
    const title = 'srsUE and srsENB through the gateway to Open5GS: attach, ping, idle, paging, detach';
    writeFileSync(inRun('srsran-open5gs.jsonl'), writeRecording(events, { title, keys: true }));
  });

  it('sends and receives voice ports on the dedicated bearer of ims, also after being idle', async () => {
    await Promise.all([startGateway(), startCapture(), startUdpEcho()]);
    await startEnb(...SOON_IDLE);
    await startUe('--fresh', '--index', '2', '--apn', 'ims');
    await expect.poll(() => logOf('gateway')).toMatch(/"Session modification","result":"success"/);
    // srsUE ignores the port range of a TFT, so only another protocol stays on its default bearer.
    await askUdp();
    expect(await pingFromUe()).toBe(1);
    await untilIdle();
    expect(await pingFromCore()).toBe(1);
    await askUdp();
    await stopRadio();

    const thereAndBackTwice = (erab: number, qfi: number) =>
      Array(2)
        .fill([`E-RAB ${erab}`, `QFI ${qfi}`, `QFI ${qfi}`, `E-RAB ${erab}`])
        .flat();
    expect(await paths(`udp.port == ${VOICE_PORT}`)).toEqual(thereAndBackTwice(6, 2));
    expect((await paths('icmp')).sort()).toEqual(thereAndBackTwice(5, 1).sort());
  });

  it.for([
    { pdn: 'ipv6', index: 3 },
    { pdn: 'ipv4v6', index: 4 },
  ])('learns its prefix and pings over $pdn', async ({ pdn, index }) => {
    await startGateway();
    await startEnb();
    await startUe('--fresh', '--index', `${index}`, '--apn', 'internet', '--pdn', pdn);
    const address = async () =>
      /2001:db8:cafe[\w:]+/.exec(await rig('exec', 'ue', 'ip', '-6', 'addr', 'show', '-tentative'))?.[0];
    await expect.poll(address, { interval: 1000 }).toBeDefined();
    expect(await Promise.all([pingFromUe(20, DATA_HOST.ipv6), pingFromCore(20, await address())])).toEqual([20, 20]);
    expect(await pingFromUe(3)).toBe(pdn === 'ipv6' ? 0 : 3);
  });

  it('reaches the factory slice under an APN of another name', async () => {
    await startGateway({
      settings: { slices: [1, '2/000002'], apns: [{ apn: 'robots', dnn: 'factory', slice: '2/000002' }] },
    });
    await startEnb();
    await startUe('--fresh', '--index', '5', '--apn', 'robots');
    expect(await Promise.all([pingFromUe(20), pingFromCore(20)])).toEqual([20, 20]);
    expect(logOf('amf')).toMatch(new RegExp(`${imsi(5)}\\] DNN\\[factory\\].*S_NSSAI\\[SST:2 SD:0x2\\]`));
  });
});
