// The phone's side of the radio, with its own access-stratum keys (TS 33.401 7.2).
import { equalBytes, samePlmn, toHex } from '../../bytes/index.ts';
import { deriveKey, recipes } from '../../crypto/index.ts';
import { formatGuti, type SelectedAlgorithms, type Tai } from '../../nas/index.ts';
import type { Cancel } from '../../runtime/index.ts';
import type { Agenda } from '../agenda.ts';
import { type Cell, type DownlinkRrc, type EstablishmentCause, type PagedIdentity, PHONE_PARTY } from '../radio.ts';
import { RadioLink, rrcMac, type UplinkRrc } from '../radio.ts';
import { radioCapability } from '../rrc-containers.ts';
import type { Journal } from './journal.ts';
import type { NasSecurity } from './security.ts';
import type { PhoneOptions, PhoneState } from './state.ts';

export type Ending = 'released' | 'update-required' | 'lost' | 'refused' | 'local';

/** What the radio tells the layer above. */
export interface RrcListener {
  nas(wire: Uint8Array): void;
  data(ebi: number, packet: Uint8Array): void;
  bearersChanged(): void;
  cellChanged(): void;
  ended(how: Ending): void;
  paged(by: 'sTmsi' | 'imsi'): void;
  mayConnect(): void;
}

interface AccessKeys {
  kAsme: Uint8Array;
  kEnb: Uint8Array;
  /** The latest of the NH chain; K_eNB itself at its start. */
  nh: Uint8Array;
  ncc: number;
}

/** How long the phone is on neither cell during a handover. */
const INTERRUPTION = 30;

export const includesTai = (tais: Tai[], { plmn, tac }: Tai): boolean =>
  tais.some((tai) => tai.tac === tac && samePlmn(tai.plmn, plmn));

export class Rrc {
  link?: RadioLink;
  cell: Cell;
  bearers: number[] = [];
  /** `silent`: nothing passes, and neither end notices. */
  coverage: 'good' | 'silent' | 'none' = 'good';
  listener!: RrcListener;
  private keys?: AccessKeys;
  private firstMessage?: () => Uint8Array;
  /** What waits for the connection to be set up, or for a handover to end. */
  private held?: UplinkRrc[];
  private leaveCell?: Cancel;

  constructor(
    private readonly options: PhoneOptions,
    private readonly state: PhoneState,
    private readonly agenda: Agenda,
    private readonly security: NasSecurity,
    private readonly journal: Journal,
  ) {
    this.cell = options.cell;
    this.camp(options.cell);
  }

  get inRegisteredArea(): boolean {
    return includesTai(this.state.tais, this.cell.tai);
  }

  camp(cell: Cell): void {
    this.leaveCell?.();
    this.cell = cell;
    this.leaveCell = cell.camp(Number(this.options.subscriber.imsi) % 1024, (identity) => this.paged(identity));
  }

  /** The first message is made only once the cell has let the phone in, so that a refusal costs no COUNT. */
  connect(cause: EstablishmentCause, firstMessage: () => Uint8Array): void {
    const { guti } = this.state;
    const sTmsi = guti && this.inRegisteredArea ? { mmeCode: guti.mmeCode, mTmsi: guti.mTmsi } : undefined;
    this.openLink().report('uplink', 'RRC Connection Request', cause);
    this.firstMessage = firstMessage;
    this.send({ type: 'request', cause, sTmsi });
    this.held = [];
  }

  send(message: UplinkRrc): void {
    if (this.held) this.held.push(message);
    else if (this.coverage === 'good') this.link?.uplink.send(message);
  }

  end(how: Ending): void {
    if (!this.link) return;
    this.link.leave('phone');
    this.link = this.keys = this.held = this.firstMessage = undefined;
    this.bearers = [];
    this.agenda.cancel('handover');
    this.state.ecm = 'idle';
    this.security.connectionEnded();
    this.listener.ended(how);
  }

  stop(): void {
    this.leaveCell?.();
    this.end('local');
  }

  private openLink(): RadioLink {
    const link = new RadioLink(this.options.host.clock, this.cell, this.options.trace, this.journal.context);
    link.downlink.receive = (message) => {
      if (this.coverage === 'good' || message.type === 'lost') this.receive(link, message);
    };
    this.cell.access(link);
    return (this.link = link);
  }

  private resume(first: UplinkRrc): void {
    const held = this.held ?? [];
    this.held = undefined;
    for (const message of [first, ...held]) this.send(message);
  }

