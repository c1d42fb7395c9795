import { COMMON_HEADER_BYTES, type Packet, type Stack } from './stack.ts';

/** RFC 9260 3.2. */
export const CHUNK = {
  data: 0,
  init: 1,
  initAck: 2,
  sack: 3,
  heartbeat: 4,
  heartbeatAck: 5,
  abort: 6,
  shutdown: 7,
  shutdownAck: 8,
  error: 9,
  cookieEcho: 10,
  cookieAck: 11,
  shutdownComplete: 14,
};

export const CHUNK_HEADER_BYTES = 4;
const INIT_BYTES = 20;
const PARAMETER = { heartbeatInfo: 1, stateCookie: 7 };
/** RFC 9260 3.2: an unknown chunk without this bit ends the reading of its packet. */
const SKIP_IF_UNKNOWN = 0x80;

type Trim = (chunk: Buffer) => Buffer | undefined;

function join(...parts: Buffer[]): Buffer {
  const chunk = Buffer.concat(parts);
  chunk.writeUInt16BE(chunk.length, 2);
  return chunk;
}

const whole =
  (least: number): Trim =>
  (chunk) =>
    chunk.length >= least ? chunk : undefined;

const fixedPart =
  (length: number): Trim =>
  (chunk) =>
    chunk.length >= length ? join(chunk.subarray(0, length)) : undefined;

const withParameter =
  (fixedLength: number, type: number): Trim =>
  (chunk) => {
    for (let at = fixedLength; at + 4 <= chunk.length;) {
      const length = chunk.readUInt16BE(at + 2);
      if (length < 4 || at + length > chunk.length) break;
      if (chunk.readUInt16BE(at) === type) return join(chunk.subarray(0, fixedLength), chunk.subarray(at, at + length));
      at += (length + 3) & ~3;
    }
    return undefined;
  };

const TRIMS: Record<number, Trim | undefined> = {
  [CHUNK.data]: whole(17),
  [CHUNK.init]: fixedPart(INIT_BYTES),
  [CHUNK.initAck]: withParameter(INIT_BYTES, PARAMETER.stateCookie),
  [CHUNK.sack]: whole(16),
  [CHUNK.heartbeat]: withParameter(CHUNK_HEADER_BYTES, PARAMETER.heartbeatInfo),
  [CHUNK.heartbeatAck]: fixedPart(CHUNK_HEADER_BYTES),
  [CHUNK.abort]: fixedPart(CHUNK_HEADER_BYTES),
  [CHUNK.shutdown]: fixedPart(8),
  [CHUNK.shutdownAck]: fixedPart(CHUNK_HEADER_BYTES),
  [CHUNK.error]: fixedPart(CHUNK_HEADER_BYTES),
  [CHUNK.cookieEcho]: whole(CHUNK_HEADER_BYTES),
  [CHUNK.cookieAck]: fixedPart(CHUNK_HEADER_BYTES),
  [CHUNK.shutdownComplete]: fixedPart(CHUNK_HEADER_BYTES),
};

export type ScreenedPacket = Packet & { chunks: Buffer[] };

/**
 * Cuts a packet down to the parts that we act on. The package takes a packet with a wrong checksum, and loops for ever
 * on a parameter or an error cause of length zero, so it sees no parameter that has not been measured here.
 */
export function screenPacket(stack: Stack, bytes: Buffer): ScreenedPacket | undefined {
  if (bytes.length < COMMON_HEADER_BYTES + CHUNK_HEADER_BYTES) return undefined;
  const packet = stack.parse(bytes);
  if (packet.checksum_error || packet.length_error || packet.src_port === 0) return undefined;
  const chunks: Buffer[] = [];
  for (const chunk of packet.chunks ?? []) {
    const trim = TRIMS[chunk[0]!];
    if (!trim && chunk[0]! & SKIP_IF_UNKNOWN) continue;
    const trimmed = trim?.(chunk);
    if (!trimmed) break;
    chunks.push(trimmed);
  }
  return chunks.length > 0 ? Object.assign(packet, { chunks }) : undefined;
}
