// How a phone learns its IPv6 prefix: RFC 4861, as TS 23.401 5.3.1.2.2 applies it.
import { addressFromBytes, ByteWriter, concat, fromHex } from '../bytes/index.ts';
import { encodeIp, IpProtocol, type IpPacket } from './packet.ts';

const [SOLICITATION, ADVERTISEMENT] = [133, 134];
const PREFIX_OPTION = 3;
const FIRST_OPTION = 16;
const AUTONOMOUS = 0x40;
const FOREVER = 0xffffffff;
/** Receivers discard router discovery with any other hop limit. */
const HOP_LIMIT = 255;

/** An address from a 64-bit prefix and an interface id. */
export const ipv6Address = (prefix: Uint8Array, interfaceId: Uint8Array): string =>
  addressFromBytes(concat(prefix, interfaceId));

export const linkLocalAddress = (interfaceId: Uint8Array): string =>
  ipv6Address(fromHex('fe80000000000000'), interfaceId);

export const encodeRouterSolicitation = (from: string): Uint8Array =>
  encodeIp(from, 'ff02::2', IpProtocol.icmpv6, Uint8Array.of(SOLICITATION, 0, 0, 0, 0, 0, 0, 0), HOP_LIMIT);

export const isRouterSolicitation = ({ protocol, payload }: IpPacket): boolean =>
  protocol === IpProtocol.icmpv6 && payload[0] === SOLICITATION;

export function encodeRouterAdvertisement(from: string, to: string, prefix: Uint8Array): Uint8Array {
  const message = new ByteWriter().u8(ADVERTISEMENT).u8(0).u16(0).u8(64).u8(0).u16(9000).u32(0).u32(0);
  message.u8(PREFIX_OPTION).u8(4).u8(64).u8(AUTONOMOUS).u32(FOREVER).u32(FOREVER).u32(0).bytes(prefix).u32(0).u32(0);
  return encodeIp(from, to, IpProtocol.icmpv6, message.finish(), HOP_LIMIT);
}

/** The 64-bit prefix of a router advertisement; undefined for any other packet. */
export function advertisedPrefix({ protocol, payload }: IpPacket): Uint8Array | undefined {
  if (protocol !== IpProtocol.icmpv6 || payload[0] !== ADVERTISEMENT) return undefined;
  for (let at = FIRST_OPTION; at + 32 <= payload.length && payload[at + 1]! > 0; at += payload[at + 1]! * 8)
    if (payload[at] === PREFIX_OPTION) return payload.slice(at + 16, at + 24);
  return undefined;
}
