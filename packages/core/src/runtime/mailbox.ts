import type { Cancel, Clock } from './host.ts';

export interface Timer {
  name: string;
  milliseconds: number;
  /** How often a request is sent again before its wait gives up. */
  retries?: number;
}

export interface Wait<Input> {
  timer: Timer;
  accepts(input: Input): boolean;
  /** Sends the request again when the timer runs out and retries are left. */
  resend?: () => void;
  /** Replaces the owner's rule for this wait. */
  interruptedBy?: (input: Input) => boolean;
}

/**
 * A call flow, top to bottom. Each `yield` waits, and gives the accepted input, or undefined once the timer has run
 * out for the last time. An interrupted procedure runs only its `finally` blocks, which must not wait.
 */
export type Procedure<Input, Outcome = void> = Generator<Wait<Input>, Outcome, Input | undefined>;

export interface MailboxOwner<Input> {
  /** Deals with an input that no procedure is waiting for, at once or by giving a procedure. */
  start(input: Input): Procedure<Input> | undefined;
  /** Whether this input ends the running procedure. Others wait until it asks for them, or has ended. */
  interrupts(input: Input): boolean;
  /** Called when nothing runs and nothing is queued. May give a procedure that tidies up. */
  settle?(): Procedure<Input> | undefined;
  /** A wait is about to be given this input. */
  accepted?(input: Input): void;
  /** The running procedure is about to be ended by this input. */
  interrupting?(input: Input): void;
  timerChanged?(timer: Timer, change: 'started' | 'stopped' | 'expired', attempt: number): void;
  /** A procedure threw. It has ended, and the mailbox carries on. */
  failed(error: unknown): void;
}

/** Runs one procedure at a time for one UE or link, and holds the inputs that it has not asked for yet. */
export class Mailbox<Input> {
  static readonly CAPACITY = 32;

  private queue: Input[] = [];
  private procedure?: Procedure<Input>;
  private waiting?: { wait: Wait<Input>; attempt: number; cancelTimer: Cancel };
  private pumping = false;

  constructor(
    private readonly clock: Clock,
    private readonly owner: MailboxOwner<Input>,
  ) {}

  get busy(): boolean {
    return this.procedure !== undefined;
  }

  get full(): boolean {
    return this.queue.length >= Mailbox.CAPACITY;
  }

  /** Queues all before any is looked at. Callers check `full` for inputs from the wire. */
  post(...inputs: Input[]): void {
    this.queue.push(...inputs);
    this.pump();
  }

  /** Removes and returns the queued inputs that match. */
  take<Match extends Input>(matches: (input: Input) => input is Match): Match[];
  take(matches: (input: Input) => boolean): Input[];
  take(matches: (input: Input) => boolean): Input[] {
    const taken = this.queue.filter(matches);
    if (taken.length > 0) this.queue = this.queue.filter((input) => !taken.includes(input));
    return taken;
  }

  /** Ends the running procedure and drops the queue. Not for use from inside that procedure. */
  clear(): void {
    this.queue = [];
    this.abort();
  }

  private pump(first?: () => void): void {
    if (this.pumping) return;
    this.pumping = true;
    try {
      first?.();
      while (this.waiting ? this.feed(this.waiting.wait) : this.startNext());
    } finally {
      this.pumping = false;
    }
  }

  private feed(wait: Wait<Input>): boolean {
    const interrupts = wait.interruptedBy ?? ((input: Input): boolean => this.owner.interrupts(input));
    const index = this.queue.findIndex((input) => wait.accepts(input) || interrupts(input));
    if (index < 0) return false;
    const input = this.queue.splice(index, 1)[0]!;
    if (wait.accepts(input)) {
      this.owner.accepted?.(input);
      this.stopTimer();
      this.resume(input);
    } else {
      this.owner.interrupting?.(input);
      this.abort();
      this.queue.unshift(input);
    }
    return true;
  }

  private startNext(): boolean {
    const input = this.queue.shift();
    this.guard(() => (this.procedure = input === undefined ? this.owner.settle?.() : this.owner.start(input)));
    if (!this.procedure) return input !== undefined || this.queue.length > 0;
    this.resume(undefined);
    return true;
  }

  private resume(input: Input | undefined): void {
    this.guard(() => {
      const step = this.procedure!.next(input);
      if (step.done) this.procedure = undefined;
      else this.startTimer(step.value, 1);
    });
  }

  private abort(): void {
    this.stopTimer();
    this.guard(() => this.procedure?.return());
    this.procedure = undefined;
  }

  private startTimer(wait: Wait<Input>, attempt: number): void {
    const cancelTimer = this.clock.after(wait.timer.milliseconds, () => this.pump(() => this.expire(wait, attempt)));
    this.waiting = { wait, attempt, cancelTimer };
    this.owner.timerChanged?.(wait.timer, 'started', attempt);
  }

  private stopTimer(): void {
    if (!this.waiting) return;
    const { wait, attempt, cancelTimer } = this.waiting;
    this.waiting = undefined;
    cancelTimer();
    this.owner.timerChanged?.(wait.timer, 'stopped', attempt);
  }

  private expire(wait: Wait<Input>, attempt: number): void {
    this.waiting = undefined;
    this.owner.timerChanged?.(wait.timer, 'expired', attempt);
    if (!wait.resend || attempt > (wait.timer.retries ?? 0)) return this.resume(undefined);
    this.startTimer(wait, attempt + 1);
    try {
      wait.resend();
    } catch (error) {
      this.owner.failed(error);
    }
  }

  private guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.procedure = undefined;
      this.owner.failed(error);
    }
  }
}
