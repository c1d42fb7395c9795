import { attempt, concat, DecodeError, failure, NO_BYTES, ok, type Result, toHex } from '../bytes/index.ts';
import type { TraceEvent, TraceListener } from '../trace/index.ts';
import { analyse, type AnalysisOptions } from './analysis/analyser.ts';
import { FrameReader } from './container/frame-reader.ts';
import { viewOf } from './container/frame.ts';
import { isGzip, Unpacker } from './container/gzip.ts';
import { Pcap } from './container/pcap.ts';
import { Pcapng } from './container/pcapng.ts';
import { KeyHider } from './hide-keys.ts';
import { FILE_LIMITS, formatMebibytes } from './limits.ts';
import { MessageCollector } from './packets/collector.ts';
import { RecordingReader } from './recording/read.ts';
import { encodingOf } from './text.ts';
import { Warnings } from './warnings.ts';

export interface FileProgress {
  /** A capture is read whole, put in time order, then analysed. A recording is only read. */
  phase: 'reading' | 'analysing';
  /** Bytes, then messages. */
  done: number;
  total?: number;
}

export interface OpenOptions extends AnalysisOptions {
  /** The file's length where known: for progress, and to refuse one over the limit before reading it. */
  size?: number;
  onProgress?: (progress: FileProgress) => void;
}

export interface FileSummary {
  kind: 'capture' | 'recording';
  /** Of a recording. It comes from the file: show it as text. */
  title?: string;
  /** Of a capture. */
  frames?: number;
  /** What was cut off, damaged or left out. */
  warnings: string[];
}

interface ContentReader {
  push(chunk: Uint8Array): void;
  finish(): Omit<FileSummary, 'warnings'>;
}

const SIGNATURE_BYTES = 16;
const MAX_GZIP_LAYERS = 2;

const OTHER_FORMATS: [signature: string, advice: string][] = [
  ['504b0304', 'a ZIP archive; unpack it first'],
  ['377abcaf', 'a 7z archive; unpack it first'],
  ['52617221', 'a RAR archive; unpack it first'],
  ['28b52ffd', 'compressed with zstd; unpack it first'],
  ['fd377a58', 'compressed with xz; unpack it first'],
  ['04224d18', 'compressed with LZ4; unpack it first'],
  ['425a68', 'compressed with bzip2; unpack it first'],
  ['1f8b', 'compressed with gzip several times over; unpack it first'],
  ['736e6f6f70', 'a snoop capture; convert it with "editcap -F pcapng"'],
  ['474d4255', 'a Network Monitor capture; convert it with "editcap -F pcapng"'],
  ['76657273696f6e2068', 'a Git LFS pointer; fetch the file itself with "git lfs pull"'],
];

function refusal(start: Uint8Array): string {
  if (start.length === 0) return 'the file is empty';
  const known = OTHER_FORMATS.find(([signature]) => toHex(start).startsWith(signature));
  return `the file is ${known?.[1] ?? 'not a pcap or pcapng capture, nor a recording'}`;
}

/**
 * Opens a capture or a recording, told apart by content, from chunks of any size. A recording's events reach `onEvent`
 * during `push`; a capture's during `finish`, since its frames need not be in time order.
 */
export class FileOpener {
  private readonly warnings = new Warnings();
  private readonly reader = this.sniffer(0);
  private received = 0;
  private refused?: string;

  constructor(
    private readonly onEvent: TraceListener,
    private readonly options: OpenOptions = {},
  ) {}

