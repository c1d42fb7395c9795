import type { Libc } from '../../host/sctp/kernel/libc.ts';
import { SOCKADDR_BYTES, SOL_UDP, UDP_GRO, UDP_SEGMENT } from './system.ts';

/** One allocation outside the JavaScript heap, so that the kernel can be given pointers into it. */
export class Memory {
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  private readonly base: number;
  private used = 0;

  constructor(size: number, libc: Libc) {
    this.bytes = new Uint8Array(size);
    this.words = new Int32Array(this.bytes.buffer);
    this.base = Number(libc.addressOf(this.bytes));
  }

  /** Gives the offset of a part that is the caller's for good. */
  claim(size: number): number {
    const start = this.used;
    this.used += Math.ceil(size / 64) * 64;
    if (this.used > this.bytes.length) throw new RangeError("the relay's memory is too small for its sockets");
    return start;
  }

  pointerTo(offset: number): number {
    return this.base + offset;
  }

  writePointer(at: number, offset: number): void {
    const pointer = this.base + offset;
    this.words[at >> 2] = pointer;
    this.words[(at >> 2) + 1] = pointer / 2 ** 32;
  }
}

/** struct mmsghdr, struct iovec, and a struct cmsghdr that holds one number. */
const HEADER = { bytes: 64, nameLength: 8, parts: 16, partCount: 24, control: 32, controlLength: 40, length: 56 };
const PART = { bytes: 16, length: 8 };
const CONTROL = { bytes: 24, level: 8, type: 12, value: 16, usedBySegment: 18 };
const NAME_BYTES = 32;

/** The arrays that recvmmsg and sendmmsg take. A message has an address, and one or more of the parts. */
export class MessageTable {
  private readonly headers: number;
  private readonly names: number;
  private readonly controls: number;
  private readonly parts: number;
  private readonly words: Int32Array;

  constructor(
    private readonly memory: Memory,
    count: number,
  ) {
    this.words = memory.words;
    this.headers = memory.claim(count * HEADER.bytes);
    this.names = memory.claim(count * NAME_BYTES);
    this.controls = memory.claim(count * CONTROL.bytes);
    this.parts = memory.claim(count * PART.bytes);
    for (let message = 0; message < count; message++) {
      const header = this.headers + message * HEADER.bytes;
      memory.writePointer(header, this.nameAt(message));
      memory.writePointer(header + HEADER.control, this.controls + message * CONTROL.bytes);
      this.words[this.field(message, HEADER.nameLength)] = SOCKADDR_BYTES;
    }
  }

  pointerTo(message: number): number {
    return this.memory.pointerTo(this.headers + message * HEADER.bytes);
  }

  /** The offset of a message's sockaddr. */
  nameAt(message: number): number {
    return this.names + message * NAME_BYTES;
  }

  setPart(part: number, offset: number, length: number): void {
    const at = this.parts + part * PART.bytes;
    this.memory.writePointer(at, offset);
    this.words[(at + PART.length) >> 2] = length;
  }

  setParts(message: number, first: number, count: number): void {
    this.memory.writePointer(this.headers + message * HEADER.bytes + HEADER.parts, this.parts + first * PART.bytes);
    this.words[this.field(message, HEADER.partCount)] = count;
  }

  /** With a size above 0, the kernel cuts the message into datagrams of that size (GSO). */
  setSegmentSize(message: number, size: number): void {
    this.words[this.field(message, HEADER.controlLength)] = size > 0 ? CONTROL.bytes : 0;
    if (size === 0) return;
    this.words[this.control(message, 0)] = CONTROL.usedBySegment;
    this.words[this.control(message, CONTROL.level)] = SOL_UDP;
    this.words[this.control(message, CONTROL.type)] = UDP_SEGMENT;
    this.words[this.control(message, CONTROL.value)] = size;
  }

  /** Receiving overwrites this field. */
  expectControl(message: number): void {
    this.words[this.field(message, HEADER.controlLength)] = CONTROL.bytes;
  }

  receivedLength(message: number): number {
    return this.words[this.field(message, HEADER.length)]!;
  }

  /** The size of the datagrams that the kernel has joined into this message (GRO), or 0. */
  receivedSegmentSize(message: number): number {
    const isJoined =
      this.words[this.field(message, HEADER.controlLength)] !== 0 &&
      this.words[this.control(message, CONTROL.type)] === UDP_GRO;
    return isJoined ? this.words[this.control(message, CONTROL.value)]! : 0;
  }

  private field(message: number, offset: number): number {
    return (this.headers + message * HEADER.bytes + offset) >> 2;
  }

  private control(message: number, offset: number): number {
    return (this.controls + message * CONTROL.bytes + offset) >> 2;
  }
}
