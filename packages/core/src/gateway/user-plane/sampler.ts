import { RateLimit, type Cancel, type Clock } from '../../runtime/index.ts';
import type { Trace } from '../../trace/index.ts';

const TRACED_PACKETS_PER_SECOND = 50;

/** Chooses the packets that appear in the trace. */
export class Sampler {
  private readonly limit: RateLimit;
  private spent = false;
  private cancelRest?: Cancel;

  constructor(
    private readonly clock: Clock,
    private readonly trace: Trace,
  ) {
    this.limit = new RateLimit(clock, TRACED_PACKETS_PER_SECOND);
  }

  takes(): boolean {
    if (!this.trace.active) return false;
    this.spent = !this.limit.allows();
    return !this.spent;
  }

  /** Whether `takes` is worth asking. It does not read the clock, which would cost more than a look-up. */
  mayTake(): boolean {
    if (!this.trace.active) return false;
    if (this.spent && !this.cancelRest) this.rest();
    return !this.spent;
  }

  stop(): void {
    this.cancelRest?.();
  }

  private rest(): void {
    this.cancelRest = this.clock.after(1000 / TRACED_PACKETS_PER_SECOND, () => {
      this.cancelRest = undefined;
      this.spent = false;
    });
  }
}
