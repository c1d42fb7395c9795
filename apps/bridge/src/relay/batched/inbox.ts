import { MessageTable, type Memory } from './memory.ts';
import { addressAt, isIpv4At, portAt, type System } from './system.ts';

export const BATCH = 64;
/** Room for the largest datagram. The odd excess keeps the slots' first bytes out of each other's cache sets. */
const SLOT_BYTES = 65_536 + 1472;
const MOST_SENDERS = 4096;

interface Sender {
  address: string;
  /** Of an IPv6 address, whose key is only a hash. */
  words: Int32Array;
}

/** The messages of one recvmmsg. Each is one datagram, or several of one size that the kernel has joined. */
export class Inbox {
  private readonly messages: MessageTable;
  private readonly slots: number;
  private readonly senders = new Map<number, Sender>();
  private filled = BATCH;

  constructor(
    private readonly system: System,
    private readonly memory: Memory,
  ) {
    this.messages = new MessageTable(memory, BATCH);
    this.slots = memory.claim(BATCH * SLOT_BYTES);
    for (let message = 0; message < BATCH; message++) {
      this.messages.setPart(message, this.start(message), SLOT_BYTES);
      this.messages.setParts(message, message, 1);
    }
  }

  /** Gives the number of messages read. */
  fill(fd: number): number {
    for (let message = 0; message < this.filled; message++) this.messages.expectControl(message);
    return (this.filled = Math.max(0, this.system.receive(fd, this.messages.pointerTo(0), BATCH)));
  }

  start(message: number): number {
    return this.slots + message * SLOT_BYTES;
  }

  length(message: number): number {
    return this.messages.receivedLength(message);
  }

  datagramSize(message: number): number {
    return this.messages.receivedSegmentSize(message) || this.length(message);
  }

  port(message: number): number {
    return portAt(this.memory.bytes, this.messages.nameAt(message));
  }

  /** Allocates only for a sender that it has not seen. */
  address(message: number): string {
    const { bytes, words } = this.memory;
    const name = this.messages.nameAt(message);
    const isIpv4 = isIpv4At(bytes, name);
    const first = (name >> 2) + (isIpv4 ? 1 : 2);
    const count = isIpv4 ? 1 : 4;
    let key = 0;
    for (let at = 0; at < count; at++) key = (Math.imul(key, 0x01000193) + words[first + at]!) | 0;
    let sender = this.senders.get(key);
    for (let at = 0; sender && at < count; at++) if (sender.words[at] !== words[first + at]) sender = undefined;
    if (sender) return sender.address;
    if (this.senders.size === MOST_SENDERS) this.senders.clear();
    sender = { address: addressAt(bytes, name), words: words.slice(first, first + count) };
    this.senders.set(key, sender);
    return sender.address;
  }
}
