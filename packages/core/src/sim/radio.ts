// What passes between a simulated phone and eNB: the content of RRC (TS 36.331), without its encoding.
import { fromText, type Plmn } from '../bytes/index.ts';
import { computeMac } from '../crypto/index.ts';
import { algorithmInput, type NasDirection, type SelectedAlgorithms, type Tai } from '../nas/index.ts';
import type { Cancel, Clock } from '../runtime/index.ts';
import type { Gummei, STmsi } from '../s1ap/index.ts';
import type { EventContext, Party, Trace } from '../trace/index.ts';

/** One way, in milliseconds. */
export const RADIO_LATENCY = 2;

export type EstablishmentCause = 'mt-Access' | 'mo-Signalling' | 'mo-Data';

export interface HandoverOrder {
  /** The phone's identity in the target cell. */
  rnti: number;
  ncc: number;
  algorithms: SelectedAlgorithms;
}

/** `lost` is not sent: it is how one end notices that the other has gone. */
type EitherWay =
  { type: 'nas'; nas: Uint8Array } | { type: 'data'; ebi: number; packet: Uint8Array } | { type: 'lost' };

export type UplinkRrc =
  | EitherWay
  | { type: 'request'; cause: EstablishmentCause; sTmsi?: STmsi }
  | { type: 'setup-complete'; nas: Uint8Array; registeredMme?: Gummei }
  | { type: 'security-complete' }
  | { type: 'security-failure' }
  | { type: 'capability'; capability: Uint8Array }
  | { type: 'reconfigured' }
  | { type: 'rekeyed'; mac: Uint8Array }
  | { type: 'handover-complete'; rnti: number; mac: Uint8Array };

export type DownlinkRrc =
  | EitherWay
  | { type: 'setup' }
  | { type: 'reject'; waitSeconds: number }
  | { type: 'security-mode'; algorithms: SelectedAlgorithms; mac: Uint8Array }
  | { type: 'capability-enquiry' }
  /** `bearers` is every radio bearer that the phone has from now on. */
  | { type: 'reconfigure'; bearers: number[]; nas: Uint8Array[] }
  | { type: 'rekey'; algorithms: SelectedAlgorithms }
  | ({ type: 'handover'; cell: Cell; bearers: number[] } & HandoverOrder)
  | { type: 'release'; updateRequired: boolean };

export type PagedIdentity = { sTmsi: STmsi } | { imsi: string };

/** The MAC-I of the first RRC message under a key, with the message's name standing in for its bytes. */
export const rrcMac = (key: Uint8Array, integrity: number, direction: NasDirection): Uint8Array =>
  computeMac(
    integrity,
    algorithmInput(key, 0, 0, direction),
    fromText(direction === 'downlink' ? 'SecurityModeCommand' : 'RRCConnectionReconfigurationComplete'),
  );

/** What a cell broadcasts, and the way to reach it. */
export interface Cell {
  readonly tai: Tai;
  readonly cgi: { plmn: Plmn; cellId: number };
  readonly pci: number;
  readonly earfcn: number;
  readonly party: Party;
  access(link: RadioLink): void;
  /** Listens at the paging occasion of this UE identity index (TS 36.304 7.1). */
  camp(index: number, paged: (identity: PagedIdentity) => void): Cancel;
}

/** One direction of a link. It keeps order. */
class Channel<Message> {
  receive?: (message: Message) => void;
  open = true;
  private readonly inFlight: { message: Message; cancel: Cancel }[] = [];

  constructor(private readonly clock: Clock) {}

  send(message: Message): void {
    if (!this.open) return;
    const cancel = this.clock.after(RADIO_LATENCY, () => {
      const first = this.inFlight.shift();
      if (first) this.receive?.(first.message);
    });
    this.inFlight.push({ message, cancel });
  }

  close(): void {
    this.open = false;
    for (const { cancel } of this.inFlight.splice(0)) cancel();
  }
}

export const PHONE_PARTY: Party = { role: 'phone' };

/** One RRC connection. */
export class RadioLink {
  readonly uplink: Channel<UplinkRrc>;
  readonly downlink: Channel<DownlinkRrc>;

  /** `traceContext` files events under the phone. The eNB decides nothing by it. */
  constructor(
    clock: Clock,
    readonly cell: Cell,
    private readonly trace: Trace | undefined,
    readonly traceContext: () => EventContext,
  ) {
    this.uplink = new Channel(clock);
    this.downlink = new Channel(clock);
  }

  /** What the leaving end has already sent still arrives. */
  leave(end: 'phone' | 'enb'): void {
    const [incoming, outgoing] = end === 'phone' ? [this.downlink, this.uplink] : [this.uplink, this.downlink];
    if (!incoming.open) return;
    incoming.close();
    outgoing.send({ type: 'lost' });
  }

  report(direction: NasDirection, name: string, detail?: string, failure?: string): void {
    if (!this.trace?.active) return;
    const [from, to] = direction === 'uplink' ? [PHONE_PARTY, this.cell.party] : [this.cell.party, PHONE_PARTY];
    this.trace.emit({ kind: 'radio', from, to, name, detail, failure }, this.traceContext());
  }
}
