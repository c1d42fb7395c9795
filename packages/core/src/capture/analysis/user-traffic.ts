import { toHex } from '../../bytes/index.ts';
import { decodeGtpu, ExtensionType, GtpuType, gtpuTypeName, qfiOf, type GtpuPacket } from '../../gtpu/index.ts';
import { decodeIp, destinationOf, sourceOf, summariseIp } from '../../ip/index.ts';
import type { Direction, Party } from '../../trace/index.ts';
import type { UserPackets } from '../packets/messages.ts';
import { SHOWN_PACKETS, TRAFFIC_INTERVAL } from '../packets/user-plane.ts';
import type { Link } from './links.ts';
import type { Reporter } from './reporter.ts';
import { endKey, type Destination, type Tunnel, type Tunnels } from './tunnels.ts';

const UNKNOWN: Party = { role: 'unknown' };

/** Counts GTP-U into tunnels, and shows the first few packets of each. */
export class UserTraffic {
  private readonly stations = new Map<string | undefined, Party>();
  private readonly strays = new Map<string, number>();
  private readonly uncounted = new Set<Tunnel>();
  private firstUncounted = 0;

  constructor(
    private readonly reporter: Reporter,
    private readonly tunnels: Tunnels,
    private readonly links: Link[],
  ) {
    for (const { ran } of links) if (ran.address) this.stations.set(ran.address, { role: ran.role, name: ran.name });
  }

  /** Reports the totals that changed, if they are a while old or `always`. */
  flush(time: number, always: boolean): void {
    if (!always && time - this.firstUncounted < TRAFFIC_INTERVAL) return;
    for (const { state, counters, ue } of this.uncounted)
      this.reporter.emit({ kind: 'traffic', tunnel: state.id, ...counters }, { ue });
    this.uncounted.clear();
  }

  read(packets: UserPackets): void {
    const { bytes, to, teid } = packets;
    const isData = !bytes || bytes[1] === GtpuType.gPdu;
    const decoded = bytes && decodeGtpu(bytes);
    const packet = decoded?.ok ? decoded.value : undefined;
    const known = this.tunnels.destinations.get(endKey({ address: to?.address, teid }));
    const destination = known ?? (isData && packet ? this.infer(packets, packet) : undefined);
    if (destination && isData) this.count(destination, packets);
    const parties = destination ?? this.strayParties(packets, isData);
    if (!parties || !bytes || !this.mayShow(packets, isData ? destination : undefined)) return;
    const { tunnel } = destination ?? {};
    this.reporter.emit(
      {
        kind: 'pdu',
        protocol: 'gtpu',
        from: { ...parties.from, ...packets.from },
        to: { ...parties.to, ...to },
        name: gtpuTypeName(bytes[1]!),
        bytes: toHex(bytes),
        error: decoded?.ok === false ? decoded.error : undefined,
        tunnel: tunnel?.state.id,
        summary: isData && packet ? summariseIp(packet.payload) : undefined,
        frame: packets.frame,
      },
      { ue: tunnel?.ue },
    );
  }

  private mayShow({ to, teid, bytes }: UserPackets, destination?: Destination): boolean {
    if (destination) return destination.shown++ < SHOWN_PACKETS;
    const key = `${endKey({ address: to?.address, teid })} ${bytes![1]}`;
    const shown = this.strays.get(key) ?? 0;
    this.strays.set(key, shown + 1);
    return shown < SHOWN_PACKETS;
  }

  private count(
    { tunnel, direction, secondLeg, forwarding }: Destination,
    { packets, payloadBytes, time }: UserPackets,
  ): void {
    if (tunnel.removed || forwarding || (secondLeg && tunnel.state.gatewayS1u)) return;
    tunnel.counters[`${direction}Packets`] += packets;
    tunnel.counters[`${direction}Bytes`] += payloadBytes;
    if (this.uncounted.size === 0) this.firstUncounted = time;
    this.uncounted.add(tunnel);
  }

  /** Beside signalling, packets that touch no base station are the core's own, such as S5-U, and are left out. */
  private strayParties({ from, to }: UserPackets, isData: boolean): { from: Party; to: Party } | undefined {
    const [sender, receiver] = [this.stations.get(from?.address), this.stations.get(to?.address)];
    if (this.links.length === 0) return { from: UNKNOWN, to: UNKNOWN };
    const station = sender ?? receiver;
    if (!station || isData) return undefined;
    const across = (address?: string): Party =>
      station.role === 'gateway'
        ? (this.stations.get(address) ?? { role: 'upf' })
        : { role: station.role === 'enb' ? 'sgw' : 'upf' };
    return { from: sender ?? across(from?.address), to: receiver ?? across(to?.address) };
  }

  /** A tunnel that was set up before the capture began shows its way by a base station's address or its QFI header. */
  private infer({ from, to, teid }: UserPackets, packet: GtpuPacket): Destination | undefined {
    const [sender, receiver] = [this.stations.get(from?.address), this.stations.get(to?.address)];
    const container = packet.extensions?.find(({ type }) => type === ExtensionType.pduSessionContainer);
    const uplink = container ? container.content[0]! >> 4 === 1 : sender !== undefined && sender.role !== 'gateway';
    const station =
      (uplink ? sender : receiver) ?? (container && this.links.length === 0 ? { role: 'gnb' as const } : undefined);
    const inner = decodeIp(packet.payload);
    if (!station || !to || !inner.ok || (!container && from?.address === to.address)) return undefined;
    const ueAddress = uplink ? sourceOf(inner.value) : destinationOf(inner.value);
    const known = this.tunnels.byUeAddress.get(ueAddress);
    const tunnel = known && !known.removed ? known : this.tunnels.create();
    const atGateway = (uplink ? receiver : sender)?.role === 'gateway';
    const side = uplink ? (atGateway ? 'gatewayS1u' : 'core') : station.role === 'gateway' ? 'gatewayN3' : 'ran';
    const qfi = qfiOf(packet);
    // What signalling said of a tunnel stands: the packets may have passed NAT.
    if (tunnel.ue === undefined) {
      const changes = {
        [side]: { address: to.address, teid },
        ueAddresses: [ueAddress],
        ...(qfi !== undefined && { qfis: [qfi] }),
      };
      this.tunnels.change(tunnel, changes, 'Seen in user packets; its setup is not in the capture', tunnel !== known);
    }
    const core: Party = { role: atGateway ? 'gateway' : station.role === 'enb' ? 'sgw' : 'upf' };
    const direction: Direction = uplink ? 'uplink' : 'downlink';
    const parties = uplink ? { from: station, to: core } : { from: core, to: station };
    const destination = { tunnel, direction, ...parties, secondLeg: station.role === 'gateway', shown: 0 };
    this.tunnels.destinations.set(endKey({ address: to.address, teid }), destination);
    return destination;
  }
}
