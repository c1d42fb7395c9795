import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Receiver } from '../../src/host/sctp/user/receiver.ts';
import { Sender } from '../../src/host/sctp/user/sender.ts';
import { loadStack } from '../../src/host/sctp/user/stack.ts';
import { connect, freshEndpoint, isNumbered, listen, numbered, PPID, testHost, until } from './support.ts';

const stack = (() => {
  try {
    return loadStack();
  } catch {
    return undefined;
  }
})();

const TYPE_AT = 12;
const [DATA, INIT, INIT_ACK, SHUTDOWN, SHUTDOWN_ACK, COOKIE_ECHO, COOKIE_ACK] = [0, 1, 2, 7, 8, 10, 11];

const decodeData = (chunk) => ({
  flags: { B: chunk[1] & 2, E: chunk[1] & 1 },
  tsn: chunk.readUInt32BE(4),
  stream_id: chunk.readUInt16BE(8),
  user_data: chunk.subarray(16, chunk.readUInt16BE(2)),
});

/** A listener, and a UDP socket that plays its peer packet by packet. */
async function scriptedPeer(context) {
  const [host, local, own] = [await testHost('udp', context), freshEndpoint(), freshEndpoint()];
  const { accepted } = await listen(host, local);
  const heard = [];
  const socket = host.network.bind(own, (bytes) => heard.push(Buffer.from(bytes)));
  const packet = (tag, ...chunks) => stack.packet(own.port, local.port, tag, chunks);
  const send = (bytes) => socket.send(bytes, local);
  const next = async (type) => {
    const found = await until(() => heard.find((bytes) => bytes[TYPE_AT] === type));
    heard.length = 0;
    return found;
  };
  const init = (tag) =>
    stack.chunk('init', { initiate_tag: tag, a_rwnd: 65536, outbound_streams: 2, inbound_streams: 2, initial_tsn: 0 });
  const open = async (ownTag) => {
    send(packet(0, init(ownTag)));
    const answer = await next(INIT_ACK);
    const tag = answer.readUInt32BE(16);
    send(packet(tag, stack.chunk('cookie_echo', { cookie: answer.subarray(36, 32 + answer.readUInt16BE(34)) })));
    await next(COOKIE_ACK);
    return tag;
  };
  const data = (tsn, bytes, flags = { B: 1, E: 1 }) =>
    stack.chunk('data', { tsn, flags, user_data: Buffer.from(bytes) });
  return { host, local, accepted, packet, send, next, init, open, data };
}

/** An association whose packets pass through `passes`, which may lose them. */
async function lossyPair(context, passes) {
  const [host, local] = [await testHost('udp', context), freshEndpoint()];
  const [front, back] = [freshEndpoint(), freshEndpoint()];
  const { accepted } = await listen(host, local);
  let clientAt;
  const forward = (socket, from, to, bytes) => {
    const { v_tag, chunks } = stack.parse(Buffer.from(bytes));
    const padded = chunks.map((chunk) => Buffer.concat([chunk], (chunk.length + 3) & ~3));
    if (passes(bytes)) socket.send(stack.packet(from.port, to.port, v_tag, padded), to);
  };
  const frontSocket = host.network.bind(
    front,
    (bytes, from) => ((clientAt = from), forward(backSocket, back, local, bytes)),
  );
  const backSocket = host.network.bind(back, (bytes) => forward(frontSocket, front, clientAt, bytes));
  const client = await connect(host, front);
  return { client, server: accepted[0] };
}

