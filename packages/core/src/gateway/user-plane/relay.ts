import { NO_BYTES } from '../../bytes/index.ts';
import * as gtpu from '../../gtpu/index.ts';
import { GTPU_PORT, GtpuType, type GtpuPacket } from '../../gtpu/index.ts';
import { formatEndpoint, RateLimit, type Endpoint } from '../../runtime/index.ts';
import type { EventContext, EventId, Role, TunnelEnd } from '../../trace/index.ts';
import type { GatewayOptions, PacketPort } from '../options.ts';
import type { Edge, UserPlaneSide } from '../settings.ts';
import { Breakout } from './breakout.ts';
import { HeldPackets, type Arrival } from './held-packets.ts';
import { Meter } from './meter.ts';
import { PathMonitor } from './paths.ts';
import { Port, type PacketNote } from './port.ts';
import type { BearerRoute, Forwarding, RelayListener, Route, UserPlane, UserPlaneStatistics } from './routes.ts';
import { TunnelTable, type Tunnel } from './table.ts';

const TRACED_PACKETS_PER_SECOND = 50;
const ERROR_REPLIES_PER_SECOND = 100;

/** Downlink for a phone that is being paged, or whose bearers are coming up. */
const WAITING_LIMITS = { packetsPerTunnel: 128, totalBytes: 32e6, milliseconds: 15_000 };

/** Uplink can overtake the message that names its sender: a context setup response, or a path switch request. */
const UNCONFIRMED_LIMITS = { packetsPerTunnel: 128, totalBytes: 8e6, milliseconds: 1000 };

const endpointOf = ({ address }: TunnelEnd): Endpoint => ({ address, port: GTPU_PORT });

const bearerFor = ({ bearers }: Route, qfi: number | undefined): BearerRoute =>
  bearers.find((bearer) => bearer.qfi === qfi && bearer.enb) ?? bearers[0]!;

/** GTP-U between S1-U and N3: exchanges the TEID, adds the QFI uplink and strips it downlink. */
export class Relay implements UserPlane {
  private readonly meter: Meter;
  private readonly table: TunnelTable;
  private readonly s1u: Port;
  private readonly n3: Port;
  private readonly tuns = new Map<string, PacketPort>();
  private readonly waiting: HeldPackets;
  private readonly unconfirmed: HeldPackets;
  private readonly breakout: Breakout;
  private readonly paths: PathMonitor;
  private readonly traced: RateLimit;
  private readonly errorReplies: RateLimit;

  constructor(
    private readonly options: GatewayOptions,
    private readonly listener: RelayListener,
  ) {
    const { host, trace, log, settings } = options;
    const { clock } = host;
    this.meter = new Meter(clock, trace);
    this.table = new TunnelTable(host);
    this.breakout = new Breakout(settings.breakout);
    this.traced = new RateLimit(clock, TRACED_PACKETS_PER_SECOND);
    this.errorReplies = new RateLimit(clock, ERROR_REPLIES_PER_SECOND);
    this.waiting = new HeldPackets(clock, WAITING_LIMITS, (teid) => this.drop('phone not reached', teid));
    this.unconfirmed = new HeldPackets(clock, UNCONFIRMED_LIMITS, (teid) =>
      this.drop("not from the tunnel's peer", teid),
    );
    this.paths = new PathMonitor(
      clock,
      log,
      () => this.table.peers(),
      (address, peer, sequence) =>
        (peer === 'enb' ? this.s1u : this.n3).send(
          gtpu.echoRequest(sequence),
          { address, port: GTPU_PORT },
          this.sample({ peer }),
        ),
    );
    [this.s1u, this.n3] = this.openPorts(settings.s1u, settings.n3);
    for (const { edge } of settings.breakout) if (edge.kind === 'tun') this.openTun(edge);
  }

  unusedTeid(): number {
    const teid = this.table.unusedTeid();
    return this.breakout.usesTeid(teid) ? this.unusedTeid() : teid;
  }

  /** A bearer that moves from one eNB end straight to another gets an end marker on the old path (TS 23.401 5.5.1). */
  setRoute(route: Route, context: EventContext): void {
    const old = this.table.route(route.teid);
    if (!old) this.breakout.add(route);
    this.replace(old, route);
    this.paths.start();
    for (const { teid, enb } of route.bearers) {
      const before = old?.bearers.find((bearer) => bearer.teid === teid)?.enb;
      if (before && enb && (before.teid !== enb.teid || before.address !== enb.address)) {
        const marker = { type: GtpuType.endMarker, teid: before.teid, payload: NO_BYTES };
        this.s1u.send(
          marker,
          endpointOf(before),
          this.options.trace.active ? { ...context, peer: 'enb', tunnel: teid } : undefined,
        );
      }
      if (enb) for (const arrival of this.unconfirmed.take(teid)) this.carry(this.table.tunnels.get(teid)!, arrival);
    }
    if (route.bearers[0]!.enb) for (const arrival of this.waiting.take(route.teid)) this.downlink(route, arrival);
  }

