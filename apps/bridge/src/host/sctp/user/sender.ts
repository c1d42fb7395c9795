import {
  COMMON_HEADER_BYTES,
  MAX_PACKET_BYTES,
  RECEIVE_WINDOW,
  type Acknowledgement,
  type GapBlock,
  type Stack,
} from './stack.ts';

const DATA_HEADER_BYTES = 16;
const FRAGMENT_BYTES = MAX_PACKET_BYTES - COMMON_HEADER_BYTES - DATA_HEADER_BYTES;
/** RFC 9260 7.2.1 and 7.2.3. */
const LEAST_THRESHOLD = 4 * MAX_PACKET_BYTES;
const MISSES_FOR_LOSS = 3;

interface Outstanding {
  chunk: Buffer;
  state: 'flying' | 'lost' | 'received';
  misses: number;
}

/**
 * The sending half of an association (RFC 9260, 6 and 7), with no timer or socket of its own. It replaces the
 * package's, which waits a timer tick for each write and counts a retransmitted chunk as in flight twice.
 */
export class Sender {
  /** Bytes not yet acknowledged, sent or not. */
  queuedBytes = 0;
  /** Chunks not yet sent, from `nextWaiting` on. */
  private waiting: Buffer[] = [];
  private nextWaiting = 0;
  /** In order of TSN, from `firstOutstandingTsn` on. */
  private readonly outstanding: Outstanding[] = [];
  private firstOutstandingTsn: number;
  private readonly sequenceNumbers: Uint16Array;
  private flyingBytes = 0;
  private anyLost = false;
  private congestionWindow = LEAST_THRESHOLD;
  private threshold = RECEIVE_WINDOW;
  /** Chunks still to be acknowledged before fast recovery ends. */
  private recovering = 0;
  private retransmitAtOnce = false;

  constructor(
    private readonly stack: Stack,
    private readonly ppid: number,
    private nextTsn: number,
    private peerWindow: number,
    streams: number,
  ) {
    this.firstOutstandingTsn = nextTsn;
    this.sequenceNumbers = new Uint16Array(streams);
  }

  get awaitsAcknowledgement(): boolean {
    return this.outstanding.length > 0;
  }

  add(bytes: Uint8Array, stream: number): void {
    const ssn = this.sequenceNumbers[stream]!++;
    for (let at = 0; at < bytes.length; at += FRAGMENT_BYTES) {
      const length = Math.min(FRAGMENT_BYTES, bytes.length - at);
      const chunk = this.stack.chunk('data', {
        flags: { B: at === 0, E: at + length === bytes.length },
        tsn: this.nextTsn,
        stream_id: stream,
        ssn,
        ppid: this.ppid,
        user_data: Buffer.from(bytes.buffer, bytes.byteOffset + at, length),
      });
      this.nextTsn = (this.nextTsn + 1) >>> 0;
      this.queuedBytes += chunk.length;
      this.waiting.push(chunk);
    }
  }

  /** The chunks that the windows let out now: lost ones first. */
  take(): Buffer[] {
    const chunks = this.anyLost ? this.takeLost() : [];
    while (!this.anyLost && this.nextWaiting < this.waiting.length && this.flyingBytes < this.congestionWindow) {
      const chunk = this.waiting[this.nextWaiting]!;
      // With nothing outstanding, one chunk probes a closed window.
      if (this.flyingBytes + chunk.length > this.peerWindow && this.awaitsAcknowledgement) break;
      this.nextWaiting++;
      this.outstanding.push({ chunk, state: 'flying', misses: 0 });
      this.flyingBytes += chunk.length;
      chunks.push(chunk);
    }
    if (this.nextWaiting * 2 > this.waiting.length) {
      this.waiting = this.waiting.slice(this.nextWaiting);
      this.nextWaiting = 0;
    }
    return chunks;
  }

  /** True if the cumulative TSN has moved on. */
  acknowledge({ c_tsn_ack, a_rwnd, sack_info }: Acknowledgement): boolean {
    const count = (c_tsn_ack + 1 - this.firstOutstandingTsn) >>> 0;
    // Overtaken by a later SACK, or for TSNs that were never sent.
    if (count > this.outstanding.length) return false;
    this.peerWindow = a_rwnd ?? this.peerWindow;
    const flyingBefore = this.flyingBytes;
    for (const sent of this.outstanding.splice(0, count)) {
      this.land(sent, 'received');
      this.queuedBytes -= sent.chunk.length;
    }
    this.firstOutstandingTsn = (c_tsn_ack + 1) >>> 0;
    this.recovering = Math.max(0, this.recovering - count);
    if (this.recovering === 0 && flyingBefore * 2 >= this.congestionWindow) this.grow(flyingBefore - this.flyingBytes);
    this.noteGaps(sack_info?.gap_blocks ?? []);
    return count > 0;
  }

  /** The retransmission timer ran out. Chunks in gap blocks count as lost too, since a peer may take those back. */
  timeOut(): void {
    for (const sent of this.outstanding) this.land(sent, 'lost');
    this.halve();
    this.congestionWindow = MAX_PACKET_BYTES;
    this.recovering = 0;
  }

  private takeLost(): Buffer[] {
    const chunks: Buffer[] = [];
    // RFC 9260 7.2.4: the first packet of a fast retransmission does not wait for the window.
    const limit = Math.max(this.congestionWindow, this.retransmitAtOnce ? this.flyingBytes + MAX_PACKET_BYTES : 0);
    this.retransmitAtOnce = false;
    for (const sent of this.outstanding) {
      if (sent.state !== 'lost') continue;
      if (this.flyingBytes >= limit) return chunks;
      sent.state = 'flying';
      this.flyingBytes += sent.chunk.length;
      chunks.push(sent.chunk);
    }
    this.anyLost = false;
    return chunks;
  }

  private land(sent: Outstanding, state: 'lost' | 'received'): void {
    if (sent.state === 'flying') this.flyingBytes -= sent.chunk.length;
    sent.state = state;
    if (state === 'lost') this.anyLost = true;
  }

  private noteGaps(blocks: GapBlock[]): void {
    let at = 0;
    let newest = 0;
    for (const { start, finish } of blocks)
      for (at = Math.max(at, start - 1); at < Math.min(finish, this.outstanding.length); at++) {
        if (this.outstanding[at]!.state !== 'received') newest = at;
        this.land(this.outstanding[at]!, 'received');
      }
    for (const sent of this.outstanding.slice(0, newest)) {
      if (sent.state !== 'flying' || ++sent.misses !== MISSES_FOR_LOSS) continue;
      this.land(sent, 'lost');
      this.retransmitAtOnce = true;
      if (this.recovering === 0) this.halve();
    }
  }

  private grow(acknowledged: number): void {
    const slowStart = this.congestionWindow <= this.threshold;
    const step = slowStart ? acknowledged : (acknowledged * MAX_PACKET_BYTES) / this.congestionWindow;
    this.congestionWindow = Math.min(this.congestionWindow + step, RECEIVE_WINDOW);
  }

  private halve(): void {
    this.congestionWindow = this.threshold = Math.max(this.congestionWindow / 2, LEAST_THRESHOLD);
    this.recovering = this.outstanding.length;
  }
}
