import type { CheckEvent, EventContext } from '../../trace/index.ts';
import { remember } from '../agenda.ts';
import type { PhoneOptions, PhoneState } from './state.ts';

/** Where the phone writes down what it tested and what it found wrong. */
export class Journal {
  constructor(
    private readonly options: PhoneOptions,
    private readonly state: PhoneState,
  ) {}

  readonly context = (): EventContext => ({ ue: this.options.trace?.handleOf(this.options.subscriber.imsi) });

  /** Returns `passed`. */
  check(name: string, passed: boolean, facts?: () => Pick<CheckEvent, 'expected' | 'actual' | 'detail'>): boolean {
    const { trace } = this.options;
    if (trace?.active) trace.emit({ kind: 'check', by: 'phone', name, passed, ...facts?.() }, this.context());
    return passed;
  }

  complain(text: string): void {
    remember(this.state.complaints, text);
  }
}
