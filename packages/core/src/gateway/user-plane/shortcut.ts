import { ExtensionType, GTPU_PORT, GtpuType } from '../../gtpu/index.ts';
import type { RelayParts } from './parts.ts';
import { bearerFor, senderOf } from './table.ts';

/** A socket's queue of datagrams to send, which lies in the same memory as the datagrams received. */
export interface Outlet {
  /** Queues a datagram, and gives the offset at which its bytes are to be written. */
  reserve(length: number, address: string, port: number): number;
}

/** TS 29.281 5.1: the first octet, and the three lengths of header that ordinary traffic has. */
const [PLAIN, WITH_SEQUENCE, WITH_EXTENSION] = [0x30, 0x32, 0x34];
const [BASE_HEADER, SEQUENCE_HEADER, CONTAINER_HEADER] = [8, 12, 16];

/** A PDU Session Container of one word, for uplink, with the QFI at bit 8 and no header after it. */
const UPLINK_CONTAINER = 0x01100000;

/**
 * Relays the ordinary G-PDU without allocating: one from its tunnel's peer to a bearer that is up, with no breakout
 * rule and not wanted for the trace. It sends and counts what the relay would, and leaves all else to it untouched.
 */
export class Shortcut {
  private readonly view: DataView;

  constructor(
    private readonly parts: RelayParts,
    private readonly memory: Uint8Array,
    private readonly s1u: Outlet,
    private readonly n3: Outlet,
  ) {
    this.view = new DataView(memory.buffer, memory.byteOffset, memory.length);
  }

  /** False where the datagram between `start` and `end` is for the relay's own socket handler. */
  pass(start: number, end: number, from: string): boolean {
    const { table, meter, breakout, sampler, settings } = this.parts;
    const header = this.headerLength(start, end - start);
    if (header === 0 || sampler.mayTake()) return false;
    const tunnel = table.get(this.view.getInt32(start + 4));
    if (!tunnel || tunnel.kind === 'forwarding' || (from !== senderOf(tunnel) && settings.checkTunnelPeers))
      return false;
    const qfi = header === CONTAINER_HEADER ? this.memory[start + 14]! & 0x3f : undefined;
    const bearer = tunnel.kind === 'uplink' ? tunnel : bearerFor(tunnel, qfi);
    const { session, enb } = bearer;
    if (!enb || breakout.covers(session)) return false;

    const size = end - start - header;
    const payloadAt =
      tunnel.kind === 'uplink'
        ? this.startUplink(session.upf.address, session.upfTeid, bearer.qfi, size)
        : this.startPacket(this.s1u, enb.address, bearer.enbTeid, PLAIN, size);
    this.memory.copyWithin(payloadAt, start + header, end);
    meter.count(bearer, tunnel.kind, size);
    return true;
  }

  /** 0 for anything but a G-PDU that fills its datagram and has one of the three ordinary headers. */
  private headerLength(start: number, length: number): number {
    const { memory, view } = this;
    if (length < CONTAINER_HEADER || memory[start + 1] !== GtpuType.gPdu) return 0;
    if (view.getUint16(start + 2) !== length - BASE_HEADER) return 0;
    const flags = memory[start]!;
    if (flags === PLAIN) return BASE_HEADER;
    if (flags === WITH_SEQUENCE) return SEQUENCE_HEADER;
    if (flags !== WITH_EXTENSION && flags !== (WITH_EXTENSION | WITH_SEQUENCE)) return 0;
    const isContainer = memory[start + 11] === ExtensionType.pduSessionContainer && memory[start + 12] === 1;
    return isContainer && memory[start + 15] === 0 ? CONTAINER_HEADER : 0;
  }

  private startUplink(address: string, teid: number, qfi: number, size: number): number {
    const at = this.startPacket(this.n3, address, teid, WITH_EXTENSION, size + 8);
    this.view.setUint32(at, ExtensionType.pduSessionContainer);
    this.view.setUint32(at + 4, UPLINK_CONTAINER | (qfi << 8));
    return at + 8;
  }

  /** Gives the offset of the `length` bytes that follow the base header. */
  private startPacket(outlet: Outlet, address: string, teid: number, flags: number, length: number): number {
    const at = outlet.reserve(BASE_HEADER + length, address, GTPU_PORT);
    this.view.setUint32(at, (flags << 24) | (GtpuType.gPdu << 16) | length);
    this.view.setUint32(at + 4, teid);
    return at + BASE_HEADER;
  }
}