describe.skipIf(!stack)('SCTP in user space (needs the package sctp)', () => {
  test('any loss, repetition and reordering leaves the messages whole and in order, also where TSNs wrap', () => {
    const sizes = fc.array(fc.integer({ min: 1, max: 5000 }), { minLength: 1, maxLength: 40, size: 'max' });
    const fates = fc.array(fc.constantFrom('lost', 'late', 'twice', 'fine', 'fine'), { maxLength: 200, size: 'max' });
    const property = fc.property(sizes, fates, fc.constantFrom(0, 77, 2 ** 32 - 9), (sizes, fates, initialTsn) => {
      const got = [];
      const sender = new Sender(stack, PPID, initialTsn, 20_000, 2);
      const receiver = new Receiver(initialTsn, (bytes) => got.push(bytes), expect.unreachable);
      sizes.forEach((size, number) => sender.add(numbered(number, size), number % 2));
      let turn = 0;
      for (let round = 0; sender.queuedBytes > 0 && round < 1000; round++) {
        const chunks = sender.take();
        if (chunks.length === 0) sender.timeOut();
        for (const chunk of chunks) {
          const fate = fates[turn++];
          if (fate === 'late' || fate === 'twice') chunks.push(chunk);
          if (fate === 'late' || fate === 'lost') continue;
          receiver.add(decodeData(chunk));
          if (fates[turn++] !== 'lost') sender.acknowledge(receiver.acknowledgement());
        }
      }
      expect(sender.queuedBytes).toBe(0);
      expect(got.map((bytes, number) => isNumbered(bytes, number, sizes[number]))).toEqual(sizes.map(() => true));
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test.concurrent('opens, carries and closes although the first packet of each kind is lost', async (context) => {
    const toLose = new Set([INIT, INIT_ACK, COOKIE_ECHO, COOKIE_ACK, DATA, SHUTDOWN, SHUTDOWN_ACK]);
    const { client, server } = await lossyPair(context, (bytes) => !toLose.delete(bytes[TYPE_AT]));
    client.association.send(Uint8Array.of(9), 3);
    client.association.close();
    await until(() => server.reason && toLose.size === 0);
    context.expect(server.messages).toEqual([{ bytes: Uint8Array.of(9), stream: 3 }]);
  });

  test.concurrent('carries large messages while one packet in 23 is lost', async (context) => {
    let count = 0;
    const { client, server } = await lossyPair(context, () => ++count % 23 !== 0);
    for (let number = 0; number < 20; number++) client.association.send(numbered(number, 30_000), 0);
    await until(() => server.messages.length === 20);
    context.expect(server.messages.every(({ bytes }, number) => isNumbered(bytes, number, 30_000))).toBe(true);
  });

  test("sends the PPID in network byte order, and keeps to the peer's number of streams", async (context) => {
    const { open, accepted, next } = await scriptedPeer(context);
    await open(5);
    expect(accepted[0].association.streams).toBe(2);
    accepted[0].association.send(Uint8Array.of(0xab), 1);
    expect((await next(DATA)).subarray(20).toString('hex')).toBe('0001' + '0000' + '0000003c' + 'ab000000');
  });

  test('a peer that restarts on the same port replaces its association, but an INIT alone does not', async (context) => {
    const { open, accepted, send, packet, init, next, data } = await scriptedPeer(context);
    await open(5);
    send(packet(0, init(6)));
    await next(INIT_ACK);
    expect(accepted[0].reason).toBeUndefined();
    send(packet(await open(7), data(0, [1])));
    await until(() => accepted[1].messages.length);
    expect(accepted[0]).toMatchObject({ reason: 'the peer restarted', messages: [] });
  });

  test('drops a packet with a wrong checksum or tag, and a message above the limit', async (context) => {
    const { host, open, accepted, send, packet, data } = await scriptedPeer(context);
    const tag = await open(5);
    send(packet(tag, data(0, [1])).fill(0, 8, 12));
    send(packet((tag + 1) >>> 0, data(0, [2])));
    for (const tsn of [0, 1]) send(packet(tag, data(tsn, new Uint8Array(40_000), { B: tsn === 0, E: tsn === 1 })));
    send(packet(tag, data(2, [3])));
    await until(() => accepted[0].messages.length);
    expect(accepted[0].messages).toEqual([{ bytes: Uint8Array.of(3), stream: 0 }]);
    expect(host.logged).toEqual([expect.stringContaining('more than 65536 bytes')]);
  });

  test('malformed packets with a good checksum neither hang nor harm the listener', async (context) => {
    const { host, local, open, send, packet } = await scriptedPeer(context);
    const byte = fc.oneof(fc.constantFrom(0, 0, 0, 1, 4, 7, 255), fc.nat(255));
    const chunk = fc
      .tuple(
        fc.oneof({ weight: 9, arbitrary: fc.nat(15) }, fc.nat(255)),
        fc.array(byte, { maxLength: 40, size: 'max' }),
      )
      .map(([type, body]) =>
        Buffer.concat([Buffer.of(type, 3, 0, 4 + body.length), Buffer.from(body)], (7 + body.length) & ~3),
      );
    for (let round = 1; round <= 100; round++) {
      const tag = await open(round);
      for (const chunks of fc.sample(fc.array(chunk, { minLength: 1, maxLength: 2 }), { seed: round, numRuns: 20 })) {
        const bytes = packet(chunks[0][0] === INIT ? 0 : tag, ...chunks);
        send(bytes);
        send(bytes.subarray(0, round % bytes.length));
      }
      await connect(host, local).then(({ association }) => association.close());
    }
    expect(host.logged).toEqual([]);
  });
});
