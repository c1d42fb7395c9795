import { samePlmn } from '../../bytes/index.ts';
import type { EpsMessage, EpsMessageType } from '../../nas/index.ts';
import { Mailbox, type MailboxOwner, type Procedure, type Timer } from '../../runtime/index.ts';
import { Agenda } from '../agenda.ts';
import type { EstablishmentCause } from '../radio.ts';
import { Journal } from './journal.ts';
import { type Ending, includesTai, Rrc } from './rrc.ts';
import { NasSecurity } from './security.ts';
import { initialState, type PhoneOptions, type PhonePdn, type PhoneState } from './state.ts';
import { Usim } from './usim.ts';

/** What a mobility procedure can wait for. */
export type Signal = EpsMessage | { type: 'Ended'; how: Ending } | { type: 'BearersUp' };

/** An urgent job ends the procedure that is running. */
export type Input = Signal | { type: 'Job'; urgent: boolean; run: () => Procedure<Input> | undefined };

export type Step<Outcome = void> = Procedure<Input, Outcome>;

export interface OutgoingPacket {
  pdn: PhonePdn;
  packet: Uint8Array;
  sent?: (ebi: number) => void;
}

/** What the phone's layers share. */
export class Modem {
  readonly state: PhoneState;
  readonly agenda: Agenda;
  readonly journal: Journal;
  readonly usim: Usim;
  readonly security: NasSecurity;
  readonly rrc: Rrc;
  readonly mailbox: Mailbox<Input>;
  /** From an attach until a detach: the phone gets service back by itself. */
  wantsService = false;
  updateNeeded?: 'normal' | 'periodic';
  paged = false;
  readonly attempts = { attach: 0, update: 0, service: 0 };
  t3402Seconds = 720;
  /** What waits for a connection. */
  waitingNas: (EpsMessage | Uint8Array)[] = [];
  waitingPackets: OutgoingPacket[] = [];
  private expected: readonly string[] = [];

  constructor(
    readonly options: PhoneOptions,
    settle: MailboxOwner<Input>['settle'],
  ) {
    this.state = initialState(options.staleGuti);
    this.agenda = new Agenda(options.host.clock);
    this.journal = new Journal(options, this.state);
    this.usim = new Usim(options.subscriber, this.journal);
    this.security = new NasSecurity(options, this.state, this.usim, this.journal);
    this.rrc = new Rrc(options, this.state, this.agenda, this.security, this.journal);
    this.mailbox = new Mailbox<Input>(this.agenda, {
      start: (input) => (input.type === 'Job' ? input.run() : undefined),
      interrupts: (input) => input.type === 'Job' && input.urgent,
      settle,
      failed: (error) => {
        throw error;
      },
    });
  }

  /** Why the phone may not use this cell now. */
  get obstacle(): string | undefined {
    const { state, rrc } = this;
    if (this.agenda.stopped) return 'The phone was stopped.';
    if (rrc.coverage === 'none') return 'The phone is out of coverage.';
    if (state.usimInvalid) return 'The phone holds its USIM invalid until it is restarted.';
    if (state.forbiddenPlmns.some((plmn) => samePlmn(plmn, rrc.cell.tai.plmn)))
      return 'This network is on the forbidden list.';
    return includesTai(state.forbiddenTais, rrc.cell.tai) ? 'This tracking area is on the forbidden list.' : undefined;
  }

  /** Lets the phone look at what it should do next. */
  readonly wake = (): void => this.mailbox.post();

  send(message: EpsMessage | Uint8Array): void {
    if (this.rrc.link) this.rrc.send({ type: 'nas', nas: this.security.protect(message) });
  }

  /** Sends over the connection, opening one if need be. */
  initiate(message: EpsMessage, cause: EstablishmentCause = 'mo-Signalling'): void {
    if (this.rrc.link) this.send(message);
    else this.rrc.connect(cause, () => this.security.protect(message));
  }

  /** Sends now if the phone is connected, and after a Service Request if not. */
  submit(message: EpsMessage | Uint8Array): void {
    if (this.rrc.bearers.length > 0) return this.send(message);
    this.waitingNas.push(message);
    this.wake();
  }

  /** False if no procedure is waiting for it. */
  signal(signal: Signal): boolean {
    if (!this.expected.includes(signal.type)) return false;
    this.mailbox.post(signal);
    return true;
  }

  /** The end of the connection ends every wait. */
  *expect<Type extends EpsMessageType | 'BearersUp' = never>(
    timer: Timer,
    types: Type[],
    resend?: () => void,
  ): Step<Extract<Signal, { type: Type | 'Ended' }> | undefined> {
    const expected = (this.expected = [...types, 'Ended']);
    try {
      const input = yield { timer, resend, accepts: ({ type }) => expected.includes(type) };
      return input as Extract<Signal, { type: Type | 'Ended' }> | undefined;
    } finally {
      this.expected = [];
    }
  }

  /** Without signalling. The GUTI and the keys stay. */
  deregister(): void {
    this.state.emm = 'deregistered';
    this.state.pdns = [];
    this.state.combined = this.paged = false;
    this.updateNeeded = undefined;
    this.waitingNas = [];
    this.waitingPackets = [];
    this.agenda.cancel('T3412', 'T3325');
  }

  forgetIdentity(): void {
    this.state.guti = undefined;
    this.state.tais = [];
    this.security.forget();
  }
}
