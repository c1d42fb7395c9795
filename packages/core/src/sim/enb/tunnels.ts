// The eNB's end of GTP-U: TS 29.281.
import { formatHex, NO_BYTES, toUint } from '../../bytes/index.ts';
import * as gtpu from '../../gtpu/index.ts';
import { GTPU_PORT, GtpuType } from '../../gtpu/index.ts';
import type { DatagramSocket, Endpoint, Task } from '../../runtime/index.ts';
import type { TunnelEnd } from '../../trace/index.ts';
import { type Agenda, remember } from '../agenda.ts';
import type { EnbOptions, EnbState } from './state.ts';

export interface TunnelReceiver {
  data(packet: Uint8Array): void;
  endMarker(): void;
}

const ECHO_TIMEOUT = 3000;

export class Tunnels {
  readonly receivers = new Map<number, TunnelReceiver>();
  private readonly echoes = new Map<number, Task>();
  private readonly socket: DatagramSocket;
  private lastTeid: number;
  private lastSequence = 0;

  constructor(
    private readonly options: EnbOptions,
    private readonly state: EnbState,
    private readonly agenda: Agenda,
    private readonly peerLost: (end: TunnelEnd) => void,
  ) {
    const { host, address } = options;
    this.lastTeid = toUint(host.random.bytes(2)) * 0x10000;
    this.socket = host.network.bind({ address, port: GTPU_PORT }, (bytes, from) => this.receive(bytes, from));
  }

  open(receiver: TunnelReceiver): number {
    this.lastTeid = (this.lastTeid % 0xffffffff) + 1;
    this.receivers.set(this.lastTeid, receiver);
    return this.lastTeid;
  }

  /** Without a packet, an end marker. */
  send({ address, teid }: TunnelEnd, packet?: Uint8Array): void {
    const type = packet ? GtpuType.gPdu : GtpuType.endMarker;
    this.transmit({ type, teid, payload: packet ?? NO_BYTES }, { address, port: GTPU_PORT });
  }

  echo(address: string): Task {
    const sequence = (this.lastSequence = (this.lastSequence + 1) & 0xffff);
    const task = this.agenda.deadline(ECHO_TIMEOUT, `${address} did not answer a GTP-U Echo Request.`);
    this.echoes.set(sequence, task);
    task.onDone(() => this.echoes.delete(sequence));
    this.transmit(gtpu.echoRequest(sequence), { address, port: GTPU_PORT });
    return task;
  }

  close(): void {
    this.receivers.clear();
    this.socket.close();
  }

  private transmit(packet: gtpu.GtpuPacket, to: Endpoint): void {
    this.socket.send(gtpu.encodeGtpu(packet), to);
  }

  private receive(bytes: Uint8Array, from: Endpoint): void {
    const decoded = gtpu.decodeGtpu(bytes);
    if (!decoded.ok) return this.drop(`A GTP-U packet is unreadable: ${decoded.error}.`);
    const packet = decoded.value;
    const { counts } = this.state;
    switch (packet.type) {
      case GtpuType.gPdu:
        return this.deliver(packet, { address: from.address, port: GTPU_PORT });
      case GtpuType.endMarker:
        counts.endMarkers++;
        return this.receivers.get(packet.teid)?.endMarker();
      case GtpuType.echoRequest:
        return this.transmit(gtpu.echoResponse(packet), from);
      case GtpuType.echoResponse:
        return void this.echoes.get(packet.sequence ?? -1)?.succeed();
      case GtpuType.errorIndication: {
        counts.errorIndicationsReceived++;
        const end = gtpu.readErrorIndication(packet);
        return end.ok ? this.peerLost(end.value) : this.drop(`An Error Indication is unreadable: ${end.error}.`);
      }
    }
  }

  private deliver(packet: gtpu.GtpuPacket, sender: Endpoint): void {
    // TS 29.281 5.2.1: the container demands comprehension, and a 4G eNB has none.
    if (gtpu.qfiOf(packet) !== undefined) return this.drop('A G-PDU still carries a PDU Session Container.');
    if (gtpu.hasUnknownRequiredExtension(packet)) return this.drop('A G-PDU has an unknown extension header.');
    const receiver = this.receivers.get(packet.teid);
    if (receiver) return receiver.data(packet.payload);
    this.state.counts.errorIndicationsSent++;
    this.transmit(gtpu.errorIndication(packet.teid, this.options.address), sender);
    // Not a complaint: packets on their way during a release end here.
    this.state.counts.droppedPackets++;
    this.reportDrop(`A G-PDU has TEID ${formatHex(packet.teid, 8)}, which the eNB does not know.`);
  }

  private drop(reason: string): void {
    this.state.counts.droppedPackets++;
    remember(this.state.complaints, reason);
    this.reportDrop(reason);
  }

  private reportDrop(detail: string): void {
    const { trace } = this.options;
    if (trace?.active) trace.emit({ kind: 'check', by: 'enb', name: 'GTP-U packet', passed: false, detail });
  }
}