  private receive(link: RadioLink, message: DownlinkRrc): void {
    switch (message.type) {
      case 'setup':
        return this.completeSetup();
      case 'reject':
        this.agenda.start('T302', message.waitSeconds * 1000, () => this.listener.mayConnect());
        return this.end('refused');
      case 'nas':
        return this.listener.nas(message.nas);
      case 'data':
        return this.listener.data(message.ebi, message.packet);
      case 'security-mode':
        return this.startSecurity(link, message.algorithms, message.mac);
      case 'capability-enquiry':
        return this.send({ type: 'capability', capability: radioCapability(this.options.radioCapabilityBytes ?? 0) });
      case 'reconfigure':
        this.bearers = message.bearers;
        this.send({ type: 'reconfigured' });
        for (const nas of message.nas) this.listener.nas(nas);
        return this.listener.bearersChanged();
      case 'rekey':
        this.keys = this.initialKeys();
        return this.keys && this.send({ type: 'rekeyed', mac: this.mac(message.algorithms, 'uplink') });
      case 'handover':
        return this.handOver(link, message);
      case 'release':
        return this.end(message.updateRequired ? 'update-required' : 'released');
      case 'lost':
        return this.end('lost');
    }
  }

  private completeSetup(): void {
    const { guti } = this.state;
    const named = guti && !this.inRegisteredArea;
    const registeredMme = named ? { plmn: guti.plmn, mmeGroupId: guti.mmeGroupId, mmeCode: guti.mmeCode } : undefined;
    this.state.ecm = 'connected';
    this.resume({ type: 'setup-complete', nas: this.firstMessage!(), registeredMme });
  }

  private initialKeys(): AccessKeys | undefined {
    const { current, kEnbCount } = this.security;
    if (!current) return undefined;
    const kEnb = deriveKey(current.kAsme, recipes.kEnb(kEnbCount));
    return { kAsme: current.kAsme, kEnb, nh: kEnb, ncc: 0 };
  }

  private mac({ integrity }: SelectedAlgorithms, direction: 'uplink' | 'downlink'): Uint8Array {
    return rrcMac(deriveKey(this.keys!.kEnb, recipes.algorithmKey('eps', 'K_RRCint', integrity)), integrity, direction);
  }

  private startSecurity(link: RadioLink, algorithms: SelectedAlgorithms, mac: Uint8Array): void {
    this.keys = this.security.supports(algorithms) ? this.initialKeys() : undefined;
    const expected = this.keys && this.mac(algorithms, 'downlink');
    const passed = this.journal.check('RRC MAC-I', expected !== undefined && equalBytes(expected, mac), () => ({
      expected: expected && toHex(expected),
      actual: toHex(mac),
      detail: expected
        ? `The phone's K_eNB comes from uplink NAS COUNT ${this.security.kEnbCount}`
        : 'The phone has no keys, or lacks the chosen algorithms',
    }));
    if (passed) this.security.established = true;
    else {
      this.keys = undefined;
      link.report(
        'uplink',
        'RRC Security Mode Failure',
        undefined,
        "The eNB's MAC-I is not the one that the phone computes",
      );
    }
    this.send({ type: passed ? 'security-complete' : 'security-failure' });
  }

  /** TS 33.401 7.2.8.4.4: a new NCC means that the key comes from NH, which the phone computes for itself. */
  private handOver(link: RadioLink, order: Extract<DownlinkRrc, { type: 'handover' }>): void {
    const { keys } = this;
    if (!keys) return this.end('lost');
    let base = keys.kEnb;
    for (; keys.ncc !== order.ncc; keys.ncc = (keys.ncc + 1) % 8)
      base = keys.nh = deriveKey(keys.kAsme, recipes.nextHop('eps', keys.nh));
    keys.kEnb = deriveKey(base, recipes.kEnbStar(order.cell.pci, order.cell.earfcn));
    link.leave('phone');
    this.held = [];
    this.agenda.start('handover', INTERRUPTION, () => {
      this.camp(order.cell);
      this.openLink().report('uplink', 'RRC Connection Reconfiguration Complete', `NCC ${order.ncc}`);
      this.bearers = order.bearers;
      this.state.counts.handovers++;
      this.resume({ type: 'handover-complete', rnti: order.rnti, mac: this.mac(order.algorithms, 'uplink') });
      this.listener.bearersChanged();
      this.listener.cellChanged();
    });
  }

  private paged(identity: PagedIdentity): void {
    const { guti, emm } = this.state;
    if (this.link || this.coverage !== 'good' || emm !== 'registered') return;
    const byImsi = 'imsi' in identity;
    const mine = byImsi
      ? identity.imsi === this.options.subscriber.imsi
      : identity.sTmsi.mTmsi === guti?.mTmsi && identity.sTmsi.mmeCode === guti.mmeCode;
    if (!mine) return;
    this.state.counts.pagings++;
    const { trace } = this.options;
    if (trace?.active) {
      const detail = byImsi ? 'by IMSI' : formatGuti(guti!);
      trace.emit(
        { kind: 'radio', from: this.cell.party, to: PHONE_PARTY, name: 'RRC Paging', detail },
        this.journal.context(),
      );
    }
    this.listener.paged(byImsi ? 'imsi' : 'sTmsi');
  }
}
