import { attempt, DecodeError, formatHex, type Result, toHex } from '../../bytes/index.ts';
import { type Codec, explained, list, opaque, prefixed, special, uint } from '../schema/codec.ts';
import { encodeValue } from '../schema/encode.ts';
import { choice, labelOf, named } from '../schema/named.ts';
import { FieldReader, type Reading } from '../schema/reader.ts';
import type { NasDirection } from '../security/index.ts';
import { ipv4Address, ipv6Address } from './session.ts';

/** One protocol or container of TS 24.008 10.5.6.3. A request usually has empty contents. */
export interface PcoContainer {
  id: number;
  contents: Uint8Array;
}

/** Protocol configuration options, plain or extended. The plain element holds at most 255 octets. */
export type Pco = PcoContainer[];

/** The names are those of the network's answer; the phone asks with the same identifier. */
export const PcoId = named({
  pcscfIpv6: [0x0001, 'P-CSCF IPv6 address'],
  imsSignalling: [0x0002, 'IM CN subsystem signalling flag'],
  dnsIpv6: [0x0003, 'DNS server IPv6 address'],
  policyRejection: [0x0004, 'Policy control rejection code'],
  bearerControlMode: [0x0005, 'Bearer control mode'],
  homeAgentIpv6: [0x0007, 'DSMIPv6 home agent address'],
  homeNetworkPrefix: [0x0008, 'DSMIPv6 home network prefix'],
  homeAgentIpv4: [0x0009, 'DSMIPv6 IPv4 home agent address'],
  addressViaNas: [0x000a, 'IP address allocation via NAS signalling'],
  addressViaDhcp: [0x000b, 'IPv4 address allocation via DHCPv4'],
  pcscfIpv4: [0x000c, 'P-CSCF IPv4 address'],
  dnsIpv4: [0x000d, 'DNS server IPv4 address'],
  msisdn: [0x000e, 'MSISDN'],
  ifom: [0x000f, 'IFOM support'],
  ipv4Mtu: [0x0010, 'IPv4 link MTU'],
  localAddressInTft: [0x0011, 'Support of local address in TFT'],
  pcscfReselection: [0x0012, 'P-CSCF reselection support'],
  nbifom: [0x0013, 'NBIFOM indicator'],
  nbifomMode: [0x0014, 'NBIFOM mode'],
  nonIpMtu: [0x0015, 'Non-IP link MTU'],
  apnRateControl: [0x0016, 'APN rate control'],
  psDataOff: [0x0017, '3GPP PS data off'],
  reliableDataService: [0x0018, 'Reliable data service'],
  exceptionRateControl: [0x0019, 'Additional APN rate control for exception data'],
  pduSessionId: [0x001a, 'PDU session ID'],
  slice: [0x001b, 'S-NSSAI'],
  qosRules: [0x001c, 'QoS rules'],
  sessionAmbr: [0x001d, 'Session-AMBR'],
  addressLifetime: [0x001e, 'PDU session address lifetime'],
  qosFlows: [0x001f, 'QoS flow descriptions'],
  ethernetMtu: [0x0020, 'Ethernet frame payload MTU'],
  unstructuredMtu: [0x0021, 'Unstructured link MTU'],
  fgsmCause: [0x0022, '5GSM cause'],
  longQosRules: [0x0023, 'QoS rules with a two-octet length'],
  longQosFlows: [0x0024, 'QoS flow descriptions with a two-octet length'],
  acs: [0x0027, 'ACS information'],
  atsss: [0x0030, 'ATSSS'],
  dnsSecurity: [0x0031, 'DNS server security information'],
  ecsAddress: [0x0032, 'ECS address'],
  serviceLevelAa: [0x0041, 'Service-level-AA container'],
  ipcp: [0x8021, 'IPCP'],
  lcp: [0xc021, 'LCP'],
  pap: [0xc023, 'PAP'],
  chap: [0xc223, 'CHAP'],
});

export const IpcpCode = { request: 1, ack: 2, nak: 3, reject: 4 } as const;

export const IpcpOption = { address: 3, primaryDns: 0x81, secondaryDns: 0x83 } as const;

/** RFC 1332 and RFC 1877: the older way to ask for DNS servers. */
export interface IpcpPacket {
  code: number;
  identifier: number;
  options: { type: number; data: Uint8Array }[];
}

const ipcpCode = choice(8, { 1: 'Configure-Request', 2: 'Configure-Ack', 3: 'Configure-Nak', 4: 'Configure-Reject' });

const ipcpOptionType = choice(8, {
  2: 'IP compression protocol',
  3: 'IP address',
  0x81: 'Primary DNS server',
  0x82: 'Primary NBNS server',
  0x83: 'Secondary DNS server',
  0x84: 'Secondary NBNS server',
});

const showOptionData = (data: Uint8Array): string => (data.length === 4 ? data.join('.') : toHex(data));

