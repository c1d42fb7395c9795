import type { EventEmitter } from 'node:events';
import { loadOptional } from '../optional.ts';
import { STREAMS, TIMERS } from '../transport.ts';

/*
 * The parts of the `sctp` package (1.0) that we use: its packet and chunk codecs, the handshake with its cookies, the
 * rules for verification tags and stray packets, and the last steps of a shutdown. Its sockets and transports are never
 * loaded: they open one raw socket for every address, and a discard service on port 9.
 */

export interface Packet {
  src_port: number;
  dst_port: number;
  v_tag: number;
  chunks?: Buffer[];
  checksum_error?: boolean;
  length_error?: boolean;
  toBuffer(): Buffer;
}

export interface DataChunk {
  tsn: number;
  stream_id: number;
  flags: { B: number; E: number };
  user_data: Uint8Array;
}

/** Offsets from the cumulative TSN, both inclusive. */
export interface GapBlock {
  start: number;
  finish: number;
}

/** A SACK, or a SHUTDOWN, which has only the first field. */
export interface Acknowledgement {
  c_tsn_ack: number;
  a_rwnd?: number;
  sack_info?: { gap_blocks: GapBlock[] };
}

export interface StackAssociation extends EventEmitter {
  state: string;
  my_tag: number;
  peer_tag?: number;
  peer_rwnd: number;
  OS: number;
  reassembly: { initial_tsn: number };
  _enableHeartbeat(): void;
  _destroy(): void;
  ABORT(): void;
}

export interface StackEndpoint extends EventEmitter {
  cookieSecretKey: Buffer;
  transport: {
    sendPacket(source: unknown, destination: unknown, packet: Packet, sent?: () => void): void;
    unallocate(): void;
  };
  onPacket(packet: Packet, source: string): void;
  validateCookie(cookie: Buffer, packet: Packet): { created: Date } | undefined;
  ASSOCIATE(options: { remoteAddress: string; remotePort: number }): StackAssociation;
  DESTROY(): void;
}

export interface Stack {
  parse(bytes: Buffer): Packet;
  chunk(type: string, fields?: object): Buffer;
  packet(from: number, to: number, tag: number, chunks: Buffer[]): Buffer;
  /** Must be destroyed, since it holds a timer. */
  endpoint(port: number, send: (packet: Buffer) => void): StackEndpoint;
}

type Class<T> = new (...parameters: unknown[]) => T;

/** We find each packet's association ourselves, so the package knows every peer by this one name. */
export const PEER = 'peer';

/** Small enough that a full window fits the default socket buffer of Linux. */
export const RECEIVE_WINDOW = 128 * 1024;
/** With UDP and IPv6 headers this makes 1280 bytes, which every path carries. */
export const MAX_PACKET_BYTES = 1232;
export const COMMON_HEADER_BYTES = 12;

export function loadStack(): Stack {
  const Endpoint = loadOptional<Class<StackEndpoint>>('sctp/lib/endpoint.js');
  const Packet = loadOptional<Class<Packet>>('sctp/lib/packet.js');
  const Chunk = loadOptional<Class<{ toBuffer(): Buffer }>>('sctp/lib/chunk.js');
  Object.assign(loadOptional<{ NET_SCTP: object }>('sctp/lib/defs.js').NET_SCTP, {
    rto_initial: TIMERS.initIntervalMs,
    max_init_retransmits: TIMERS.initAttempts,
  });
  return {
    parse: (bytes) => new Packet(bytes),
    chunk: (type, fields) => new Chunk(type, fields).toBuffer(),
    packet: (from, to, tag, chunks) => new Packet({ src_port: from, dst_port: to, v_tag: tag }, chunks).toBuffer(),
    endpoint(port, send) {
      const endpoint = new Endpoint({ localPort: port, a_rwnd: RECEIVE_WINDOW, MIS: STREAMS, OS: STREAMS });
      endpoint.transport = {
        sendPacket(_source, _destination, packet, sent) {
          send(packet.toBuffer());
          sent?.();
        },
        unallocate() {},
      };
      return endpoint;
    },
  };
}
