import type { GtpuPacket } from '../../gtpu/index.ts';
import type { Cancel, Clock } from '../../runtime/index.ts';
import type { EventId } from '../../trace/index.ts';

const OVERHEAD_BYTES = 256;

export interface Arrival {
  packet: GtpuPacket;
  from: string;
  event?: EventId;
}

export interface HoldLimits {
  packetsPerTunnel: number;
  totalBytes: number;
  milliseconds: number;
}

/** What a held packet keeps alive: its whole datagram, and the objects around each of its parts. */
const sizeOf = ({ packet }: Arrival): number =>
  packet.payload.buffer.byteLength + OVERHEAD_BYTES * (1 + (packet.extensions?.length ?? 0));

/** Packets that cannot be sent on yet, by TEID, within limits of number, size and time. */
export class HeldPackets {
  private readonly queues = new Map<number, { arrivals: Arrival[]; cancelExpiry: Cancel }>();
  private bytes = 0;

  constructor(
    private readonly clock: Clock,
    private readonly limits: HoldLimits,
    private readonly dropped: (teid: number) => void,
  ) {}

  has(teid: number): boolean {
    return this.queues.has(teid);
  }

  hold(teid: number, arrival: Arrival): void {
    let queue = this.queues.get(teid);
    const size = sizeOf(arrival);
    if (this.bytes + size > this.limits.totalBytes || queue?.arrivals.length === this.limits.packetsPerTunnel)
      return this.dropped(teid);
    if (!queue) {
      queue = { arrivals: [], cancelExpiry: this.clock.after(this.limits.milliseconds, () => this.drop(teid)) };
      this.queues.set(teid, queue);
    }
    queue.arrivals.push(arrival);
    this.bytes += size;
  }

  take(teid: number): Arrival[] {
    const queue = this.queues.get(teid);
    if (!queue) return [];
    this.queues.delete(teid);
    queue.cancelExpiry();
    for (const arrival of queue.arrivals) this.bytes -= sizeOf(arrival);
    return queue.arrivals;
  }

  drop(teid: number): void {
    this.take(teid).forEach(() => this.dropped(teid));
  }

  clear(): void {
    for (const teid of this.queues.keys()) this.take(teid);
  }
}
