import { toHex } from '../../bytes/index.ts';
import { KeyRecorder, Trace } from '../../trace/index.ts';
import type { CheckEvent, EventBody, EventContext, EventId, KeyVisibility } from '../../trace/index.ts';
import type { Warnings } from '../warnings.ts';

/** The trace of a capture, and where in the capture the analysis stands. */
export class Reporter {
  time = 0;
  frame = 0;
  /** Given to every event that names no other. */
  context: EventContext = {};
  readonly trace: Trace;
  readonly keys: KeyRecorder;

  constructor(
    visibility: KeyVisibility,
    private readonly warnings: Warnings,
  ) {
    this.trace = new Trace({ now: () => this.time }, visibility);
    this.keys = new KeyRecorder(this.trace, () => this.context);
  }

  get showsKeys(): boolean {
    return this.trace.keys !== 'none';
  }

  emit(body: EventBody, context: EventContext = this.context): EventId {
    return this.trace.emit(body, context);
  }

  /** Reports a comparison. Without `shown`, the event leaves out the two values. */
  check(
    check: Pick<CheckEvent, 'by' | 'name' | 'detail'>,
    computed: Uint8Array,
    onWire: Uint8Array,
    shown: boolean,
  ): void {
    const [expected, actual] = [toHex(computed), toHex(onWire)];
    this.emit({ kind: 'check', ...check, passed: expected === actual, ...(shown && { expected, actual }) });
  }

  warn(text: string): void {
    this.warnings.add(text, `frame ${this.frame}`);
  }
}