/** PPP lengths count the header too. */
function readPppLength(reader: FieldReader, width: number, headerLength: number): number {
  const length = reader.number('Length', width);
  if (length < headerLength) throw new DecodeError(`a length of ${length} is shorter than its own header`);
  return length - headerLength;
}

const ipcpOptions = list<IpcpPacket['options'][number]>('Option', {
  shape: special('ipcpOption'),
  read: (reader) => ({
    type: reader.field('Type', ipcpOptionType),
    data: reader.section(readPppLength(reader, 8, 2), { read: opaque.read, show: showOptionData }),
  }),
  write: (writer, { type, data }) =>
    writer
      .bits(type, 8)
      .bits(data.length + 2, 8)
      .bytes(data),
  show: ({ type, data }) => `${ipcpOptionType.show!(type)} ${showOptionData(data)}`,
});

const ipcp: Codec<IpcpPacket> = {
  shape: special('ipcp'),
  read: (reader) => ({
    code: reader.field('Code', ipcpCode),
    identifier: reader.number('Identifier', 8),
    options: reader.section(readPppLength(reader, 16, 4), ipcpOptions),
  }),
  write(writer, { code, identifier, options }) {
    const body = encodeValue(ipcpOptions, options);
    writer.bits(code, 8).bits(identifier, 8);
    writer.bits(body.length + 4, 16).bytes(body);
  },
  show: ({ code, options }) => `${ipcpCode.show!(code)}: ${ipcpOptions.show!(options)}`,
};

export const decodeIpcp = (contents: Uint8Array): Result<IpcpPacket> =>
  attempt(() => ipcp.read(new FieldReader(contents)));

export const encodeIpcp = (packet: IpcpPacket): Uint8Array => encodeValue(ipcp, packet);

const mtu = uint(16, (octets) => `${octets} octets`);

const CONTENTS: Record<number, Reading<unknown>> = {
  [PcoId.pcscfIpv6]: ipv6Address,
  [PcoId.dnsIpv6]: ipv6Address,
  [PcoId.pcscfIpv4]: ipv4Address,
  [PcoId.dnsIpv4]: ipv4Address,
  [PcoId.ipv4Mtu]: mtu,
  [PcoId.nonIpMtu]: mtu,
  [PcoId.ethernetMtu]: mtu,
  [PcoId.unstructuredMtu]: mtu,
  [PcoId.pduSessionId]: uint(8),
  [PcoId.ipcp]: ipcp,
};

const nameOfId = (id: number): string =>
  labelOf(PcoId, id)?.name ?? `${id >= 0xff00 ? 'Operator specific' : 'Container'} ${formatHex(id, 4)}`;

function showContents({ id, contents }: PcoContainer): string {
  const reading = CONTENTS[id];
  const shown = reading && attempt(() => reading.show!(reading.read(new FieldReader(contents))));
  return shown?.ok ? shown.value : toHex(contents);
}

export const formatPcoContainer = (container: PcoContainer): string =>
  container.contents.length > 0 ? `${nameOfId(container.id)}: ${showContents(container)}` : nameOfId(container.id);

/** These have a two-octet length, some only as the network's answer. */
const LONG: Record<NasDirection, number[]> = {
  uplink: [PcoId.serviceLevelAa],
  downlink: [
    PcoId.longQosRules,
    PcoId.longQosFlows,
    PcoId.atsss,
    PcoId.dnsSecurity,
    PcoId.ecsAddress,
    PcoId.serviceLevelAa,
  ],
};

const showId = (id: number): string => `${nameOfId(id)} (${formatHex(id, 4)})`;

function explainedContents(id: number): Codec<Uint8Array> {
  const reading = CONTENTS[id];
  return reading ? explained(opaque, (reader) => reader.content(reading)) : opaque;
}

function pcoWith(direction: NasDirection): Codec<Pco> {
  const [short, long] = [prefixed(1, opaque), prefixed(2, opaque)];
  const contentsOf = (id: number): Codec<Uint8Array> => (LONG[direction].includes(id) ? long : short);
  const containers = list<PcoContainer>('Container', {
    shape: special('pcoContainer'),
    read(reader) {
      const id = reader.number('Identifier', 16, showId);
      if (!reader.node) return { id, contents: contentsOf(id).read(reader) };
      reader.node.name = nameOfId(id);
      return { id, contents: prefixed(contentsOf(id) === long ? 2 : 1, explainedContents(id)).read(reader) };
    },
    write: (writer, { id, contents }) => contentsOf(id).write(writer.bits(id, 16), contents),
    show: (container) => (container.contents.length > 0 ? showContents(container) : ''),
  });
  return {
    shape: containers.shape,
    read(reader) {
      reader.number('Extension', 1);
      reader.spare(4);
      reader.number('Configuration protocol', 3, () => 'PPP');
      return containers.read(reader);
    },
    write: (writer, pco) => containers.write(writer.u8(0x80), pco),
    show: (pco) => pco.map(formatPcoContainer).join('; '),
  };
}

export const uplinkPco: Codec<Pco> = pcoWith('uplink');
export const downlinkPco: Codec<Pco> = pcoWith('downlink');