  /** The chunk is not kept. After an error, which is a refusal of the whole file, further chunks are of no use. */
  push(chunk: Uint8Array): Result<void> {
    return this.guarded(() => {
      const { size, onProgress } = this.options;
      this.received += chunk.length;
      if (Math.max(this.received, size ?? 0) > FILE_LIMITS.bytes)
        throw new DecodeError(
          `the file is larger than the limit of ${formatMebibytes(FILE_LIMITS.bytes)}; split it with editcap`,
        );
      // A Node Buffer would make `slice` a view.
      this.reader.push(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length));
      onProgress?.({ phase: 'reading', done: this.received, total: size });
    });
  }

  finish(): Result<FileSummary> {
    return this.guarded(() => ({ ...this.reader.finish(), warnings: this.warnings.list() }));
  }

  private guarded<T>(work: () => T): Result<T> {
    if (this.refused) return failure(this.refused);
    const result = attempt(work);
    if (!result.ok) this.refused = result.error;
    return result;
  }

  /** Waits for the first bytes, then hands everything to the reader that they call for. */
  private sniffer(gzipLayers: number): ContentReader {
    let start = NO_BYTES;
    let reader: ContentReader | undefined;
    const choose = (): ContentReader => {
      reader = this.readerFor(start.subarray(0, SIGNATURE_BYTES), gzipLayers);
      reader.push(start);
      start = NO_BYTES;
      return reader;
    };
    return {
      push(chunk) {
        if (reader) return reader.push(chunk);
        start = concat(start, chunk);
        if (start.length >= SIGNATURE_BYTES) choose();
      },
      finish: () => (reader ?? choose()).finish(),
    };
  }

  private readerFor(start: Uint8Array, gzipLayers: number): ContentReader {
    if (isGzip(start) && gzipLayers < MAX_GZIP_LAYERS) return this.gzipReader(this.sniffer(gzipLayers + 1));
    const format = start.length >= 4 && (Pcap.recognise(viewOf(start)) ?? Pcapng.recognise(viewOf(start)));
    if (format) return this.captureReader(format);
    const encoding = encodingOf(start);
    if (/^\s*\{/.test(new TextDecoder(encoding).decode(start))) return this.recordingReader(encoding);
    throw new DecodeError(refusal(start));
  }

  private gzipReader(content: ContentReader): ContentReader {
    let unpacked = false;
    const unpacker = new Unpacker((bytes) => {
      unpacked ||= bytes.length > 0;
      content.push(bytes);
    });
    return {
      push: (chunk) => unpacker.push(chunk),
      finish: () => {
        const damage = unpacker.finish();
        if (damage && !unpacked) throw new DecodeError(damage);
        if (damage) this.warnings.addEnding(damage);
        return content.finish();
      },
    };
  }

  private captureReader(format: Pcap | Pcapng): ContentReader {
    const { warnings, options, onEvent } = this;
    const collector = new MessageCollector(warnings);
    const frames = new FrameReader(format, (frame) => collector.add(frame));
    return {
      push: (chunk) => frames.push(chunk),
      finish() {
        const damage = frames.finish();
        if (damage && frames.frames === 0) throw new DecodeError(damage);
        if (damage) warnings.addEnding(damage);
        const messages = collector.finish();
        const progress = (done: number): void =>
          options.onProgress?.({ phase: 'analysing', done, total: messages.length });
        const events = analyse(messages, options, { onEvent, warnings, progress });
        if (events === 0)
          warnings.addEnding(`there is no S1AP, NGAP or GTP-U in the ${frames.frames} frames of this capture`);
        return { kind: 'capture', frames: frames.frames };
      },
    };
  }

  private recordingReader(encoding: string): ContentReader {
    const hider = this.options.keys === 'none' ? new KeyHider() : undefined;
    const reader = new RecordingReader(encoding, (event) => this.onEvent(hider?.hide(event) ?? event), this.warnings);
    return {
      push: (chunk) => reader.push(chunk),
      finish() {
        reader.finish();
        return { kind: 'recording', title: reader.title };
      },
    };
  }
}

/** `FileOpener` for a file that is in memory already. */
export function openFile(bytes: Uint8Array, options: OpenOptions = {}): Result<FileSummary & { events: TraceEvent[] }> {
  const events: TraceEvent[] = [];
  const opener = new FileOpener((event) => events.push(event), { size: bytes.length, ...options });
  const step = 2 ** 20;
  for (let at = 0; at < bytes.length; at += step) if (!opener.push(bytes.subarray(at, at + step)).ok) break;
  const summary = opener.finish();
  return summary.ok ? ok({ ...summary.value, events }) : summary;
}
