import type { Log } from '../../runtime/index.ts';
import type { CheckEvent, Trace } from '../../trace/index.ts';

/** Each list keeps its first entries, since those explain the rest. */
const MAX_ENTRIES = 1000;

/** What the core has to say about a run. */
export class Reporter {
  /** The peer broke the protocol, or did what Open5GS or free5GC would log as its error. */
  readonly complaints: string[] = [];
  /** Refusals, timeouts and late messages, which can happen to a correct peer. */
  readonly warnings: string[] = [];

  constructor(
    private readonly log: Log,
    private readonly trace?: Trace,
  ) {}

  complain(text: string, imsi?: string): void {
    keep(this.complaints, text, imsi);
    this.log.error({ imsi, detail: text }, 'the peer made an error');
  }

  warn(text: string, imsi?: string): void {
    keep(this.warnings, text, imsi);
    this.log.warn({ imsi, detail: text }, 'a procedure did not go through');
  }

  inform(message: string, fields: Record<string, unknown>): void {
    this.log.info(fields, message);
  }

  /** An exception in the core itself. It is listed with the complaints so that no run can overlook it. */
  fault(error: unknown, imsi?: string): void {
    keep(this.complaints, `fault in the simulated core: ${String(error)}`, imsi);
    this.log.error({ imsi, err: error }, 'fault in the simulated core');
  }

  check(imsi: string | undefined, describe: () => Omit<CheckEvent, 'kind'>): void {
    if (!this.trace?.active) return;
    const context = imsi === undefined ? {} : { ue: this.trace.handleOf(imsi) };
    this.trace.emit({ kind: 'check', ...describe() }, context);
  }
}

function keep(list: string[], text: string, imsi?: string): void {
  if (list.length < MAX_ENTRIES) list.push(imsi === undefined ? text : `${imsi}: ${text}`);
}