  removeRoute(teid: number): void {
    this.waiting.drop(teid);
    this.replace(this.table.route(teid), undefined);
    this.breakout.remove(teid);
    if (this.table.tunnels.size === 0) this.paths.stop();
  }

  addForwarding(forwarding: Forwarding): void {
    this.table.tunnels.set(forwarding.teid, { kind: 'forwarding', forwarding });
  }

  removeForwarding(teid: number): void {
    this.table.retire(teid);
  }

  dropWaiting(route: number): void {
    this.waiting.drop(route);
  }

  statistics(): UserPlaneStatistics {
    return structuredClone({ traffic: this.meter.bySlice, drops: this.meter.drops });
  }

  close(): void {
    for (const port of [this.s1u, this.n3, ...this.tuns.values()]) port.close();
    this.waiting.clear();
    this.unconfirmed.clear();
    this.paths.stop();
    this.meter.report();
  }

  private replace(old: Route | undefined, route: Route | undefined): void {
    for (const teid of this.table.replace(old, route)) {
      this.unconfirmed.take(teid);
      this.meter.forget(teid);
    }
  }

  private openPorts(s1u: UserPlaneSide, n3: UserPlaneSide): [Port, Port] {
    const { host, trace } = this.options;
    const first = host.network.bind(s1u.bind, (bytes, from) => this.receive(this.s1u, bytes, from));
    const shared = formatEndpoint(s1u.bind) === formatEndpoint(n3.bind);
    const second = shared ? first : host.network.bind(n3.bind, (bytes, from) => this.receive(this.n3, bytes, from));
    return [new Port(first, s1u, trace), new Port(second, n3, trace)];
  }

  private openTun(edge: Edge & { kind: 'tun' }): void {
    const { openTun } = this.options;
    if (!openTun) throw new Error('a breakout rule names a TUN device, and this host has none');
    if (this.tuns.has(edge.device)) return;
    const receive = (payload: Uint8Array): void =>
      this.fromEdge(edge, { packet: { type: GtpuType.gPdu, teid: 0, payload }, from: edge.device });
    this.tuns.set(edge.device, openTun(edge.device, receive));
  }

  private receive(port: Port, bytes: Uint8Array, from: Endpoint): void {
    const decoded = gtpu.decodeGtpu(bytes);
    if (!decoded.ok) return this.meter.drop('malformed');
    const packet = decoded.value;
    const isUserData = packet.type === GtpuType.gPdu || packet.type === GtpuType.endMarker;
    const tunnel = isUserData ? this.table.tunnels.get(packet.teid) : undefined;
    const edge = isUserData && !tunnel ? this.breakout.edgeAt(from.address, packet.teid) : undefined;
    const note =
      this.options.trace.active && this.traced.allows() ? this.noteFor(packet, from, tunnel, edge) : undefined;
    const event = note && (tunnel?.kind === 'downlink' ? this.n3 : port).reportArrival(packet, bytes, from, note);
    const arrival = { packet, from: from.address, event };
    const reply = (answer: GtpuPacket, to: Endpoint): void => port.send(answer, to, note && { ...note, cause: event });
    const refuse = (reason: string, answer: GtpuPacket): void => {
      this.drop(reason, packet.teid, event);
      if (this.errorReplies.allows()) reply(answer, { address: from.address, port: GTPU_PORT });
    };

    if (gtpu.hasUnknownRequiredExtension(packet)) refuse('unknown extension header', gtpu.supportedExtensionHeaders());
    else if (tunnel) this.carry(tunnel, arrival);
    else if (edge) this.fromEdge(edge, arrival);
    else if (packet.type === GtpuType.echoRequest) reply(gtpu.echoResponse(packet), from);
    else if (packet.type === GtpuType.echoResponse) this.paths.answered(from.address);
    else if (packet.type === GtpuType.errorIndication) this.errorIndicated(arrival);
    else if (packet.type !== GtpuType.gPdu) this.drop('message not expected', packet.teid, event);
    else if (packet.teid === 0 || this.table.wasJustRetired(packet.teid))
      this.drop('tunnel removed', packet.teid, event);
    else refuse('unknown TEID', gtpu.errorIndication(packet.teid, port.self.address));
  }

