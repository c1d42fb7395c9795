import type { Cancel } from '../../runtime/index.ts';
import type { ErabQos } from '../../s1ap/index.ts';
import type { TunnelEnd } from '../../trace/index.ts';
import type { Station } from './station.ts';

/** How long either end of a handover waits for the end marker. */
const END_MARKER_TIMEOUT = 1000;
const HELD_PACKETS = 4096;

/** One bearer's tunnels, with the forwarding and reordering of a handover (TS 36.300 10.1.2.2 and 10.1.2.3). */
export class Erab {
  readonly teid: number;
  /** At a handover's target: where forwarded packets arrive, until the end marker. */
  forwardingTeid?: number;
  /** PDCP COUNTs. */
  readonly counts = { uplink: 0, downlink: 0 };
  /** At a handover's source: where packets go once the phone has left, until the end marker. */
  private forwardTo?: TunnelEnd;
  private forwarded: Uint8Array[] = [];
  private fresh: Uint8Array[] = [];
  private phonePresent = true;
  private closed = false;
  private cancelTimer?: Cancel;

  constructor(
    private readonly station: Station,
    readonly id: number,
    public qos: ErabQos,
    public core: TunnelEnd,
    private readonly toPhone: (packet: Uint8Array) => void,
  ) {
    this.teid = station.tunnels.open({ data: (packet) => this.fromCore(packet), endMarker: () => this.endOfPath() });
  }

  fromPhone(packet: Uint8Array): void {
    this.counts.uplink++;
    this.station.state.counts.uplinkPackets++;
    this.station.tunnels.send(this.core, packet);
  }

  awaitPhone(forwarding: boolean): void {
    this.phonePresent = false;
    if (!forwarding) return;
    this.forwardingTeid = this.station.tunnels.open({
      data: (packet) => this.hold(this.forwarded, packet),
      endMarker: () => this.endForwarding(),
    });
  }

  phoneArrived(): void {
    this.phonePresent = true;
    this.drain();
    if (this.forwardingTeid === undefined) return;
    this.cancelTimer = this.station.agenda.after(END_MARKER_TIMEOUT, () => {
      this.station.complain(`No end marker came for E-RAB ${this.id} after a handover.`);
      this.endForwarding();
    });
  }

  phoneLeft(forwardTo: TunnelEnd | undefined): void {
    this.endForwarding();
    this.phonePresent = false;
    this.forwardTo = forwardTo;
  }

  /** With `linger`, forwarding goes on until the end marker. */
  close(linger: boolean = false): void {
    const { tunnels, agenda } = this.station;
    this.closed = true;
    this.phonePresent = false;
    this.endForwarding();
    if (linger && this.forwardTo) this.cancelTimer = agenda.after(END_MARKER_TIMEOUT, () => this.close());
    else tunnels.receivers.delete(this.teid);
  }

  private fromCore(packet: Uint8Array): void {
    if (!this.forwardTo) return this.hold(this.fresh, packet);
    this.station.state.counts.forwardedPackets++;
    this.station.tunnels.send(this.forwardTo, packet);
  }

  private endOfPath(): void {
    if (this.forwardTo) this.station.tunnels.send(this.forwardTo);
    this.forwardTo = undefined;
    if (this.closed) this.close();
  }

  private endForwarding(): void {
    this.cancelTimer?.();
    if (this.forwardingTeid !== undefined) this.station.tunnels.receivers.delete(this.forwardingTeid);
    this.forwardingTeid = undefined;
    this.drain();
  }

  private hold(queue: Uint8Array[], packet: Uint8Array): void {
    if (queue.length < HELD_PACKETS) queue.push(packet);
    else this.station.state.counts.droppedPackets++;
    this.drain();
  }

  /** What was forwarded is older than anything on the new path. */
  private drain(): void {
    if (!this.phonePresent) return;
    const ready = this.forwarded.splice(0);
    if (this.forwardingTeid === undefined) ready.push(...this.fresh.splice(0));
    this.counts.downlink += ready.length;
    this.station.state.counts.downlinkPackets += ready.length;
    for (const packet of ready) this.toPhone(packet);
  }
}
