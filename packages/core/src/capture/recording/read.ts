import { DecodeError, printable } from '../../bytes/index.ts';
import { TRACE_VERSION, type TraceEvent, type TraceListener } from '../../trace/index.ts';
import { FILE_LIMITS, formatMebibytes } from '../limits.ts';
import type { Warnings } from '../warnings.ts';
import { Renumbering } from './renumber.ts';
import { anyHeader, EVENT_SCHEMAS, header } from './schema.ts';

const NOT_A_RECORDING = 'the file is JSON, but not a recording: its first line is not the header of one';

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

/** Reads a recording chunk by chunk. A bad header raises a DecodeError; a bad event costs only itself. */
export class RecordingReader {
  title?: string;
  private readonly decoder: InstanceType<typeof TextDecoder>;
  private readonly renumbering = new Renumbering();
  private rest = '';
  private line = 0;
  private started = false;
  private stopped = false;
  private eventLines = 0;
  private promised = 0;

  constructor(
    encoding: string,
    private readonly take: TraceListener,
    private readonly warnings: Warnings,
  ) {
    this.decoder = new TextDecoder(encoding);
  }

  push(chunk: Uint8Array): void {
    if (this.stopped) return;
    const text = this.decoder.decode(chunk, { stream: true });
    // A "\r" that ends a chunk may be half of a "\r\n", so it waits for the next.
    const held = this.rest.endsWith('\r') ? 1 : 0;
    const lines = ('\r'.repeat(held) + text).split(/\r?\n|\r(?!$)/);
    lines[0] = this.rest.slice(0, this.rest.length - held) + lines[0];
    this.rest = lines.pop()!;
    for (const line of lines) if (!this.stopped) this.readLine(line, false);
    if (this.rest.length > FILE_LIMITS.recordBytes)
      this.stop(`line ${this.line + 1} is longer than the limit of ${formatMebibytes(FILE_LIMITS.recordBytes)}`);
  }

  finish(): void {
    if (!this.stopped) this.readLine(this.rest, true);
    if (!this.started) throw new DecodeError(NOT_A_RECORDING);
    if (!this.stopped && this.eventLines < this.promised)
      this.stop(`the recording is cut off: it holds ${this.eventLines} of its ${this.promised} events`);
  }

  private stop(reason: string): void {
    if (!this.started) throw new DecodeError(NOT_A_RECORDING);
    this.stopped = true;
    this.warnings.addEnding(reason);
  }

  private readLine(text: string, last: boolean): void {
    this.line++;
    // DOS tools end a file with Ctrl-Z.
    const line = text.replaceAll('\x1a', '').trim();
    if (line === '') return;
    if (line.includes('\ufffd') && !last)
      this.warnings.add('some characters are lost, as the text is not in UTF-8 or UTF-16', `line ${this.line}`);
    const value = parseJson(line);
    if (!this.started) return this.readHeader(value);
    if (value === undefined && last)
      return this.stop(`the recording is cut off in line ${this.line}, after ${this.eventLines} events`);
    if (this.eventLines++ >= FILE_LIMITS.events)
      return this.stop(`reading stopped at line ${this.line}: the limit is ${FILE_LIMITS.events} events`);
    const fault = this.readEvent(value);
    if (fault) this.warnings.add(fault, `line ${this.line}`);
  }

  private readHeader(value: unknown): void {
    const version = anyHeader.safeParse(value).data?.version;
    if (version === undefined) throw new DecodeError(NOT_A_RECORDING);
    if (Math.floor(version) > TRACE_VERSION)
      throw new DecodeError(
        `the recording has format version ${version}, and this release reads up to version ${TRACE_VERSION}; open it with a newer s1n2`,
      );
    const details = header.safeParse(value).data;
    this.title = details?.title;
    this.promised = details?.events ?? 0;
    this.started = true;
  }

  /** Returns why the event was left out, if it was. */
  private readEvent(value: unknown): string | undefined {
    const kind = (value as { kind?: unknown } | null | undefined)?.kind;
    if (typeof kind !== 'string') return 'left out, as it is not an event in JSON';
    const schema = EVENT_SCHEMAS.get(kind);
    if (!schema) return `left out, as this release does not know the kind "${printable(kind.slice(0, 40))}"`;
    const parsed = schema.safeParse(value);
    if (!parsed.success)
      return `left out, as ${parsed.error.issues[0]!.path.join('.')} of a ${kind} event is missing or wrong`;
    const event = parsed.data as TraceEvent;
    if (!this.renumbering.admit(event)) return 'left out, as the event that it belongs to is not in the recording';
    this.take(event);
    return undefined;
  }
}
