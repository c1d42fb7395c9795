// Builds captures byte by byte, sharing no code with the reader or the writer.
import { addressToBytes } from '@s1n2/core/bytes';

type Part = Uint8Array | string;

export const join = (...parts: Part[]) =>
  Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part.replaceAll(' ', ''), 'hex') : part)));

export function uint(value: number | bigint, length: number, littleEndian = false) {
  const bytes = Buffer.from(value.toString(16).padStart(length * 2, '0'), 'hex');
  return littleEndian ? bytes.reverse() : bytes;
}

const pad = (bytes: Uint8Array) => join(bytes, Buffer.alloc(-bytes.length & 3));

export interface Frame {
  bytes: Uint8Array;
  /** Milliseconds; by default the frame's index. */
  time?: number;
  interfaceId?: number;
}

const framesOf = (frames: (Frame | Uint8Array)[]) =>
  frames.map((frame, time) => ({ time, interfaceId: 0, ...(frame instanceof Uint8Array ? { bytes: frame } : frame) }));

export function pcap(linkType: number, frames: (Frame | Uint8Array)[]) {
  const header = join('a1b2c3d4 0002 0004', Buffer.alloc(8), uint(2 ** 18, 4), uint(linkType, 4));
  const records = framesOf(frames).map(({ bytes, time }) =>
    join(
      uint(1000 + Math.floor(time / 1000), 4),
      uint((time % 1000) * 1000, 4),
      uint(bytes.length, 4),
      uint(bytes.length, 4),
      bytes,
    ),
  );
  return Buffer.concat([header, ...records]);
}

export interface Interface {
  linkType: number;
  /** The value of the option if_tsresol. */
  resolution?: number;
  offsetSeconds?: number;
}

export function pcapng(
  interfaces: Interface[],
  frames: (Frame | Uint8Array)[],
  { littleEndian = true, blockType = 6 } = {},
) {
  const n = (value: number | bigint, length = 4) => uint(value, length, littleEndian);
  const block = (type: number, ...parts: Part[]) => {
    const body = pad(join(...parts));
    return join(n(type), n(body.length + 12), body, n(body.length + 12));
  };
  const descriptions = interfaces.map(({ linkType, resolution = 6, offsetSeconds = 0 }) =>
    block(
      1,
      n(linkType, 2),
      '0000',
      n(0),
      n(9, 2),
      n(1, 2),
      uint(resolution, 1),
      '000000',
      n(14, 2),
      n(8, 2),
      n(offsetSeconds, 8),
      n(0),
    ),
  );
  const packets = framesOf(frames).map(({ bytes, time, interfaceId }) => {
    if (blockType === 3) return block(3, n(bytes.length), bytes);
    const { resolution = 6, offsetSeconds = 0 } = interfaces[interfaceId];
    const perSecond = resolution & 0x80 ? 2n ** BigInt(resolution & 0x7f) : 10n ** BigInt(resolution);
    const ticks = (BigInt(1_000_000 + time - offsetSeconds * 1000) * perSecond) / 1000n;
    const id = blockType === 6 ? n(interfaceId) : join(n(interfaceId, 2), '0000');
    return block(blockType, id, n(ticks >> 32n), n(ticks & 0xffffffffn), n(bytes.length), n(bytes.length), bytes);
  });
  const section = block(0x0a0d0d0a, n(0x1a2b3c4d), n(1, 2), n(0, 2), 'ffffffffffffffff');
  return Buffer.concat([section, ...descriptions, block(4, n(0)), ...packets]);
}

/** `fragment` is the offset in bytes, and whether more follow. */
export function ip(
  from: string,
  to: string,
  protocol: number,
  payload: Uint8Array,
  fragment?: [number, boolean],
  id = 1,
) {
  const addresses = join(addressToBytes(from), addressToBytes(to));
  const [offset, more] = fragment ?? [0, false];
  if (!from.includes(':'))
    return join(
      '4500',
      uint(20 + payload.length, 2),
      uint(id, 2),
      uint(offset / 8 + (more ? 0x2000 : 0), 2),
      '40',
      uint(protocol, 1),
      '0000',
      addresses,
      payload,
    );
  const body = fragment ? join(uint(protocol, 1), '00', uint(offset + Number(more), 2), uint(id, 4), payload) : payload;
  return join('60000000', uint(body.length, 2), uint(fragment ? 44 : protocol, 1), '40', addresses, body);
}

export const udp = (from: number, to: number, data: Uint8Array) =>
  join(uint(from, 2), uint(to, 2), uint(8 + data.length, 2), '0000', data);

export const ethernet = (packet: Uint8Array, tags = '') =>
  join('020000000001 020000000002', tags, packet[0] >> 4 === 6 ? '86dd' : '0800', packet);

export const chunk = (type: number, flags: number, ...parts: Part[]) =>
  pad(join(uint(type, 1), uint(flags, 1), uint(4 + join(...parts).length, 2), ...parts));

export const data = (tsn: number, ppid: number, bytes: Uint8Array, flags = 3) =>
  chunk(0, flags, uint(tsn % 2 ** 32, 4), '0001 0000', uint(ppid, 4), bytes);

export function sctp(from: number, to: number, tag: number, ...chunks: Uint8Array[]) {
  const packet = join(uint(from, 2), uint(to, 2), uint(tag, 4), '00000000', ...chunks);
  let crc = ~0;
  for (const byte of packet) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  }
  packet.writeInt32LE(~crc, 8);
  return packet;
}

export const piecesOf = (bytes: Uint8Array, size: number) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );
