import { fromHex, toHex, unwrap } from '@s1n2/core/bytes';
import * as gtpu from '@s1n2/core/gtpu';
import { describeIp, encodeEcho, encodeUdp } from '@s1n2/core/ip';
import fc from 'fast-check';
import { expect, test } from 'vitest';

const payload = fromHex('aabb');

test.each([
  [{ type: 255, teid: 0xfedcba98, payload }, '30ff0002 fedcba98 aabb'],
  [
    { type: 255, teid: 1, extensions: [gtpu.sessionContainer('uplink', 9)], payload },
    '34ff000a 00000001 00000085 01100900 aabb',
  ],
  [gtpu.echoResponse(gtpu.echoRequest(0x1234)), '32020006 00000000 12340000 0e00'],
  [gtpu.errorIndication(7, '192.0.2.20'), '321a0010 00000000 00000000 1000000007 850004c0000214'],
])('a packet and its bytes: %#', (packet, spaced) => {
  const hex = spaced.replaceAll(' ', '');
  expect(toHex(gtpu.encodeGtpu(packet))).toBe(hex);
  expect(unwrap(gtpu.decodeGtpu(fromHex(hex)))).toEqual(packet);
  expect(gtpu.describeGtpu(fromHex(hex)).children.at(-1).endBit).toBe(hex.length * 4);
});

test('the QFI is found anywhere in a chain, and a next type without the E flag means nothing', () => {
  expect(gtpu.qfiOf(unwrap(gtpu.decodeGtpu(fromHex('34ff000c00000001000000c0010005850100c500'))))).toBe(5);
  expect(unwrap(gtpu.decodeGtpu(fromHex('31ff00060000000100000785aabb')))).toEqual({
    type: 255,
    teid: 1,
    nPduNumber: 7,
    payload,
  });
});

test('any packet round-trips', () => {
  const content = fc.nat(3).chain((words) => fc.uint8Array({ minLength: words * 4 + 2, maxLength: words * 4 + 2 }));
  const extensions = fc.array(fc.record({ type: fc.integer({ min: 1, max: 255 }), content }), { minLength: 1 });
  const fields = {
    type: fc.nat(255),
    teid: fc.nat(2 ** 31 - 1),
    payload: fc.uint8Array(),
    sequence: fc.nat(65535),
    nPduNumber: fc.nat(255),
    extensions,
  };
  fc.assert(
    fc.property(fc.record(fields, { requiredKeys: ['type', 'teid', 'payload'] }), (packet) => {
      expect(unwrap(gtpu.decodeGtpu(gtpu.encodeGtpu(packet)))).toEqual(packet);
    }),
    { seed: 1 },
  );
});

test('cut packets are errors, and altered ones never throw, down to the IP inside', () => {
  const inner = [
    encodeEcho('10.45.0.2', '10.45.0.1', { kind: 'request', id: 1, sequence: 1, data: payload }),
    encodeUdp({ address: '2001:db8::1', port: 1 }, { address: '2001:db8::2', port: 2 }, payload),
  ];
  fc.assert(
    fc.property(fc.constantFrom(...inner), fc.nat(), fc.nat(255), (packet, position, value) => {
      const bytes = gtpu.encodeGtpu({
        type: 255,
        teid: 1,
        extensions: [gtpu.sessionContainer('uplink', 1)],
        payload: packet,
      });
      const at = position % bytes.length;
      expect(gtpu.decodeGtpu(bytes.subarray(0, at)).ok).toBe(false);
      bytes[at] = value;
      for (const tree of [gtpu.describeGtpu(bytes), describeIp(bytes.subarray(16)), describeIp(bytes.subarray(16, at))])
        for (const child of tree.children ?? []) expect(child.endBit).toBeLessThanOrEqual(tree.endBit);
    }),
    { seed: 1, numRuns: 2000 },
  );
});
