import { toUint } from './octets.ts';
import { DecodeError } from './result.ts';

/** Reads big-endian fields from `bytes[offset, end)`. Reading past the end raises a DecodeError. */
export class ByteReader {
  constructor(
    readonly source: Uint8Array,
    public offset: number = 0,
    readonly end: number = source.length,
  ) {}

  get remaining(): number {
    return this.end - this.offset;
  }

  u8(): number {
    return this.source[this.advance(1)]!;
  }

  u16(): number {
    const at = this.advance(2);
    return (this.source[at]! << 8) | this.source[at + 1]!;
  }

  u32(): number {
    return this.u16() * 0x10000 + this.u16();
  }

  uint(length: number): number {
    return toUint(this.bytes(length));
  }

  /** A view, not a copy. */
  bytes(length: number): Uint8Array {
    const at = this.advance(length);
    return this.source.subarray(at, at + length);
  }

  rest(): Uint8Array {
    return this.bytes(this.remaining);
  }

  /** A reader over the next `length` bytes, whose offsets still count from the start of the source. */
  section(length: number): ByteReader {
    const at = this.advance(length);
    return new ByteReader(this.source, at, at + length);
  }

  private advance(length: number): number {
    if (length < 0 || length > this.remaining)
      throw new DecodeError(`cut short at byte ${this.offset}: ${length} more expected, ${this.remaining} left`);
    this.offset += length;
    return this.offset - length;
  }
}
