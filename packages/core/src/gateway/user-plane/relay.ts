import { echoRequest } from '../../gtpu/index.ts';
import { formatEndpoint } from '../../runtime/index.ts';
import type { EventContext } from '../../trace/index.ts';
import { Breakout } from './breakout.ts';
import { Carrier, endpointOf } from './carrier.ts';
import { Intake } from './intake.ts';
import { Meter } from './meter.ts';
import type { RelayOptions, RelayParts } from './parts.ts';
import { PathMonitor, type PeerRole } from './paths.ts';
import { Port } from './port.ts';
import type { Forwarding, RelayListener, Route, UserPlane, UserPlaneStatistics } from './routes.ts';
import { Sampler } from './sampler.ts';
import { Shortcut, type Outlet } from './shortcut.ts';
import { TunnelTable, type Session } from './table.ts';
import { drawTeid } from './teids.ts';

/** GTP-U between S1-U and N3: exchanges the TEID, adds the QFI uplink and strips it downlink. */
export class Relay implements UserPlane {
  private readonly parts: RelayParts;
  private readonly carrier: Carrier;
  private readonly paths: PathMonitor;
  private readonly intake: Intake;

  constructor(options: RelayOptions, listener: RelayListener) {
    const { host, trace, log, settings } = options;
    const { clock } = host;
    const table = new TunnelTable(clock, options.teidFreed);
    this.parts = {
      ...options,
      ...this.openPorts(options),
      listener,
      table,
      meter: new Meter(clock, trace),
      breakout: new Breakout(settings.breakout),
      sampler: new Sampler(clock, trace),
    };
    this.carrier = new Carrier(this.parts);
    this.paths = new PathMonitor(clock, log, () => table.peersInUse(), this.sendEcho);
    this.intake = new Intake(this.parts, this.carrier, this.paths);
  }

  unusedTeid(): number {
    const { host, settings, table } = this.parts;
    return drawTeid(host.random, settings.breakout, (teid) => !!table.get(teid) || table.wasJustRetired(teid));
  }

  setRoute(route: Route, context: EventContext): void {
    const { table, breakout } = this.parts;
    const old = table.session(route.teid);
    if (!old) breakout.add(route);
    this.replace(old, route);
    this.paths.start();
    this.carrier.resume(table.session(route.teid)!, old, context);
  }

  removeRoute(teid: number): void {
    const { table, breakout } = this.parts;
    this.dropWaiting(teid);
    this.replace(table.session(teid), undefined);
    breakout.remove(teid);
    if (table.isEmpty) this.paths.stop();
  }

  addForwarding(forwarding: Forwarding): void {
    this.parts.table.addForwarding(forwarding);
  }

  removeForwarding(teid: number): void {
    this.parts.table.retire(teid);
  }

  dropWaiting(route: number): void {
    this.carrier.waiting.drop(route);
  }

  statistics(): UserPlaneStatistics {
    const { bySlice, drops } = this.parts.meter;
    return structuredClone({ traffic: bySlice, drops });
  }

  /** For a host that receives and sends in batches, all within `memory`. */
  shortcut(memory: Uint8Array, s1u: Outlet, n3: Outlet): Shortcut {
    return new Shortcut(this.parts, memory, s1u, n3);
  }

  close(): void {
    const { s1u, n3, sampler, meter } = this.parts;
    for (const part of [s1u, n3, this.carrier, meter]) part.close();
    this.paths.stop();
    sampler.stop();
  }

  private replace(old: Session | undefined, route: Route | undefined): void {
    for (const teid of this.parts.table.replace(old, route)) {
      this.carrier.unconfirmed.take(teid);
      this.parts.meter.forget(teid);
    }
  }

  private readonly sendEcho = (address: string, peer: PeerRole, sequence: number): void => {
    const { s1u, n3, sampler } = this.parts;
    const note = sampler.takes() ? { peer } : undefined;
    (peer === 'enb' ? s1u : n3).send(echoRequest(sequence), endpointOf({ address }), note);
  };

  private openPorts({ host: { network }, trace, settings: { s1u, n3 } }: RelayOptions): Pick<RelayParts, 's1u' | 'n3'> {
    const first = network.bind(s1u.bind, (bytes, from) => this.intake.receive(this.parts.s1u, bytes, from));
    const second =
      formatEndpoint(s1u.bind) === formatEndpoint(n3.bind)
        ? first
        : network.bind(n3.bind, (bytes, from) => this.intake.receive(this.parts.n3, bytes, from));
    return { s1u: new Port(first, s1u, trace), n3: new Port(second, n3, trace) };
  }
}
