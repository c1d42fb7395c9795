import { spawnSync } from 'node:child_process';
import { beforeEach, expect, it } from 'vitest';
import { scriptArguments } from './support.ts';

const PRELUDE = `
  import { execSync } from 'node:child_process';
  const sh = (command) => execSync(command);
  const say = (...parts) => console.log(parts.join(' '));
  const report = ({ cause }, message) => say(message + ':', cause);
  const open = (name, receive = () => {}) => subject.openTun(name, receive, { warn: report, error: report });`;

/** The namespace is new, has no way out, and ends with the script. */
function inNamespace(script: string) {
  const args = ['--net', process.execPath, ...scriptArguments('operation/tun.ts', PRELUDE + script)];
  const { status, stdout, stderr } = spawnSync('unshare', args, { encoding: 'utf8', timeout: 50_000 });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout.trim().split('\n');
}

beforeEach(({ skip }) => {
  const probe = spawnSync('unshare', ['--net', 'ip', 'tuntap', 'add', 'dev', 'probe', 'mode', 'tun']);
  skip(probe.status !== 0, 'needs Linux with unshare, ip, /dev/net/tun and the right to make a network namespace');
});

it("carries full-size packets to the kernel's UDP and back, and lets the process end", () => {
  const lines = inNamespace(`
    import { createSocket } from 'node:dgram';
    sh('ip tuntap add dev edge0 mode tun && ip addr add 10.99.0.1/24 dev edge0 && ip link set edge0 up');
    // Swapping the addresses and the ports leaves both checksums right.
    const port = open('edge0', (packet) => {
      if (packet[0] !== 0x45) return;
      const reply = packet.slice();
      for (const [to, from, length] of [[12, 16, 4], [16, 12, 4], [20, 22, 2], [22, 20, 2]])
        reply.set(packet.subarray(from, from + length), to);
      port.send(reply);
    });
    const socket = createSocket('udp4');
    const ask = () => socket.send(Buffer.alloc(1472, 7), 7, '10.99.0.2');
    let replies = 0;
    socket.on('message', (bytes, { address }) => {
      if (++replies < 200) return ask();
      say(replies, bytes.length, address);
      socket.close();
      port.close();
      port.close();
      port.send(bytes);
    });
    ask();`);
  expect(lines).toEqual(['200 1472 10.99.0.2']);
});

it('says what is wrong with a device', () => {
  const lines = inNamespace(`
    const attempt = (name) => { try { open(name); } catch (error) { say(error.message); } };
    const port = open('edge0');
    attempt('edge0');
    attempt('lo');
    port.send(new Uint8Array(20).fill(0x45));
    sh('ip link delete edge0');`);
  expect(lines).toEqual([
    'cannot open the TUN device edge0: another program has it open',
    expect.stringContaining('lo: a device of that name exists'),
    expect.stringContaining('dropped: the device is down'),
    expect.stringContaining('until a restart: the device was deleted'),
  ]);
});
