import type { Plmn, Slice } from '../../bytes/index.ts';
import type { HomeKey } from '../../crypto/index.ts';
import { IpProtocol } from '../../ip/index.ts';
import { type BitRates, FgsmCause, FilterDirection, type PacketFilter, PduSessionType } from '../../nas/index.ts';

/** The host behind the UPF. */
export const DATA_HOST = { ipv4: '10.45.0.1', ipv6: '2001:db8:cafe::1' };

export interface FlowPlan {
  fiveQi: number;
  /** ARP priority level, 1 to 15. */
  priority: number;
  gbr?: { guaranteed: BitRates; maximum: BitRates };
  filters: PacketFilter[];
}

export interface DnnSettings {
  name: string;
  slice: Slice;
  /** The widest PduSessionType that it gives. */
  sessionType: number;
  fiveQi: number;
  ambr: BitRates;
  /** Each is added by a modification that follows the setup without waiting for its answer, as in Open5GS. */
  flows: FlowPlan[];
}

/**
 * `status`: 5GMM STATUS #91, as Open5GS. `returned`: the request comes back with #91, as in free5GC.
 * `reject`: PDU Session Establishment Reject. `silence`: nothing.
 */
export type SessionRefusal = 'status' | 'returned' | 'reject' | 'silence';

/** All but `address` may be changed while the core runs. */
export interface CoreSettings {
  /** For N2 and N3. */
  address: string;
  amfName: string;
  plmn: Plmn;
  amfId: { amfRegionId: number; amfSetId: number; amfPointer: number };
  /** The TACs served, grouped into registration areas of up to 16. */
  registrationAreas: number[][];
  slices: Slice[];
  /** The first of a slice is its default. */
  dnns: DnnSettings[];
  cipher: number;
  integrity: number;
  homeKeys: { id: number; key: HomeKey }[];
  ueAmbr: BitRates;
  t3512Seconds: number;
  networkName: string;
  /** Minutes ahead of UTC. */
  timeZone: number;
  dns: string[];
  pcscf: string[];
  mtu: number;
  /** Open5GS answers IPCP; free5GC does not. */
  answersIpcp: boolean;
  /** Whether an IPv4v6 request that gets one family is told why. */
  explainsNarrowing: boolean;
  /** Behaves as if every connection came with UE Context Request, as free5GC can. */
  alwaysSetsUpContext: boolean;
  /** How a request for a DNN or slice that the UE may not use is refused. */
  sessionRefusal: SessionRefusal;
  /** The 5GSM cause of a `reject`. */
  sessionRejectCause: number;
  refusesAllSessions: boolean;
}

const bothWays = (rate: number): BitRates => ({ uplink: rate, downlink: rate });

/** Filters, one for each direction, for UDP between a UE and these ports of the data host. */
export const udpFilters = (low: number, high: number): PacketFilter[] =>
  [FilterDirection.downlink, FilterDirection.uplink].map((direction, index) => ({
    id: index + 1,
    direction,
    components: [
      { kind: 'protocol', value: IpProtocol.udp },
      { kind: 'ipv4Remote', address: DATA_HOST.ipv4, mask: '255.255.255.255' },
      { kind: 'remotePortRange', low, high },
    ],
  }));

export const voiceFlow = (): FlowPlan => ({
  fiveQi: 1,
  priority: 2,
  gbr: { guaranteed: bothWays(64_000), maximum: bothWays(128_000) },
  filters: udpFilters(50_000, 50_100),
});

function dnn(name: string, slice: Slice, fiveQi: number, flows: FlowPlan[] = []): DnnSettings {
  return { name, slice, sessionType: PduSessionType.ipv4v6, fiveQi, ambr: bothWays(1e9), flows };
}

export function defaultCoreSettings(): Omit<CoreSettings, 'address'> {
  const [broadband, factory] = [{ sst: 1 }, { sst: 2, sd: 2 }];
  return {
    amfName: 'sim-amf',
    plmn: { mcc: '001', mnc: '01' },
    amfId: { amfRegionId: 2, amfSetId: 1, amfPointer: 0 },
    registrationAreas: [[1, 2, 7]],
    slices: [broadband, factory],
    dnns: [dnn('internet', broadband, 9), dnn('ims', broadband, 5, [voiceFlow()]), dnn('factory', factory, 7)],
    cipher: 2,
    integrity: 2,
    homeKeys: [],
    ueAmbr: bothWays(1e9),
    t3512Seconds: 540,
    networkName: 's1n2 lab',
    timeZone: 0,
    dns: [DATA_HOST.ipv4, DATA_HOST.ipv6],
    pcscf: [DATA_HOST.ipv4],
    mtu: 1400,
    answersIpcp: true,
    explainsNarrowing: true,
    alwaysSetsUpContext: false,
    sessionRefusal: 'status',
    sessionRejectCause: FgsmCause.unknownDnn,
    refusesAllSessions: false,
  };
}
