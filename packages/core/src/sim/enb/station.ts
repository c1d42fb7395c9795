import type { Tai } from '../../nas/index.ts';
import type { Association } from '../../runtime/index.ts';
import {
  encodeS1ap,
  type GlobalEnbId,
  type S1apCause,
  type S1apMessage,
  toTransportAddress,
} from '../../s1ap/index.ts';
import type { Party, TunnelEnd } from '../../trace/index.ts';
import { Agenda, remember } from '../agenda.ts';
import type { Cell, PagedIdentity, RadioLink } from '../radio.ts';
import { type EnbOptions, type EnbRefusals, type EnbState, initialState } from './state.ts';
import { Tunnels } from './tunnels.ts';

/** Band 3. */
const EARFCN = 1575;
const PHYSICAL_CELL_IDS = 504;

/** What the eNB's parts share: its identity, its cell and its two links to the core. */
export class Station {
  readonly state: EnbState = initialState();
  readonly refuseNext: EnbRefusals = {};
  readonly agenda: Agenda;
  readonly tunnels: Tunnels;
  readonly globalId: GlobalEnbId;
  readonly transportAddress: Uint8Array;
  readonly cell: Cell & { tai: Tai; party: Party };
  association?: Association;
  private readonly camped = new Map<number, Set<(identity: PagedIdentity) => void>>();

  constructor(
    readonly options: EnbOptions,
    access: (link: RadioLink) => void,
    peerLost: (end: TunnelEnd) => void,
  ) {
    const {
      host,
      address,
      id = 1,
      idKind = 'macro',
      plmn = { mcc: '001', mnc: '01' },
      tac = 1,
      name = `enb-${id}`,
    } = options;
    this.agenda = new Agenda(host.clock);
    this.tunnels = new Tunnels(options, this.state, this.agenda, peerLost);
    this.globalId = { plmn, enbId: { kind: idKind, value: id } };
    this.transportAddress = toTransportAddress(address);
    this.cell = {
      tai: { plmn, tac },
      cgi: { plmn, cellId: idKind === 'home' ? id : id * 256 + 1 },
      pci: id % PHYSICAL_CELL_IDS,
      earfcn: EARFCN,
      party: { role: 'enb', name, address },
      access,
      camp: (index, paged) => {
        const listeners = this.camped.get(index) ?? new Set();
        this.camped.set(index, listeners.add(paged));
        return () => void listeners.delete(paged);
      },
    };
  }

  get location(): Pick<Cell, 'tai' | 'cgi'> {
    return { tai: this.cell.tai, cgi: this.cell.cgi };
  }

  /** TS 36.412 7: stream 0 is for what concerns no one UE, and each UE keeps to one of the others. */
  send(message: S1apMessage | Uint8Array, ueId?: number): void {
    const { association } = this;
    if (!association) return;
    const stream = ueId === undefined || association.streams < 2 ? 0 : 1 + (ueId % (association.streams - 1));
    association.send(message instanceof Uint8Array ? message : encodeS1ap(message), stream);
  }

  page(index: number, identity: PagedIdentity): void {
    for (const paged of [...(this.camped.get(index) ?? [])]) paged(identity);
  }

  takeRefusal(kind: keyof EnbRefusals): S1apCause | undefined {
    const cause = this.refuseNext[kind];
    this.refuseNext[kind] = undefined;
    return cause;
  }

  complain(text: string): void {
    remember(this.state.complaints, text);
  }
}
