import { randomFillSync } from 'node:crypto';
import type { Random } from '@s1n2/core/runtime';

const POOL_BYTES = 4096;

/** The system's randomness, fetched in blocks: one call costs as much as a whole block. */
export class SystemRandom implements Random {
  private readonly pool = new Uint8Array(POOL_BYTES);
  private used = POOL_BYTES;

  bytes(length: number): Uint8Array {
    if (length > POOL_BYTES) return randomFillSync(new Uint8Array(length));
    if (this.used + length > POOL_BYTES) {
      randomFillSync(this.pool);
      this.used = 0;
    }
    this.used += length;
    return this.pool.slice(this.used - length, this.used);
  }
}
