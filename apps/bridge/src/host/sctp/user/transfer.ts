import { TIMERS } from '../transport.ts';
import type { Receiver } from './receiver.ts';
import type { Sender } from './sender.ts';
import { COMMON_HEADER_BYTES, MAX_PACKET_BYTES, type Acknowledgement, type DataChunk, type Stack } from './stack.ts';

export interface Outlet {
  /** Sends one packet. */
  send(chunks: Buffer[]): void;
  /** Called after each round of sending. */
  flushed(): void;
}

/** Decides when data and SACKs go out: what one turn of the event loop has produced shares packets. */
export class Transfer {
  private flushing?: NodeJS.Immediate;
  private retransmission?: NodeJS.Timeout;
  private rto = TIMERS.minRtoMs;
  private packetHadData = false;
  private unacknowledgedPackets = 0;
  private stopped = false;

  constructor(
    readonly sender: Sender,
    readonly receiver: Receiver,
    private readonly stack: Stack,
    private readonly outlet: Outlet,
  ) {}

  data(chunk: DataChunk): void {
    this.packetHadData = true;
    this.receiver.add(chunk);
  }

  /** RFC 9260 6.2 and 6.7: a SACK for at least every second packet, and for each one while there is a gap. */
  endOfPacket(): void {
    if (!this.packetHadData || this.stopped) return;
    this.packetHadData = false;
    if (++this.unacknowledgedPackets >= 2 || this.receiver.hasGaps) this.outlet.send([this.sack()]);
    else this.flushSoon();
  }

  /** True if the peer has taken more of our data. */
  acknowledge(acknowledgement: Acknowledgement): boolean {
    const advanced = this.sender.acknowledge(acknowledgement);
    if (advanced) {
      this.rto = TIMERS.minRtoMs;
      this.stopRetransmission();
    }
    this.flushSoon();
    return advanced;
  }

  flushSoon(): void {
    if (!this.stopped) this.flushing ??= setImmediate(() => this.flush());
  }

  stop(): void {
    this.stopped = true;
    clearImmediate(this.flushing);
    this.stopRetransmission();
  }

  private sack(): Buffer {
    this.unacknowledgedPackets = 0;
    return this.stack.chunk('sack', this.receiver.acknowledgement());
  }

  private flush(): void {
    this.flushing = undefined;
    let packet = this.unacknowledgedPackets > 0 ? [this.sack()] : [];
    let length = COMMON_HEADER_BYTES + (packet[0]?.length ?? 0);
    for (const chunk of this.sender.take()) {
      if (length + chunk.length > MAX_PACKET_BYTES) {
        this.outlet.send(packet);
        [packet, length] = [[], COMMON_HEADER_BYTES];
      }
      packet.push(chunk);
      length += chunk.length;
    }
    if (packet.length > 0) this.outlet.send(packet);
    if (this.sender.awaitsAcknowledgement) this.retransmission ??= setTimeout(() => this.timeOut(), this.rto);
    this.outlet.flushed();
  }

  private timeOut(): void {
    this.retransmission = undefined;
    this.rto = Math.min(this.rto * 2, TIMERS.maxRtoMs);
    this.sender.timeOut();
    this.flushSoon();
  }

  private stopRetransmission(): void {
    clearTimeout(this.retransmission);
    this.retransmission = undefined;
  }
}
