import { describe, test } from 'vitest';
import { MAX_MESSAGE_BYTES } from '../../src/host/index.ts';
import { Unavailable } from '../../src/host/sctp/transport.ts';
import {
  connect,
  End,
  freshEndpoint,
  hasIpv6,
  isNumbered,
  listen,
  numbered,
  PPID,
  startPeer,
  testHost,
  until,
} from './support.ts';

async function obstacleTo(sctp) {
  try {
    await (await testHost(sctp, { onTestFinished() {} })).close();
  } catch (error) {
    if (error.cause instanceof Unavailable) return error.cause.message;
    throw error;
  }
}

for (const sctp of ['kernel', 'raw', 'udp']) {
  const obstacle = await obstacleTo(sctp);
  if (obstacle) describe(`SCTP: ${sctp}`, () => test.skip(`skipped: ${obstacle}`, () => {}));
  else describe.concurrent(`SCTP: ${sctp}`, () => contract(sctp));
}

function contract(sctp) {
  async function pair(context, address = '127.0.0.1') {
    const [serverHost, host] = [await testHost(sctp, context), await testHost(sctp, context)];
    const local = freshEndpoint(address);
    const { accepted, listener } = await listen(serverHost, local);
    const client = await connect(host, local, address);
    await until(() => accepted[0]);
    return { host, serverHost, local, listener, accepted, client, server: accepted[0] };
  }

  test('notices a peer that falls silent, and keeps an idle one', async (context) => {
    const { host, client: idle } = await pair(context);
    const remote = freshEndpoint();
    const { child } = await startPeer(sctp, 'listen', remote, context);
    const client = await connect(host, remote);
    // A kernel goes on answering for a stopped process, but not for a dead one.
    child.kill(sctp === 'kernel' ? 'SIGKILL' : 'SIGSTOP');
    await until(() => client.reason);
    context.expect(client.reason).toMatch(sctp === 'kernel' ? /closed/ : /stopped answering/);
    context.expect(idle.reason).toBeUndefined();
  });

  test('fails where nobody listens', async (context) => {
    const { failure } = await connect(await testHost(sctp, context), freshEndpoint());
    context.expect(failure).toMatch(/refused|does not answer/);
  });

  test('notices a listener that has restarted, and reaches the new one', async (context) => {
    const [host, remote] = [await testHost(sctp, context), freshEndpoint()];
    const { child, exited } = await startPeer(sctp, 'listen', remote, context);
    const first = await connect(host, remote);
    child.kill('SIGKILL');
    await exited;
    const { accepted } = await listen(await testHost(sctp, context), remote);
    await until(() => first.reason);
    context.expect(first.reason).toMatch(/aborted|closed/);
    (await connect(host, remote)).association.send(Uint8Array.of(7), 0);
    await until(() => accepted[0]?.messages.length);
  });

  test('a closed host ends its associations and lets the process exit', async (context) => {
    const local = freshEndpoint();
    const { accepted } = await listen(await testHost(sctp, context), local);
    const { child, exited } = await startPeer(sctp, 'connect', local, context);
    await until(() => accepted[0]);
    child.stdin.end();
    context.expect(await exited).toEqual([0, null]);
    context.expect(await until(() => accepted[0].reason)).toBe('the peer closed the association');
  });

  test('carries whole messages of every size on their streams, both ways', async (context) => {
    const { client, server, local } = await pair(context);
    const sizes = [1, 2, 3, 1203, 1204, 1205, 1500, 16_291, MAX_MESSAGE_BYTES, 5];
    for (const { association } of [client, server])
      sizes.forEach((size, stream) => {
        const bytes = numbered(stream, size);
        association.send(bytes, stream);
        bytes.fill(0);
      });
    await until(() => client.messages.length + server.messages.length === sizes.length * 2);
    for (const { messages, association } of [client, server]) {
      context.expect(messages.every(({ bytes, stream }) => isNumbered(bytes, stream, sizes[stream]))).toBe(true);
      context.expect(messages[0].bytes.constructor).toBe(Uint8Array);
      context.expect(association.streams).toBe(16);
    }
    context.expect(server.association).toMatchObject({ local, remote: client.association.local });
    context.expect(client.association.remote).toEqual(local);
  });

  test('delivers a burst in order before a close, and tells only the other end', async (context) => {
    const { client, server } = await pair(context);
    for (let number = 0; number < 5000; number++) client.association.send(numbered(number, 100), 1);
    client.association.close();
    client.association.send(Uint8Array.of(1), 0);
    server.association.send(Uint8Array.of(2), 0);
    context.expect(await until(() => server.reason)).toBe('the peer closed the association');
    context.expect(server.messages).toHaveLength(5000);
    context.expect(server.messages.every(({ bytes }, number) => isNumbered(bytes, number, 100))).toBe(true);
    context.expect(client).toMatchObject({ messages: [], reason: undefined });
  });

  test('refuses a message that is too large or on a stream that does not exist, and carries on', async (context) => {
    const { host, client, server } = await pair(context);
    client.association.send(new Uint8Array(MAX_MESSAGE_BYTES + 1), 0);
    client.association.send(Uint8Array.of(1), 16);
    client.association.send(Uint8Array.of(2), 0);
    await until(() => server.messages.length);
    context.expect(server.messages).toEqual([{ bytes: Uint8Array.of(2), stream: 0 }]);
    context.expect(host.logged.join()).toMatch(/1 to 65536 bytes.*stream was not negotiated/);
  });

  test('aborts when the send queue overflows', async (context) => {
    const { client, server } = await pair(context);
    const message = new Uint8Array(MAX_MESSAGE_BYTES);
    for (let count = 0; count < 300; count++) client.association.send(message, 0);
    context.expect(client.reason).toBeUndefined();
    context.expect(await until(() => client.reason)).toContain('16 MiB');
    context.expect(await until(() => server.reason)).toContain('aborted');
  });

  test('keeps many associations apart, in and out on one address', async (context) => {
    const [host, local] = [await testHost(sctp, context), freshEndpoint()];
    const { accepted } = await listen(host, local);
    const clients = await Promise.all(Array.from({ length: 20 }, () => connect(host, local)));
    clients.splice(5, 1)[0].association.close();
    await until(() => accepted.some((end) => end.reason));
    for (const { association } of clients) association.send(numbered(association.local.port, 8), 0);
    const open = () => accepted.filter((end) => !end.reason && end.messages.length === 1);
    await until(() => open().length === 19);
    for (const { messages, association } of open())
      context.expect(messages[0].bytes).toEqual(numbered(association.remote.port, 8));
  });

  test.skipIf(process.platform !== 'linux')('programs share a port on different addresses', async (context) => {
    const { host, local, accepted } = await pair(context, '127.0.0.2');
    const other = await listen(await testHost(sctp, context), { ...local, address: '127.0.0.3' });
    await connect(host, { ...local, address: '127.0.0.3' }, '127.0.0.4');
    context.expect((await until(() => other.accepted[0])).association.remote.address).toBe('127.0.0.4');
    context.expect(accepted).toHaveLength(1);
  });

  test('a wildcard address gives way to the real one', async (context) => {
    const [host, local] = [await testHost(sctp, context), freshEndpoint()];
    const { accepted } = await listen(host, { ...local, address: '0.0.0.0' });
    const client = await connect(host, local, '0.0.0.0');
    context.expect(client.association.local.address).toBe('127.0.0.1');
    context.expect((await until(() => accepted[0])).association.local).toEqual(local);
  });

  test('a closed listener keeps its associations, takes no more, and can be opened again', async (context) => {
    const { host, serverHost, local, listener, client, server } = await pair(context);
    listener.close();
    client.association.send(Uint8Array.of(1), 0);
    await until(() => server.messages.length);
    context.expect((await connect(host, local)).failure).toContain('refused');
    await listen(serverHost, local);
    context.expect((await connect(host, local)).association).toBeDefined();
  });

  test('an abandoned attempt is never heard of', async (context) => {
    const { host, local } = await pair(context);
    const abandoned = new End();
    host.network.connect('127.0.0.1', local, PPID, abandoned).close();
    await connect(host, local);
    context.expect(abandoned).toEqual(new End());
  });

  test('says why it cannot listen or connect', async (context) => {
    const { host, local } = await pair(context);
    await context
      .expect(listen(host, local))
      .rejects.toThrow(`127.0.0.1:${local.port}: the address and port are already in use`);
    await context.expect(listen(host, freshEndpoint('192.0.2.99'))).rejects.toThrow("not one of this machine's");
    await context.expect(listen(host, freshEndpoint('amf'))).rejects.toThrow('not an IP address');
    context.expect((await connect(host, local, '192.0.2.99')).failure).toContain("not one of this machine's");
    context.expect((await connect(host, local, '::1')).failure).toContain('IP version');
  });

  test('a handler that throws loses only its own message', async (context) => {
    const { serverHost, client, server } = await pair(context);
    server.message = (bytes) => server.messages.push(bytes[0] === 1 ? bytes.missing.field : bytes[0]);
    for (const byte of [1, 2]) client.association.send(Uint8Array.of(byte), 0);
    await until(() => server.messages.length);
    context.expect([server.messages, serverHost.logged]).toEqual([[2], ['a network handler threw']]);
  });

  test.skipIf(sctp === 'raw' || !hasIpv6)('works over IPv6', async (context) => {
    const { client, server } = await pair(context, '::1');
    client.association.send(numbered(1, 3000), 2);
    context.expect(await until(() => server.messages[0])).toEqual({ bytes: numbered(1, 3000), stream: 2 });
  });
}
