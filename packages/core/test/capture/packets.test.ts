import { encodeGtpu, sessionContainer } from '@s1n2/core/gtpu';
import { encodeEcho } from '@s1n2/core/ip';
import { describe, expect, it } from 'vitest';
import { chunk, data, ethernet, ip, join, pcap, pcapng, piecesOf, sctp, udp, uint } from './build.ts';
import { exportPdus, only, open, reference, signalling } from './support.ts';

const [RAW, SCTP, UDP] = [101, 132, 17];
const IPV4 = ['10.0.0.1', '10.0.0.2'];
const IPV6 = ['2001:db8::1', '2001:db8::2'];

const brief = (events) =>
  signalling(events).map(({ protocol, from, to, bytes }) => [protocol, from.role, to.role, bytes]);
const read = (file: Uint8Array) => brief(open(file, { keys: 'derived' }).events);

describe.each([
  ['s1-zuc', 18, 36412, 150],
  ['n2-aes', 60, 38412, 152],
])('the PDUs of %s', (run, ppid, corePort, bareLinkType) => {
  const { events } = reference(run);
  const expected = brief(events);
  const pdus = signalling(events).map(({ from, bytes }) => ({ up: from.role.endsWith('nb'), bytes: join(bytes) }));
  const way = <T>(up: boolean, [ran, core]: T[]): [T, T] => (up ? [ran, core] : [core, ran]);

  /** Each PDU becomes the SCTP packets that `chunksOf` makes of it, with TSNs from `next`. */
  function segments({
    port = corePort,
    id = ppid,
    tag = 0x11110000,
    tsn = 5,
    chunksOf = (bytes, next) => [data(next(), id, bytes)],
  } = {}) {
    const tsns = [tsn, tsn];
    return pdus.flatMap(({ up, bytes }) =>
      chunksOf(bytes, () => tsns[+up]++).map((one) => ({
        up,
        packet: sctp(...way(up, [40000, port]), tag + +up, one),
      })),
    );
  }
  const packets = (options = {}, addresses = IPV4) =>
    segments(options).map(({ up, packet }) => ip(...way(up, addresses), SCTP, packet));
  const inFragments = (bytes, next) =>
    piecesOf(bytes, 16).map((piece, at, all) =>
      data(next(), ppid, piece, (at === 0 ? 2 : 0) + (at === all.length - 1 ? 1 : 0)),
    );

  const cooked = '0000 0001 0006 020000000001 0000';
  const outer = (protocol: number, payload: Uint8Array) => ip('172.16.0.1', '172.16.0.2', protocol, payload);
  const LINKS: [string, number, (packet: Uint8Array, type: string) => Uint8Array][] = [
    ['Ethernet', 1, (packet) => ethernet(packet)],
    ['Ethernet with a frame check sequence', 0x24000001, (packet) => join(ethernet(packet), 'deadbeef')],
    ['VLAN', 1, (packet) => ethernet(packet, '8100 0064')],
    ['QinQ', 1, (packet) => ethernet(packet, '88a8 0001 8100 0064')],
    ['MPLS', 1, (packet) => join('020000000001 020000000002 8847 00001040 00002140', packet)],
    [
      'PPPoE',
      1,
      (packet, type) =>
        join('020000000001 020000000002 8864 1100 0001 0000', type === '0800' ? '0021' : '0057', packet),
    ],
    ['Linux cooked v1', 113, (packet, type) => join(cooked, type, packet)],
    ['Linux cooked v1 with VLAN', 113, (packet, type) => join(cooked, '8100 0064', type, packet)],
    ['Linux cooked v2', 276, (packet, type) => join(type, '0000 00000002 0001 00 06 020000000001 0000', packet)],
    ['BSD loopback', 0, (packet) => join('02000000', packet)],
    ['OpenBSD loopback', 108, (packet) => join('00000002', packet)],
    ['raw IP', RAW, (packet) => packet],
    ['IP in IP', RAW, (packet, type) => outer(type === '0800' ? 4 : 41, packet)],
    ['GRE with a key', RAW, (packet, type) => outer(47, join('2000', type, '00000001', packet))],
    ['ERSPAN', RAW, (packet) => outer(47, join('1000 88be 00000001 1000000000000000', ethernet(packet)))],
    ['VXLAN', RAW, (packet) => outer(UDP, udp(50000, 4789, join('0800000000000100', ethernet(packet))))],
    ['Geneve', RAW, (packet) => outer(UDP, udp(50000, 6081, join('0100655800000100 01020300', ethernet(packet))))],
    ['an exported PDU', 252, (packet) => join('000c 0004 69700000 0000 0000', packet)],
  ];

  it.each(LINKS)('come through %s, over IPv4 and IPv6', (_, linkType, wrap) => {
    expect(
      read(
        pcap(
          linkType,
          packets().map((packet) => wrap(packet, '0800')),
        ),
      ),
    ).toEqual(expected);
    expect(
      read(
        pcap(
          linkType,
          packets({}, IPV6).map((packet) => wrap(packet, '86dd')),
        ),
      ),
    ).toEqual(expected);
  });

  it.each([bareLinkType, 147])('come bare under link type %i, each with its direction', (linkType) => {
    expect(
      read(
        pcap(
          linkType,
          pdus.map(({ bytes }) => bytes),
        ),
      ),
    ).toEqual(expected);
  });

  it('come from SCTP with no IP layer', () =>
    expect(
      read(
        pcap(
          248,
          segments().map(({ packet }) => packet),
        ),
      ),
    ).toEqual(expected));

  it("come as Wireshark's exported PDUs, with their addresses", () => {
    const name = Buffer.from(expected[0][0]);
    const tags = (up: boolean) =>
      way(up, ['0a000001', '0a000002']).map((address, at) => join(uint(20 + at, 2), '0004', address));
    const file = pcap(
      252,
      pdus.map(({ up, bytes }) => join('000c 0004', name, ...tags(up), '0000 0000', bytes)),
    );
    expect(read(file)).toEqual(expected);
    expect(signalling(open(file).events)[0].from.address).toBe('10.0.0.1');
  });

  it.each([[IPV4], [IPV6]])('come in IP fragments, last first, between %s', (addresses) => {
    const frames = segments().flatMap(({ up, packet }, id) =>
      piecesOf(packet, 24)
        .map((piece, at, all) => ip(...way(up, addresses), SCTP, piece, [at * 24, at < all.length - 1], id))
        .reverse(),
    );
    expect(read(pcap(RAW, frames))).toEqual(expected);
  });

  it.each([9899, 12345])('come in SCTP over UDP port %i', (port) => {
    const frames = segments().map(({ up, packet }) => ip(...way(up, IPV4), UDP, udp(port, port, packet)));
    expect(read(pcap(RAW, frames))).toEqual(expected);
  });

  it.each([
    ['PPID 0 on any port', { id: 0, port: 5000 }],
    ['a byte-swapped PPID on any port', { id: ppid * 2 ** 24, port: 5000 }],
    ["the other protocol's PPID and port", { id: 78 - ppid, port: 74824 - corePort }],
    ['a made-up PPID on the usual port', { id: 99 }],
    [
      'a SACK bundled before each',
      { chunksOf: (bytes, next) => [join(chunk(3, 0, Buffer.alloc(12)), data(next(), ppid, bytes))] },
    ],
    ['each retransmitted', { chunksOf: (bytes, next) => Array(2).fill(data(next(), ppid, bytes)) }],
    ['fragments', { chunksOf: inFragments }],
    [
      'fragments out of order and repeated',
      {
        chunksOf: (bytes, next) =>
          inFragments(bytes, next)
            .reverse()
            .flatMap((one) => [one, one]),
      },
    ],
    ['fragments across the wrap of the TSN', { chunksOf: inFragments, tsn: 2 ** 32 - 2 }],
  ])('come with %s', (_, options) => expect(read(pcap(RAW, packets(options)))).toEqual(expected));

  it('come in I-DATA fragments', () => {
    const chunksOf = (bytes, next) => {
      const message = uint(next(), 4);
      return piecesOf(bytes, 16).map((piece, at, all) =>
        chunk(
          64,
          (at === 0 ? 2 : 0) + (at === all.length - 1 ? 1 : 0),
          uint(next(), 4),
          '0001 0000',
          message,
          uint(at || ppid, 4),
          piece,
        ),
      );
    };
    expect(read(pcap(RAW, packets({ chunksOf })))).toEqual(expected);
  });

  it('come bundled in one packet', () => {
    const uplink = pdus.filter(({ up }) => up).map(({ bytes }, tsn) => data(tsn, ppid, bytes));
    expect(read(pcap(RAW, [ip(IPV4[0], IPV4[1], SCTP, sctp(1, 2, 3, ...uplink))]))).toEqual(
      expected.filter(([, from]) => from.endsWith('nb')),
    );
  });

  it('count once when seen on two interfaces, one of them behind NAT', () => {
    const frames = [packets({}, ['172.17.0.2', IPV4[1]]), packets()].flatMap((list, interfaceId) =>
      list.map((bytes, time) => ({ bytes, time, interfaceId })),
    );
    const file = pcapng([{ linkType: RAW }, { linkType: RAW }], frames);
    expect(read(file)).toEqual(expected);
    expect(only(open(file).events, 'link')).toHaveLength(1);
  });

  it('count again after a restart with the same TSNs', () => {
    const abort = ip(IPV4[0], IPV4[1], SCTP, sctp(40000, corePort, 0x22220001, chunk(6, 0)));
    const file = pcap(RAW, [...packets(), ...packets({ tag: 0x22220000 }), abort]);
    expect(read(file)).toEqual([...expected, ...expected]);
    expect(only(open(file).events, 'link').map(({ state, reason }) => reason ?? state)).toEqual([
      'up',
      'the association was restarted',
      'up',
      'the association was aborted',
    ]);
  });

  it('have the right roles from any PDU on, whatever the ports', () => {
    const frames = packets({ port: 5000 });
    for (let start = 0; start < frames.length; start++)
      expect(read(pcap(RAW, frames.slice(start)))).toEqual(expected.slice(start));
  });

  it('say what is missing of a PDU', () => {
    const errors = (frames) => signalling(open(pcap(RAW, frames)).events).flatMap(({ error }) => error ?? []);
    expect(errors(packets({ chunksOf: inFragments }).toSpliced(1, 1))).toEqual([
      'a later SCTP fragment is missing from the capture',
    ]);
    expect(errors(packets().with(0, packets()[0].subarray(0, 60)))).toEqual([
      `the capture holds only 12 of its ${pdus[0].bytes.length} bytes`,
    ]);
  });

  it('are not made out of other SCTP traffic', () => {
    const diameter = (_, next) => [data(next(), 0, join('01000014 80000118 00000000 00000001 00000001'))];
    expect(read(pcap(RAW, packets({ port: 3868, chunksOf: diameter })))).toEqual([]);
    expect(read(pcap(RAW, packets({ port: 36422, id: 27 })))).toEqual([]);
  });
});

