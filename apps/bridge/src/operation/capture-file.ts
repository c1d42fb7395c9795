import { constants, createReadStream, createWriteStream, openSync } from 'node:fs';
import { realpath, rename, stat, truncate } from 'node:fs/promises';
import { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { PcapWriter } from '@s1n2/core/capture';
import type { Cancel, Log } from '@s1n2/core/runtime';
import type { EventOf, Trace } from '@s1n2/core/trace';
import { fileProblem } from '../settings/index.ts';
import { UserError } from '../user-error.ts';

export const MAX_WAITING_BYTES = 16 * 2 ** 20;
const BATCH_MS = 20;
const CLOSE_MS = 2000;
/** The first bytes of pcapng, and of pcap in either byte order and time unit. */
const CAPTURE_MAGIC = /^(0a0d0d0a|a1b2(c3d4|3c4d)|(d4c3|4d3c)b2a1)$/;

/** An earlier capture moves aside, since the run before a restart is often the one that matters. */
async function openOutput(path: string): Promise<Writable> {
  const existing = await stat(path).catch(() => undefined);
  // Opened for reading too, a pipe neither waits for its reader nor breaks when that leaves.
  if (existing?.isFIFO())
    return new Socket({ fd: openSync(path, constants.O_RDWR | constants.O_NONBLOCK), readable: false });
  if (existing?.isFile() && existing.size > 0) {
    const start = Buffer.concat(await createReadStream(path, { end: 3 }).toArray());
    if (!CAPTURE_MAGIC.test(start.toString('hex'))) throw new Error('it exists, and is not a capture');
    const target = await realpath(path);
    await rename(target, `${target}.1`);
  }
  return createWriteStream(path, { fd: openSync(path, 'w', 0o600) });
}

/** Writes a trace's PDUs in whole blocks. Where the disk or the reader falls behind, it drops rather than waits. */
export class CaptureFile {
  /** Messages that are not in the file. */
  dropped = 0;
  private readonly writer: PcapWriter;
  private readonly unsubscribe: Cancel;
  private output?: Writable;
  private queue: EventOf<'pdu'>[] = [];
  private queuedBytes = 0;
  private inFlight = 0;
  private soundBytes = 0;
  private state: 'keeping up' | 'behind' | 'failed' = 'keeping up';
  private timer?: NodeJS.Timeout;

  /** Collects from now on, and leaves the file alone until `open`. */
  constructor(
    private readonly path: string,
    trace: Trace,
    private readonly log: Log,
  ) {
    this.writer = new PcapWriter({ keys: trace.keys !== 'none' });
    this.unsubscribe = trace.subscribe((event) => event.kind === 'pdu' && this.add(event));
  }

  async open(): Promise<void> {
    this.output = await openOutput(this.path).catch((error: unknown) => {
      throw new UserError(`cannot write the capture to ${this.path}: ${fileProblem(error)}`);
    });
    this.output.on('error', (error) => this.fail(error));
    this.write(this.writer.header(), 0);
    this.flush();
  }

  async close(): Promise<void> {
    this.unsubscribe();
    this.flush();
    if (!this.output) return;
    await finished(this.output.end(), { readable: false, signal: AbortSignal.timeout(CLOSE_MS) }).catch(() => {});
    const dropped = this.dropped + this.inFlight;
    this.output.destroy();
    this.log[dropped > 0 ? 'warn' : 'info']({ file: this.path, dropped }, 'the capture is closed');
  }

  private add(event: EventOf<'pdu'>): void {
    const waiting = this.queuedBytes + (this.output?.writableLength ?? 0);
    if (this.state === 'behind' && waiting < MAX_WAITING_BYTES / 2) {
      this.state = 'keeping up';
      this.log.warn({ file: this.path, dropped: this.dropped }, 'the capture has caught up, with a gap');
    } else if (this.state === 'keeping up' && waiting > MAX_WAITING_BYTES) {
      this.state = 'behind';
      this.log.warn({ file: this.path }, 'the capture has fallen behind, and messages are being dropped');
    }
    if (this.state !== 'keeping up') return void this.dropped++;
    this.queue.push(event);
    this.queuedBytes += event.bytes.length;
    this.timer ??= setTimeout(() => this.flush(), BATCH_MS);
  }

  private flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (!this.output || this.queue.length === 0) return;
    const events = this.queue;
    [this.queue, this.queuedBytes] = [[], 0];
    this.write(Buffer.concat(events.map((event) => this.writer.write(event))), events.length);
  }

  private write(blocks: Uint8Array, messages: number): void {
    this.inFlight += messages;
    this.output!.write(blocks, (error) => {
      this.inFlight -= messages;
      if (error) this.dropped += messages;
      else this.soundBytes += blocks.length;
    });
  }

  private fail(error: Error): void {
    this.state = 'failed';
    this.log.error({ file: this.path, cause: fileProblem(error) }, 'the capture cannot be written, and ends here');
    // A full disk leaves half a block behind. A pipe or a device cannot be cut, and need not be.
    truncate(this.path, this.soundBytes).catch(() => {});
  }
}
