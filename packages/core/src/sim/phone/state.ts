import type { Plmn } from '../../bytes/index.ts';
import type { Subscriber } from '../../crypto/index.ts';
import type { BearerRates, BitRates, EpsMessage, Guti, NetworkTime, Tai, TftFilter } from '../../nas/index.ts';
import type { Endpoint, Host } from '../../runtime/index.ts';
import type { Trace } from '../../trace/index.ts';
import type { Cell } from '../radio.ts';

export type IpType = 'ipv4' | 'ipv6' | 'ipv4v6';

/** Each is read when it is needed, so a change to `phone.options` holds from the next procedure. */
export interface PhoneOptions {
  host: Pick<Host, 'clock' | 'random'>;
  subscriber: Subscriber;
  /** `enb.cell` */
  cell: Cell;
  trace?: Trace;
  apn?: string;
  /** IPv4 by default. */
  pdnType?: IpType;
  /** Holds back APN and options until ciphering is on. By default, set when there is an APN. */
  esmInformationFlag?: boolean;
  combined?: boolean;
  /** A GUTI left from another network, at the start. */
  staleGuti?: Guti;
  /** With `staleGuti`: that network's keys too, so that the first messages carry a MAC that nobody can check. */
  staleKeys?: boolean;
  firstPti?: number;
  /** 0 to 3 by default. */
  ciphers?: number[];
  /** 1 to 3 by default. */
  integrities?: number[];
  /** How DNS servers are asked for; both ways by default. */
  dns?: 'ipcp' | 'container' | 'both';
  radioCapabilityBytes?: number;
  imeisv?: string;
}

export interface PhoneBearer {
  ebi: number;
  qci: number;
  rates?: BearerRates;
  filters: TftFilter[];
}

export interface PhonePdn {
  apn: string;
  /** Of the default bearer. */
  ebi: number;
  type: IpType;
  ipv4?: string;
  interfaceId?: Uint8Array;
  /** Once a router advertisement has come. */
  ipv6?: string;
  dns: string[];
  mtu?: number;
  ambr?: BitRates;
  /** The ESM cause that came with it: why the type is narrower than was asked for. */
  cause?: number;
  /** The default bearer first. */
  bearers: PhoneBearer[];
}

export interface PhoneDatagram {
  direction: 'uplink' | 'downlink';
  ebi: number;
  localPort: number;
  remote: Endpoint;
  data: Uint8Array;
}

export interface PhoneState {
  emm: 'deregistered' | 'registered';
  ecm: 'idle' | 'connected';
  guti?: Guti;
  tais: Tai[];
  /** The network accepted a combined attach or update as such. */
  combined: boolean;
  t3412Seconds: number;
  pdns: PhonePdn[];
  networkName?: string;
  networkTime?: NetworkTime;
  /** The EMM cause of the last reject or network detach. */
  rejectCause?: number;
  /** The ESM cause of the last refusal or deactivation. */
  esmCause?: number;
  /** Until `powerCycle`. */
  usimInvalid: boolean;
  forbiddenPlmns: Plmn[];
  forbiddenTais: Tai[];
  counts: Record<
    | 'attaches'
    | 'updates'
    | 'serviceRequests'
    | 'pagings'
    | 'handovers'
    | 'challenges'
    | 'synchFailures'
    | 'macFailures'
    | 'discardedNas'
    | 'packetsReceived'
    | 'foreignPackets'
    | 'pingsAnswered',
    number
  >;
  /** The latest NAS messages that passed the security checks, with the ESM messages inside them. */
  received: EpsMessage[];
  datagrams: PhoneDatagram[];
  /** What the network did wrong, in words. */
  complaints: string[];
}

export const initialState = (guti: Guti | undefined): PhoneState => ({
  emm: 'deregistered',
  ecm: 'idle',
  guti,
  tais: [],
  combined: false,
  t3412Seconds: Infinity,
  pdns: [],
  usimInvalid: false,
  forbiddenPlmns: [],
  forbiddenTais: [],
  counts: {
    attaches: 0,
    updates: 0,
    serviceRequests: 0,
    pagings: 0,
    handovers: 0,
    challenges: 0,
    synchFailures: 0,
    macFailures: 0,
    discardedNas: 0,
    packetsReceived: 0,
    foreignPackets: 0,
    pingsAnswered: 0,
  },
  received: [],
  datagrams: [],
  complaints: [],
});
