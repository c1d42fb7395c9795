import { toHex } from '../../bytes/index.ts';
import { encodeGtpu, GtpuType, gtpuTypeName, type GtpuPacket } from '../../gtpu/index.ts';
import { summariseIp } from '../../ip/index.ts';
import type { DatagramSocket, Endpoint } from '../../runtime/index.ts';
import type { EventContext, EventId, Party, Role, Trace } from '../../trace/index.ts';
import type { UserPlaneSide } from '../settings.ts';

/** Given for the packets that are to appear in the trace. */
export interface PacketNote extends EventContext {
  peer: Role;
  tunnel?: number;
}

/** One side's GTP-U socket. */
export class Port {
  readonly self: Party & Endpoint;

  constructor(
    private readonly socket: DatagramSocket,
    { advertise, bind }: UserPlaneSide,
    private readonly trace: Trace,
  ) {
    this.self = { role: 'gateway', address: advertise, port: bind.port };
  }

  send(packet: GtpuPacket, to: Endpoint, note?: PacketNote): void {
    const bytes = encodeGtpu(packet);
    this.socket.send(bytes, to);
    if (note) this.report(packet, bytes, this.self, { role: note.peer, ...to }, note);
  }

  reportArrival(packet: GtpuPacket, bytes: Uint8Array, from: Endpoint, note: PacketNote): EventId {
    return this.report(packet, bytes, { role: note.peer, ...from }, this.self, note);
  }

  close(): void {
    this.socket.close();
  }

  private report({ type, payload }: GtpuPacket, bytes: Uint8Array, from: Party, to: Party, note: PacketNote): EventId {
    const summary = type === GtpuType.gPdu ? summariseIp(payload) : undefined;
    const failure = type === GtpuType.errorIndication ? 'The sender does not know this TEID' : undefined;
    const name = gtpuTypeName(type);
    return this.trace.emit(
      { kind: 'pdu', protocol: 'gtpu', from, to, name, bytes: toHex(bytes), tunnel: note.tunnel, summary, failure },
      note,
    );
  }
}
