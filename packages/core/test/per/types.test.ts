import { concat, fromHex, toHex, unwrap } from '@s1n2/core/bytes';
import * as per from '@s1n2/core/per';
import { codec, EXTENSIBLE, field, ie, integer, optional, sequence } from '@s1n2/core/per';
import { describe, expect, test } from 'vitest';
import { misplacedNodes, nodesOf } from '../support/asn1-tree.ts';

const byte = field('Byte', integer(0, 255));
const bit = field('Bit', integer(0, 1));
const colour = per.enumerated(['red', 'green', 'blue'], ['cyan']);
const filled = (length: number) => Uint8Array.from({ length }, (_, at) => at % 251);

describe('values beside their bytes, worked out from X.691', () => {
  const either = per.choice({ bit, byte }, { later: byte });
  const eitherIe = per.ieChoice({ bit, byte }, { later: ie(7, 'Later', byte.type).reject });
  const pair = sequence({ a: optional(bit), b: byte }, { c: optional(ie(7, 'C', byte.type).ignore) });
  const unknownIes = [{ id: 9, criticality: 'notify', bytes: fromHex('ab') }];

  test.each([
    ['a range of one takes no bits', integer(5, 5), 5, '00'],
    ['a range of 255 is a bit field', sequence({ bit, n: field('N', integer(1, 255)) }), { bit: 1, n: 255 }, '3fc0'],
    ['a range of 256 is aligned', sequence({ bit, byte }), { bit: 1, byte: 255 }, '20ff'],
    ['a range of 64K takes two bytes', integer(0, 65535), 1, '0001'],
    ['a larger range has a length', integer(0, 2 ** 32 - 1), 256, '400100'],
    ['40 bits', integer(0, 2 ** 40 - 1), 2 ** 40 - 1, '80ffffffffff'],
    ['53 bits', integer(0, 2 ** 53 - 1), 2 ** 53 - 1, 'c01fffffffffffff'],
    ['an integer in its root', integer(0, 15, EXTENSIBLE), 5, '28'],
    ['an integer beyond its root is signed', integer(0, 15, EXTENSIBLE), 128, '80020080'],
    ['an enumeration', colour, 'blue', '40'],
    ['an added value', colour, 'cyan', '80'],
    ['an unknown value', colour, 'unknown-5', '82'],
    ['an unknown value that is not small', colour, 'unknown-67', 'c00140'],
    ['16 bits are not aligned', sequence({ n: field('N', per.fixedBits(16)) }), { n: 0xffff }, '3fffc0'],
    ['17 bits are', sequence({ n: field('N', per.fixedBits(17)) }), { n: 0x1ffff }, '00ffff80'],
    ['a bit string', per.bitString(1, 16), { bytes: fromHex('ffc0'), bitLength: 10 }, '90ffc0'],
    ['text', per.printableString(1, 150, EXTENSIBLE), 'ab', '00806162'],
    ['text beyond its root', per.printableString(1, 2, EXTENSIBLE), 'abc', '8003616263'],
    ['a list', per.list(byte, 4), [1, 2], '400102'],
    ['a list bounded at 64K has a plain length', per.list(byte, 65536), [7], '0107'],
    ['a choice', either, { kind: 'byte', value: 3 }, '4003'],
    ['an added alternative', either, { kind: 'later', value: 3 }, '800103'],
    ['an unknown alternative', either, { kind: 'unknown', value: { id: 2, bytes: fromHex('aa') } }, '8201aa'],
    ['an alternative that is an IE', eitherIe, { kind: 'later', value: 3 }, '800007000103'],
    ['one with another criticality', eitherIe, { kind: 'later', value: 3, criticality: 'ignore' }, '800007400103'],
    ['an unknown one', eitherIe, { kind: 'unknown', value: unknownIes[0] }, '8000098001ab'],
    ['an optional field', pair, { a: 1, b: 2 }, '5002'],
    ['an extension IE', pair, { b: 2, c: 3 }, '200200000007400103'],
    ['an unknown extension IE', pair, { b: 2, unknownIes }, '2002000000098001ab'],
    ['extension additions', pair, { b: 2, additions: [undefined, fromHex('cd')] }, '8002028001cd'],
    [
      "a wrapper's extensions",
      per.wrapped(field('Pair', pair)),
      { b: 2, wrapper: { unknownIes } },
      '4002000000098001ab',
    ],
    [
      'an item with another criticality',
      per.ieList(ie(7, 'Pair', pair).reject, 2),
      [{ b: 2, criticality: 'ignore' }],
      '00000740020002',
    ],
  ])('%s', (_, type, value, hex) => {
    const { encode, decode } = codec('Value', type);
    expect(toHex(encode(value))).toBe(hex);
    expect(decode(fromHex(hex))).toEqual({ ok: true, value });
  });
});

