import { spawnSync } from 'node:child_process';
import { beforeEach, expect, it } from 'vitest';
import { bundle } from './bundled-worker.ts';

/** The kernel stands in for the edge's server: it answers pings to the TUN device's address. */
const script = (mode: string) => `
  import { execSync } from 'node:child_process';
  import { createSocket } from 'node:dgram';
  import { on, once } from 'node:events';
  import { decodeGtpu, encodeGtpu, qfiOf } from '@s1n2/core/gtpu';
  import { encodeEcho, summariseIp } from '@s1n2/core/ip';
  import { Trace } from '@s1n2/core/trace';
  import { startRelay } from './index.ts';
  execSync(\`ip link set lo mtu 1300 up; for n in 1 2 3; do ip addr add fd00::$n dev lo nodad; done
    ip tuntap add dev edge0 mode tun; ip addr add 10.99.0.1/24 dev edge0; ip link set edge0 up\`);
  const peerAt = async (address) => {
    const socket = createSocket({ type: 'udp6', recvBufferSize: 1 << 20 }).bind(2152, address).unref();
    await once(socket, 'listening');
    const heard = on(socket, 'message');
    return {
      send: (packet) => socket.send(encodeGtpu({ type: 255, ...packet }), 2152, 'fd00::1'),
      next: async () => decodeGtpu((await heard.next()).value[0]).value,
    };
  };
  const [enb, upf] = [await peerAt('fd00::2'), await peerAt('fd00::3')];
  const side = { bind: { address: 'fd00::1', port: 2152 }, advertise: 'fd00::1' };
  const breakout = [{ apn: 'factory', edge: { kind: 'tun', device: 'edge0' } }];
  const relay = await startRelay({
    mode: '${mode}',
    settings: { s1u: side, n3: side, checkTunnelPeers: true, breakout },
    trace: new Trace({ now: Date.now }, 'none'),
    log: { debug() {}, info() {}, warn: console.error, error: console.error },
  });
  const setRoute = (teid, apn, enb) => {
    const [upf, bearers] = [{ address: 'fd00::3', teid }, [{ teid: teid + 1, qfi: 9, enb }]];
    relay.setRoute({ teid, ue: 1, slice: 'SST 1', apn, ipv4: '10.99.0.2', upf, bearers }, {});
  };

  setRoute(10, 'internet');
  for (let n = 0; n < 40; n++) upf.send({ teid: 10, payload: new Uint8Array(1400).fill(n) });
  upf.send({ type: 1, teid: 0, sequence: 1, payload: new Uint8Array() });
  await upf.next();
  setRoute(10, 'internet', { address: 'fd00::2', teid: 7 });
  let inOrder = 0;
  for (let n = 0; n < 40; n++) if ((await enb.next()).payload[1399] === n) inOrder++;
  console.log(inOrder, 'above the MTU');
  enb.send({ teid: 11, payload: new Uint8Array(1400) });
  console.log('QFI', qfiOf(await upf.next()));

  setRoute(20, 'factory', { address: 'fd00::2', teid: 8 });
  const ping = { kind: 'request', id: 1, sequence: 1, data: new Uint8Array(8) };
  enb.send({ teid: 21, payload: encodeEcho('10.99.0.2', '10.99.0.1', ping) });
  console.log(summariseIp((await enb.next()).payload));
  await relay.stop();`;

beforeEach(({ skip }) => {
  const probe = spawnSync('unshare', ['--net', 'sh', '-c', 'ip tuntap add dev probe mode tun && ip -6 route']);
  skip(probe.status !== 0, 'needs Linux with unshare, ip, /dev/net/tun and the right to make a network namespace');
});

it.each(['offload', 'portable'])('%s: IPv6, a burst above the MTU, and a TUN device', (mode) => {
  // The namespace is new, has no way out, and ends with the script.
  const args = ['--net', process.execPath, bundle(`${mode}.js`, script(mode))];
  const { status, stdout, stderr } = spawnSync('unshare', args, { encoding: 'utf8', timeout: 50_000 });
  expect({ status, stderr }, stdout).toEqual({ status: 0, stderr: '' });
  expect(stdout.trim().split('\n')).toEqual(['40 above the MTU', 'QFI 9', expect.stringMatching(/^ping reply/)]);
});
