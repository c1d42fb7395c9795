import { ByteReader, ByteWriter, isIpv6 } from '../bytes/index.ts';
import type { Endpoint } from '../runtime/index.ts';
import { encodeIp, IpProtocol, type IpPacket } from './packet.ts';

const UDP_HEADER = 8;

export function encodeUdp(from: Endpoint, to: Endpoint, data: Uint8Array): Uint8Array {
  const datagram = new ByteWriter()
    .u16(from.port)
    .u16(to.port)
    .u16(UDP_HEADER + data.length)
    .u16(0)
    .bytes(data);
  return encodeIp(from.address, to.address, IpProtocol.udp, datagram.finish());
}

export const udpData = (packet: IpPacket): Uint8Array => packet.payload.subarray(UDP_HEADER);

export interface Echo {
  kind: 'request' | 'reply';
  id: number;
  sequence: number;
  data: Uint8Array;
}

const ECHO_TYPES: Record<number, Record<Echo['kind'], number>> = {
  [IpProtocol.icmp]: { request: 8, reply: 0 },
  [IpProtocol.icmpv6]: { request: 128, reply: 129 },
};

export function encodeEcho(from: string, to: string, { kind, id, sequence, data }: Echo): Uint8Array {
  const protocol = isIpv6(from) ? IpProtocol.icmpv6 : IpProtocol.icmp;
  const message = new ByteWriter().u8(ECHO_TYPES[protocol]![kind]).u8(0).u16(0).u16(id).u16(sequence).bytes(data);
  return encodeIp(from, to, protocol, message.finish());
}

/** Undefined for anything but a ping or its reply. */
export function readEcho({ protocol, payload, fragment }: IpPacket): Echo | undefined {
  const types = ECHO_TYPES[protocol];
  if (!types || fragment?.offset || payload.length < 8) return undefined;
  if (payload[0] !== types.request && payload[0] !== types.reply) return undefined;
  const reader = new ByteReader(payload, 4);
  return {
    kind: payload[0] === types.request ? 'request' : 'reply',
    id: reader.u16(),
    sequence: reader.u16(),
    data: reader.rest(),
  };
}