describe('lengths', () => {
  const string = codec('String', per.octets);

  // Each pair is a length determinant and the number of bytes after it.
  test.each([
    [[['7f', 127]]],
    [[['8080', 128]]],
    [[['bfff', 16383]]],
    [
      [
        ['c1', 16384],
        ['00', 0],
      ],
    ],
    [
      [
        ['c3', 49152],
        ['8100', 256],
      ],
    ],
    [
      [
        ['c4', 65536],
        ['c1', 16384],
        ['01', 1],
      ],
    ],
  ])('%j', (layout) => {
    const value = filled(layout.reduce((sum, [, count]) => sum + count, 0));
    let done = 0;
    const wire = concat(
      ...layout.flatMap(([length, count]) => [fromHex(length), value.subarray(done, (done += count))]),
    );
    expect(toHex(string.encode(value))).toBe(toHex(wire));
    expect(toHex(unwrap(string.decode(wire)))).toBe(toHex(value));
  });

  test('lists and bit strings are fragmented by their own units', () => {
    const bytes = codec('List', per.list(byte, 65536));
    const items = [...filled(16385)];
    expect(toHex(bytes.encode(items))).toBe(toHex(string.encode(filled(16385))));
    expect(unwrap(bytes.decode(bytes.encode(items)))).toEqual(items);

    const bits = codec('Bits', per.bitString(1, 131072));
    const value = { bytes: concat(filled(2048), fromHex('e0')), bitLength: 16387 };
    expect(toHex(bits.encode(value))).toBe(`c1${toHex(filled(2048))}03e0`);
    expect(unwrap(bits.decode(bits.encode(value)))).toEqual(value);
  });

  test('a field behind a fragment header has its true place in the tree', () => {
    const inner = sequence({
      blob: field('Blob', per.annotated(per.octets, { carries: 'ip' })),
      last: field('Last', byte.type),
    });
    const outer = codec('Outer', per.ieSequence({ inner: ie(1, 'Inner', inner).reject }));
    const wire = outer.encode({ inner: { blob: filled(20000), last: 0xee } });
    const tree = outer.describe(wire);
    const find = (name) => nodesOf(tree).find((node) => node.name === name);
    expect(misplacedNodes(tree)).toEqual([]);
    expect(find('Last')).toEqual({
      name: 'Last',
      value: '238',
      startBit: wire.length * 8 - 8,
      endBit: wire.length * 8,
    });
    expect(find('Blob').value).toBe('20000 bytes');
    expect(find('Blob').carries).toBeUndefined();
  });
});

describe('bad input', () => {
  test.each([
    [integer(0, 4), 'e0', '7 is outside 0..4'],
    [integer(0, 4, EXTENSIBLE), '8001ff', 'an extension value is empty, negative or above 2^53'],
    [integer(0, 255), '0102', '1 byte is left over'],
    [per.octets, 'c5', '0xc5 is not a length'],
    [per.octets, 'c400', 'cut short: 524288 more bits expected, 8 left'],
    [per.list(byte, 65535), 'fffe01', 'Byte: cut short: 8 more bits expected, 0 left'],
    [per.list(byte, 65536), '00', 'size 0 is outside 1..65536'],
    [per.transportAddress, '0400ff80', 'an address of 9 bits is not supported'],
    [per.fixedBits(16, EXTENSIBLE), '800100', 'a size other than 16 bits is not supported'],
    [per.soleChoice(byte.type), '8000', 'an alternative from a later release is not supported'],
    [per.ieList(ie(7, 'Item', sequence({})).reject, 2), '000008000100', 'IE 8 stands where Item (7) belongs'],
  ])('%#: $1 gives $2', (type, hex, error) => {
    expect(codec('Value', type).decode(fromHex(hex))).toEqual({ ok: false, error });
  });

  test.each([
    [integer(0, 4), 1.5, '1.5 is outside 0..4'],
    [integer(0, 4, EXTENSIBLE), -1, '-1 is outside 0..4'],
    [colour, 'pink', '"pink" is not one of its values'],
    [per.fixedOctets(4), fromHex('00'), '4 bytes are expected, not 1'],
    [per.octets, '00', 'bytes are expected'],
    [per.list(byte, 2), [], 'size 0 is outside 1..2'],
    [per.list(byte, 2), [1, 256], 'item 1: 256 is outside 0..255'],
    [per.choice({ bit }), { kind: 'byte', value: 1 }, '"byte" is not one of its kinds'],
    [sequence({ bit }), {}, 'bit is missing'],
    [per.nodeName, '基地局', 'Latin-1 text is expected'],
    [per.plmn.type, { mcc: '1', mnc: '01' }, '1/01 is not a PLMN'],
    [per.gnbId.type, { id: 2 ** 22, bitLength: 22 }, '4194304 is not a gNB id of 22 bits'],
  ])('%#: encoding refuses with $2', (type, value, message) => {
    expect(() => codec('Value', type).encode(value)).toThrow(new RangeError(`Value: ${message}`));
  });
});

describe('common types', () => {
  test.each([
    ['001', '01', '00f110'],
    ['310', '410', '134001'],
    ['001', '001', '000110'],
    ['fff', 'ff', 'ffffff'],
  ])('PLMN %s/%s is %s', (mcc, mnc, hex) => {
    const { encode, decode } = codec('PLMN', per.plmn.type);
    expect(unwrap(decode(fromHex(hex)))).toEqual({ mcc, mnc });
    encode({ mcc: '999', mnc: '99' });
    expect(toHex(encode({ mcc, mnc }))).toBe(hex);
  });

  test('transport addresses hold IPv4, IPv6, or both with IPv4 first', () => {
    const both = per.toTransportAddress('2001:db8::1', '10.0.0.1');
    expect(toHex(both)).toBe('0a00000120010db8000000000000000000000001');
    expect(per.fromTransportAddress(both)).toEqual(['10.0.0.1', '2001:db8::1']);
    expect(per.fromTransportAddress(both.slice(0, 4))).toEqual(['10.0.0.1']);
    expect(per.fromTransportAddress(both.slice(4))).toEqual(['2001:db8::1']);
    expect(per.fromTransportAddress(both.slice(1))).toEqual([]);
  });
});
