import { gzipSync } from 'fflate';
import { ByteWriter, fromText } from '../../bytes/index.ts';
import { TRACE_VERSION, type TraceEvent } from '../../trace/index.ts';
import { KeyHider } from '../hide-keys.ts';
import { RECORDING_FORMAT } from './schema.ts';

export interface RecordingOptions {
  title?: string;
  /** Keep the keys that the events show. Otherwise their values are left out, and written as zeros inside PDUs. */
  keys?: boolean;
}

/** Writes a recording line by line: first `header()`, then what `write` returns for each event in order. */
export class RecordingWriter {
  private readonly hider?: KeyHider;

  constructor(private readonly options: RecordingOptions = {}) {
    if (!options.keys) this.hider = new KeyHider();
  }

  /** With the number of events, a reader can tell that whole lines are missing from the end. */
  header(events?: number): string {
    const { title, keys = false } = this.options;
    return `${JSON.stringify({ format: RECORDING_FORMAT, version: TRACE_VERSION, title, keys, events })}\n`;
  }

  write(event: TraceEvent): string {
    // Escaped, a replacement character from the wire is not taken for a sign of the wrong encoding.
    return `${JSON.stringify(this.hider?.hide(event) ?? event).replaceAll('\ufffd', '\\ufffd')}\n`;
  }
}

export function writeRecording(
  events: readonly TraceEvent[],
  options: RecordingOptions & { gzip?: boolean } = {},
): Uint8Array {
  const writer = new RecordingWriter(options);
  const file = new ByteWriter().bytes(fromText(writer.header(events.length)));
  for (const event of events) file.bytes(fromText(writer.write(event)));
  return options.gzip ? gzipSync(file.finish(), { mtime: 0 }) : file.finish();
}
