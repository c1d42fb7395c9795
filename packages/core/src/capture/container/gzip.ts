import { Gunzip } from 'fflate';
import { DecodeError, NO_BYTES } from '../../bytes/index.ts';
import { FILE_LIMITS, formatMebibytes } from '../limits.ts';

/** Deflate expands at most about a thousandfold, so a step this small cannot fill memory before a limit is seen. */
const STEP = 8192;

export const isGzip = (start: Uint8Array): boolean => start[0] === 0x1f && start[1] === 0x8b;

/** Unpacks gzip chunk by chunk. Past a limit it raises a DecodeError; damage only ends the output. */
export class Unpacker {
  damage?: string;
  private packed = 0;
  private unpacked = 0;
  private readonly output: Uint8Array[] = [];
  private readonly gunzip = new Gunzip((bytes) => this.output.push(bytes));

  constructor(private readonly take: (bytes: Uint8Array) => void) {}

  push(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length && !this.damage; at += STEP)
      this.step(new Uint8Array(chunk.subarray(at, at + STEP)), false);
  }

  finish(): string | undefined {
    if (!this.damage) this.step(NO_BYTES, true);
    return this.damage;
  }

  private step(bytes: Uint8Array, last: boolean): void {
    this.packed += bytes.length;
    try {
      this.gunzip.push(bytes, last);
    } catch {
      this.damage = `the gzip data is ${last ? 'cut off at' : 'damaged before'} byte ${this.packed}`;
    }
    for (const piece of this.output.splice(0)) {
      this.unpacked += piece.length;
      this.checkLimits();
      this.take(piece);
    }
  }

  private checkLimits(): void {
    const { bytes, gzipRatio, gzipGraceBytes } = FILE_LIMITS;
    if (this.unpacked > bytes)
      throw new DecodeError(`the file unpacks to more than the limit of ${formatMebibytes(bytes)}`);
    if (this.unpacked > gzipGraceBytes && this.unpacked > this.packed * gzipRatio)
      throw new DecodeError(
        `the file unpacks to more than the limit of ${gzipRatio} times its size; if you trust it, unpack it first`,
      );
  }
}
