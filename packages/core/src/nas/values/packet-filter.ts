import { DecodeError, formatHex } from '../../bytes/index.ts';
import {
  type Codec,
  fixedBytes,
  list,
  octet,
  part,
  prefixed,
  record,
  special,
  uint,
  type ValueOf,
} from '../schema/codec.ts';
import { enumerated, named, nameOf } from '../schema/named.ts';
import { ipv4Address, ipv6Address } from './session.ts';

const PROTOCOLS: Record<number, string> = { 1: 'ICMP', 6: 'TCP', 17: 'UDP', 50: 'ESP', 58: 'ICMPv6', 132: 'SCTP' };

const masked = (address: Codec<string>): Codec<{ address: string; mask: string }> =>
  record({ address: part('Address', address), mask: part('Mask', address) }, (it) => `${it.address}/${it.mask}`);

const single = (codec: Codec<number>, spare: number = 0): Codec<{ value: number }> =>
  record({ value: part('Value', codec, spare) });

const ipv6Prefix = record(
  { address: part('Address', ipv6Address), prefixLength: part('Prefix length', octet) },
  (it) => `${it.address}/${it.prefixLength}`,
);
const port = record({ port: part('Port', uint(16)) });
const portRange = record(
  { low: part('Low limit', uint(16)), high: part('High limit', uint(16)) },
  (it) => `${it.low}-${it.high}`,
);
const mac = record({ address: part('Address', fixedBytes(6)) });
const macRange = record({ low: part('Low limit', fixedBytes(6)), high: part('High limit', fixedBytes(6)) });
const hex = (width: number): Codec<number> => uint(width, (value) => formatHex(value, width / 4));

/** TS 24.008 10.5.6.12 and TS 24.501 9.11.4.13. "Local" is the phone's end. Only QoS rules have `matchAll`. */
export const FILTER_COMPONENTS = {
  matchAll: [0x01, 'Match all', record({})],
  ipv4Remote: [0x10, 'Remote IPv4 address', masked(ipv4Address)],
  ipv4Local: [0x11, 'Local IPv4 address', masked(ipv4Address)],
  ipv6RemoteMasked: [0x20, 'Remote IPv6 address', masked(ipv6Address)],
  ipv6Remote: [0x21, 'Remote IPv6 prefix', ipv6Prefix],
  ipv6Local: [0x23, 'Local IPv6 prefix', ipv6Prefix],
  protocol: [0x30, 'Protocol', single(uint(8, (value) => PROTOCOLS[value] ?? `${value}`))],
  localPort: [0x40, 'Local port', port],
  localPortRange: [0x41, 'Local ports', portRange],
  remotePort: [0x50, 'Remote port', port],
  remotePortRange: [0x51, 'Remote ports', portRange],
  spi: [0x60, 'Security parameter index', single(hex(32))],
  trafficClass: [0x70, 'Traffic class', record({ value: part('Value', hex(8)), mask: part('Mask', hex(8)) })],
  flowLabel: [0x80, 'Flow label', single(hex(20), 4)],
  destinationMac: [0x81, 'Destination MAC address', mac],
  sourceMac: [0x82, 'Source MAC address', mac],
  cTagVid: [0x83, '802.1Q C-TAG VID', single(uint(12), 4)],
  sTagVid: [0x84, '802.1Q S-TAG VID', single(uint(12), 4)],
  cTagPcpDei: [0x85, '802.1Q C-TAG PCP/DEI', single(uint(4), 4)],
  sTagPcpDei: [0x86, '802.1Q S-TAG PCP/DEI', single(uint(4), 4)],
  ethertype: [0x87, 'Ethertype', single(hex(16))],
  destinationMacRange: [0x88, 'Destination MAC addresses', macRange],
  sourceMacRange: [0x89, 'Source MAC addresses', macRange],
} as const;

type Components = typeof FILTER_COMPONENTS;

export type FilterComponent = { [K in keyof Components]: { kind: K } & ValueOf<Components[K][2]> }[keyof Components];

export const FilterDirection = named({
  preRelease7: [0, 'Pre-Release 7'],
  downlink: [1, 'Downlink'],
  uplink: [2, 'Uplink'],
  both: [3, 'Both directions'],
});

/** A packet must match every component. */
export interface PacketFilter {
  /** 0 to 15. */
  id: number;
  direction: number;
  components: FilterComponent[];
}

/** In a TFT each filter has its own precedence; in 5GS the rule has. The lowest is tried first. */
export interface TftFilter extends PacketFilter {
  precedence: number;
}

const KIND_OF_TYPE = new Map<number, keyof Components>(
  Object.entries(FILTER_COMPONENTS).map(([kind, [type]]) => [type, kind as keyof Components]),
);

const bodyOf = (kind: keyof Components): Codec<object> => FILTER_COMPONENTS[kind][2];

export const formatFilterComponent = (component: FilterComponent): string =>
  `${FILTER_COMPONENTS[component.kind][1]} ${bodyOf(component.kind).show!(component)}`.trimEnd();

export const formatPacketFilter = ({ direction, components }: PacketFilter): string =>
  `${nameOf(FilterDirection, direction)}: ${components.map(formatFilterComponent).join(', ')}`;

const components = prefixed(
  1,
  list<FilterComponent>('Component', {
    shape: special('filterComponent'),
    read(reader) {
      const type = reader.number('Component type', 8, (value) => formatHex(value, 2));
      const kind = KIND_OF_TYPE.get(type);
      if (!kind) throw new DecodeError(`packet filter component type ${formatHex(type, 2)} is not assigned`);
      return { kind, ...bodyOf(kind).read(reader) } as FilterComponent;
    },
    write: (writer, value) => bodyOf(value.kind).write(writer.u8(FILTER_COMPONENTS[value.kind][0]), value),
    show: formatFilterComponent,
  }),
);

const filterHead = {
  direction: part('Direction', enumerated(2, FilterDirection), 2),
  id: part('Identifier', uint(4)),
};

export const packetFilter: Codec<PacketFilter> = record(
  { ...filterHead, components: part('Contents', components) },
  formatPacketFilter,
);

export const tftFilter: Codec<TftFilter> = record(
  { ...filterHead, precedence: part('Precedence', octet), components: part('Contents', components) },
  formatPacketFilter,
);
