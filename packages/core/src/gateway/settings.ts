import type { Plmn, Slice } from '../bytes/index.ts';
import type { HomeKey } from '../crypto/index.ts';
import { GTPU_PORT } from '../gtpu/index.ts';
import type { Endpoint } from '../runtime/index.ts';

export interface UserPlaneSide {
  bind: Endpoint;
  /** The address that peers are told to send to. It differs from the bound one behind NAT. */
  advertise: string;
}

export interface SliceSettings extends Slice {
  /** The NAS algorithms that both legs must be using before a phone gets a session on this slice. */
  ciphering?: number[];
  integrity?: number[];
}

export interface ApnRule {
  /** Compared without case or operator suffix. "*" takes every APN that no other rule names. */
  apn: string;
  /** The APN itself where absent. */
  dnn?: string;
  /** One of the configured slices; the core's choice where absent. */
  slice?: Slice;
}

/** A peer gets G-PDUs with `teid`, and sends its replies with the same TEID. */
export type Edge = { kind: 'gtpu'; peer: Endpoint; teid: number } | { kind: 'tun'; device: string };

/** Uplink packets that meet every condition given go to the edge instead of the UPF. */
export interface BreakoutRule {
  apn?: string;
  /** Of the destination: "10.99.0.0/16". */
  prefix?: string;
  /** Of the destination, both inclusive. */
  ports?: { first: number; last: number };
  edge: Edge;
}

/** Past any of these, a request is refused at once. */
export interface Limits {
  /** Contexts, also those of attaches under way. */
  ues: number;
  /** Contexts of phones that are not attached. */
  halfOpen: number;
  /** New contexts; as many may come at once. */
  attachesPerSecond: number;
  connectionsPerEnb: number;
  /** Associations on S1. */
  enbs: number;
  /** A refused phone is given a T3346 of once to twice this. */
  backOffSeconds: number;
}

export interface GatewaySettings {
  /** The MME's name towards eNBs, and the RAN node's towards the core. */
  name: string;
  s1: {
    bind: Endpoint;
    /** Each entry admits the eNBs that match all it gives. Every eNB is admitted where the list is absent. */
    allowedEnbs?: { id?: number; address?: string }[];
  };
  n2: {
    localAddress: string;
    /** Tried in order. */
    amfs: Endpoint[];
    /** Open5GS refuses an ng-eNB. */
    presentAs: 'gnb' | 'ng-enb';
  };
  s1u: UserPlaneSide;
  /** Shares one socket with S1-U where the two binds are equal. */
  n3: UserPlaneSide;
  /** Take G-PDUs only from the address that the tunnel's peer gave in signalling. */
  checkTunnelPeers: boolean;
  /** The eNB's first where absent. An eNB that does not broadcast it is refused. */
  plmn?: Plmn;
  /** The tracking areas shown to the core; the eNB's where absent. A cell in another one is shown as in the first. */
  tacs?: number[];
  /** Where empty, SST 1 is offered in NG Setup and the core chooses each session's slice. */
  slices: SliceSettings[];
  apns: ApnRule[];
  /** For a phone that names no APN; the core's choice where absent. */
  defaultApn?: string;
  /** The null scheme where there is no home key. The routing indicator has 1 to 4 digits. */
  suci: { routingIndicator: string; homeKey?: HomeKey & { id: number } };
  /** EPS NAS algorithms in order of preference. Where absent: the core's choice, if the phone has it. */
  ciphering?: number[];
  integrity?: number[];
  /** Answer a combined attach with a combined result. Voice-centric phones leave after "EPS only". */
  combinedAttach: boolean;
  /** Some old UEs cannot parse HashMME. */
  hashMme: boolean;
  /** Tell phones that IMS voice is supported. */
  imsVoice: boolean;
  /** The EMM cause for an IMSI without keys. #15 makes a passing phone look elsewhere, and does it no harm. */
  unknownSubscriberCause: number;
  /** T3412. */
  periodicUpdateSeconds: number;
  breakout: BreakoutRule[];
  limits: Limits;
}

/** Everything on one address and the standard ports. */
export function defaultSettings(address: string, amfs: Endpoint[]): GatewaySettings {
  const userPlane = { bind: { address, port: GTPU_PORT }, advertise: address };
  return {
    name: 's1n2',
    s1: { bind: { address, port: 36412 } },
    n2: { localAddress: address, amfs, presentAs: 'gnb' },
    s1u: userPlane,
    n3: userPlane,
    checkTunnelPeers: true,
    slices: [],
    apns: [],
    suci: { routingIndicator: '0' },
    combinedAttach: true,
    hashMme: true,
    imsVoice: false,
    unknownSubscriberCause: 15,
    periodicUpdateSeconds: 54 * 60,
    breakout: [],
    limits: {
      ues: 200_000,
      halfOpen: 10_000,
      attachesPerSecond: 10_000,
      connectionsPerEnb: 20_000,
      enbs: 1024,
      backOffSeconds: 30,
    },
  };
}