  private carry(tunnel: Tunnel, arrival: Arrival): void {
    const { packet, from, event } = arrival;
    const peer =
      tunnel.kind === 'uplink'
        ? tunnel.bearer.enb?.address
        : tunnel.kind === 'downlink'
          ? tunnel.route.upf.address
          : tunnel.forwarding.source;
    if (from !== peer && this.options.settings.checkTunnelPeers) {
      if (tunnel.kind === 'uplink') this.unconfirmed.hold(packet.teid, arrival);
      else this.drop("not from the tunnel's peer", packet.teid, event);
    } else if (tunnel.kind === 'forwarding') {
      const { target, ue } = tunnel.forwarding;
      this.s1u.send({ ...packet, teid: target.teid }, endpointOf(target), follow(event, 'enb', ue));
    } else if (packet.type === GtpuType.endMarker) {
      // The N3 tunnel never moves, so its end markers mean nothing on S1-U.
    } else if (tunnel.kind === 'uplink') this.uplink(tunnel.route, tunnel.bearer, arrival);
    else {
      this.breakout.watchDownlink(tunnel.route.teid, packet.payload);
      this.downlink(tunnel.route, arrival);
    }
  }

  private uplink(route: Route, bearer: BearerRoute, { packet: { type, payload }, event }: Arrival): void {
    const edge = this.breakout.edgeFor(route.teid, payload);
    const note = follow(event, edge ? 'edge' : 'upf', route.ue, bearer.teid);
    this.meter.count(route, bearer.teid, 'uplink', payload.length);
    if (edge?.kind === 'tun') this.tuns.get(edge.device)!.send(payload);
    else if (edge) this.n3.send({ type, teid: edge.teid, payload }, edge.peer, note);
    else {
      const extensions = [gtpu.sessionContainer('uplink', bearer.qfi)];
      this.n3.send({ type, teid: route.upf.teid, extensions, payload }, endpointOf(route.upf), note);
    }
  }

  private downlink(route: Route, arrival: Arrival): void {
    const { type, payload } = arrival.packet;
    const { teid, enb } = bearerFor(route, gtpu.qfiOf(arrival.packet));
    if (enb) {
      this.meter.count(route, teid, 'downlink', payload.length);
      this.s1u.send({ type, teid: enb.teid, payload }, endpointOf(enb), follow(arrival.event, 'enb', route.ue, teid));
    } else {
      const isFirst = !this.waiting.has(route.teid);
      this.waiting.hold(route.teid, arrival);
      if (isFirst) this.listener.downlinkWaiting(route.teid);
    }
  }

  private fromEdge(edge: Edge, arrival: Arrival): void {
    const route = this.table.route(this.breakout.routeFor(edge, arrival.packet.payload) ?? 0);
    if (route) this.downlink(route, arrival);
    else this.drop('no phone has the address', 0, arrival.event);
  }

  private errorIndicated({ packet, from, event }: Arrival): void {
    const end = gtpu.readErrorIndication(packet);
    const fromItsOwner = end.ok && (end.value.address === from || !this.options.settings.checkTunnelPeers);
    const route = fromItsOwner ? this.table.routeTo(end.value) : undefined;
    if (!route || !end.ok) return this.drop('Error Indication for no tunnel of the sender', 0, event);
    const isUpf = route.upf.teid === end.value.teid && route.upf.address === end.value.address;
    this.listener.tunnelLost(route.teid, isUpf ? 'upf' : 'enb');
  }

  private drop(reason: string, teid: number, event?: EventId): void {
    const tunnel = this.table.tunnels.get(teid);
    this.meter.drop(reason);
    if (tunnel && tunnel.kind !== 'forwarding')
      this.meter.count(tunnel.route, tunnel.kind === 'uplink' ? teid : tunnel.route.bearers[0]!.teid, 'dropped', 0);
    if (event !== undefined)
      this.options.trace.emit({ kind: 'outcome', pdu: event, outcome: 'discarded', reason }, { cause: event });
  }

  private sample(note: PacketNote): PacketNote | undefined {
    return this.options.trace.active && this.traced.allows() ? note : undefined;
  }

  private noteFor(packet: GtpuPacket, from: Endpoint, tunnel?: Tunnel, edge?: Edge): PacketNote {
    if (!tunnel) return { peer: edge ? 'edge' : this.table.roleOf(from.address) };
    if (tunnel.kind === 'forwarding') return { peer: 'enb', ue: tunnel.forwarding.ue };
    const { route } = tunnel;
    if (tunnel.kind === 'uplink') return { peer: 'enb', ue: route.ue, tunnel: packet.teid };
    return { peer: 'upf', ue: route.ue, tunnel: bearerFor(route, gtpu.qfiOf(packet)).teid };
  }
}

/** A packet that was traced on its way in is traced on its way out. */
const follow = (cause: EventId | undefined, peer: Role, ue: number, tunnel?: number): PacketNote | undefined =>
  cause === undefined ? undefined : { cause, peer, ue, tunnel };
