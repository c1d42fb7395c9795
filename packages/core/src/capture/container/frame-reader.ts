import { attempt, ByteWriter, DecodeError } from '../../bytes/index.ts';
import { FILE_LIMITS, formatMebibytes } from '../limits.ts';
import { viewOf, type Frame, type RecordFormat } from './frame.ts';

/** Cuts the chunks of a file, whatever their sizes, into the frames of its container. */
export class FrameReader {
  /** Why the rest of the file cannot be read. */
  damage?: string;
  private pending = new ByteWriter();
  private needed = 0;
  private position = 0;

  constructor(
    private readonly format: RecordFormat,
    private readonly take: (frame: Frame) => void,
  ) {}

  get frames(): number {
    return this.format.frames;
  }

  push(chunk: Uint8Array): void {
    if (this.damage) return;
    const continues = this.pending.length > 0;
    if (continues && this.pending.bytes(chunk).length < this.needed) return;
    const bytes = continues ? this.pending.finish() : chunk;
    const start = this.position;
    const read = attempt(() => this.readRecords(viewOf(bytes)));
    if (!read.ok) this.damage = `the file is damaged ${this.place()}: ${read.error}`;
    this.pending = new ByteWriter().bytes(bytes.subarray(this.position - start));
  }

  /** What is wrong with the end of the file, if anything. */
  finish(): string | undefined {
    if (this.damage || this.pending.length === 0) return this.damage;
    return `the file is cut off: it ends ${this.pending.length} bytes into the record ${this.place()}`;
  }

  private place(): string {
    return `at byte ${this.position}, ${this.frames > 0 ? `after frame ${this.frames}` : 'before any frame'}`;
  }

  private readRecords(view: DataView): void {
    const { format } = this;
    for (let at = 0; ;) {
      this.needed = format.prefix;
      if (at + this.needed > view.byteLength) return;
      const length = (this.needed = format.lengthOf(view, at));
      if (length > FILE_LIMITS.recordBytes)
        throw new DecodeError(
          `a record claims ${length} bytes, and the limit is ${formatMebibytes(FILE_LIMITS.recordBytes)}`,
        );
      if (at + length > view.byteLength) return;
      const frame = format.read(view, at, length);
      if (frame) this.take(frame);
      at += length;
      this.position += length;
    }
  }
}
