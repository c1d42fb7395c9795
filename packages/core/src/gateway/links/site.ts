import type { NgapMessage } from '../../ngap/index.ts';
import { formatEndpoint, Mailbox, type Association, type MailboxOwner, type Procedure } from '../../runtime/index.ts';
import type { S1apMessage } from '../../s1ap/index.ts';
import type { EventId } from '../../trace/index.ts';
import { Activity } from '../activity.ts';
import type { Enb } from '../mapping/cells.ts';
import { messageOf, type Outgoing } from '../mapping/notes.ts';
import type { Amf } from '../mapping/setup.ts';
import type { Services } from '../services.ts';
import type { NgConnection, S1Connection } from './connections.ts';
import { reportMapping, type Source } from './explain.ts';
import { Link, S1AP, type Received } from './link.ts';

export type SiteInput = { event?: EventId } & (
  | { kind: 's1'; message: S1apMessage }
  | { kind: 'ng'; message: NgapMessage }
  | { kind: 'signal'; message: { type: 'AmfConnected' } | { type: 'AmfLost'; reason: string } }
);

export type SiteFlow<Outcome = void> = Procedure<SiteInput, Outcome>;

export interface SiteBehaviour {
  start(site: Site, input: SiteInput): SiteFlow | undefined;
  settle(site: Site): SiteFlow | undefined;
}

/** One eNB's association, and the NG association on which the gateway is that eNB's gNB. */
export class Site extends Activity implements MailboxOwner<SiteInput> {
  readonly s1: Link<S1apMessage>;
  ng?: Link<NgapMessage>;
  /** Present once S1 Setup has succeeded. */
  enb?: Enb;
  /** Present while NG Setup holds. */
  amf?: Amf;
  /** What the eNB was last told of its MME. */
  announced?: Amf;
  overloaded = false;
  readonly s1Connections = new Map<number, S1Connection>();
  readonly byEnbUeId = new Map<number, S1Connection>();
  readonly ngConnections = new Map<number, NgConnection>();
  readonly byAmfUeId = new Map<number, NgConnection>();
  readonly mailbox: Mailbox<SiteInput>;

  constructor(
    services: Services,
    association: Association,
    private readonly behaviour: SiteBehaviour,
  ) {
    super(services);
    this.s1 = new Link(S1AP, association, { role: 'enb', ...association.remote }, services);
    this.mailbox = new Mailbox(services.host.clock, this);
  }

  get subject(): Record<string, unknown> {
    return { enb: this.s1.peer.name ?? this.enb?.id, address: this.s1.peer.address };
  }

  toEnb(outgoing: Outgoing<S1apMessage>, sources: Source[] = []): void {
    const pdu = this.s1.send(messageOf(outgoing), 0, this.eventContext);
    reportMapping(this, pdu, 'eps', outgoing, sources);
  }

  toAmf(outgoing: Outgoing<NgapMessage>, sources: Source[] = []): void {
    const pdu = this.ng?.send(messageOf(outgoing), 0, this.eventContext);
    reportMapping(this, pdu, '5gs', outgoing, sources);
  }

  linkChanged(protocol: 's1ap' | 'ngap', state: 'up' | 'down', reason?: string): void {
    const { peer } = (protocol === 's1ap' ? this.s1 : this.ng)!;
    const link = `${protocol} ${this.enb?.key ?? formatEndpoint(this.s1.association.remote)}`;
    this.emit({ kind: 'link', protocol, link, peer: { ...peer }, state, reason });
    const fields = {
      ...this.subject,
      ...(protocol === 'ngap' && { amf: peer.name, amfAddress: peer.address }),
      reason,
    };
    this.services.log[state === 'up' ? 'info' : 'warn'](fields, `${protocol === 's1ap' ? 'S1' : 'NG'} link ${state}`);
  }

  /** Reports a message that is dealt with at once, and makes it the cause of what follows. */
  handled(pdu: Received<unknown>): EventId | undefined {
    this.cause = pdu.report();
    this.conclude(this.cause, 'handled');
    return this.cause;
  }

  /** A fault of ours in dealing with one message costs that message, not the gateway. */
  guarded(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.failed(error);
    }
  }

  start(input: SiteInput): SiteFlow | undefined {
    this.cause = input.event;
    return this.behaviour.start(this, input);
  }

  /** What the eNB asks for comes before our own attempts to reach the core. */
  interrupts(input: SiteInput): boolean {
    return input.message.type === 'S1SetupRequest' || (input.kind === 's1' && this.enb !== undefined && !this.amf);
  }

  interrupting(input: SiteInput): void {
    this.interruption = `${input.message.type} came`;
  }

  settle(): SiteFlow | undefined {
    return this.behaviour.settle(this);
  }

  accepted({ event }: SiteInput): void {
    this.cause = event ?? this.cause;
    this.conclude(event, 'handled');
  }

  failed(error: unknown): void {
    this.isFault(error);
  }
}