describe('user packets', () => {
  const ping = (sequence: number) =>
    encodeEcho('10.45.0.2', '10.45.0.1', { kind: 'request', id: 1, sequence, data: new Uint8Array(2) });
  const frames = (port: number) =>
    Array.from({ length: 100 }, (_, at) => {
      const packet = encodeGtpu({ type: 255, teid: 7, extensions: [sessionContainer('uplink', 9)], payload: ping(at) });
      return { bytes: ip(IPV4[0], IPV4[1], UDP, udp(port, port, packet)), time: at * 50 };
    });
  const totals = { tunnel: 1, uplinkPackets: 100, uplinkBytes: 3000, downlinkPackets: 0 };

  it.each([2152, 30000])('on port %i are all counted, and the first five shown', (port) => {
    const { events } = open(pcap(RAW, frames(port)));
    expect(only(events, 'pdu').map(({ summary }) => summary)).toEqual(
      [0, 1, 2, 3, 4].map((at) => `ping request ${at}, 10.45.0.2 → 10.45.0.1`),
    );
    expect(only(events, 'tunnel')).toMatchObject([
      { tunnel: { qfis: [9], ueAddresses: ['10.45.0.2'], core: { address: IPV4[1], teid: 7 } } },
    ]);
    expect(only(events, 'traffic').at(-1)).toMatchObject(totals);
    expect(only(events, 'traffic').length).toBeLessThan(8);
  });

  it('count once when seen on two interfaces', () => {
    const copies = [0, 1].flatMap((interfaceId) => frames(2152).map((frame) => ({ ...frame, interfaceId })));
    expect(only(open(pcapng([{ linkType: RAW }, { linkType: RAW }], copies)).events, 'traffic').at(-1)).toMatchObject(
      totals,
    );
  });
});

it('reads what tshark exports as PDUs', () => {
  const { bytes, events } = reference('n2-zuc');
  expect(read(exportPdus(bytes))).toEqual(brief(events));
});
