import { ByteWriter } from '../../bytes/index.ts';

/** Adds fields that are not whole octets, most significant bit first. */
export class FieldWriter extends ByteWriter {
  private pending = 0;
  private pendingWidth = 0;

  /** Throws a RangeError rather than send a different number. */
  bits(value: number, width: number): this {
    if (value >>> 0 !== value || (width < 32 && value >>> width !== 0))
      throw new RangeError(`${value} does not fit in ${width} bits`);
    for (let left = width; left > 0;) {
      const count = Math.min(left, 8 - this.pendingWidth);
      left -= count;
      this.pending = (this.pending << count) | ((value >>> left) & ((1 << count) - 1));
      this.pendingWidth += count;
      if (this.pendingWidth < 8) continue;
      this.u8(this.pending);
      this.pending = this.pendingWidth = 0;
    }
    return this;
  }

  flag(value: boolean): this {
    return this.bits(value ? 1 : 0, 1);
  }
}
