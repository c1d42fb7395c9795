import type { Cancel, Clock } from '../../runtime/index.ts';
import type { Direction, Trace, TrafficCounters } from '../../trace/index.ts';
import type { Route } from './routes.ts';

const REPORT_EVERY_MS = 250;

const noTraffic = (): TrafficCounters => ({
  uplinkPackets: 0,
  uplinkBytes: 0,
  downlinkPackets: 0,
  downlinkBytes: 0,
  dropped: 0,
});

function add(counters: TrafficCounters, what: Direction | 'dropped', bytes: number): void {
  if (what === 'uplink') {
    counters.uplinkPackets++;
    counters.uplinkBytes += bytes;
  } else if (what === 'downlink') {
    counters.downlinkPackets++;
    counters.downlinkBytes += bytes;
  } else counters.dropped++;
}

/** Counts user packets by slice and, while someone watches, by tunnel. */
export class Meter {
  readonly bySlice: Record<string, TrafficCounters> = {};
  readonly drops: Record<string, number> = {};
  private readonly byTunnel = new Map<number, TrafficCounters>();
  /** Tunnels with news, and their UEs. */
  private readonly unreported = new Map<number, number>();
  private cancelReport?: Cancel;

  constructor(
    private readonly clock: Clock,
    private readonly trace: Trace,
  ) {}

  count(route: Route, tunnel: number, what: Direction | 'dropped', bytes: number): void {
    add((this.bySlice[route.slice] ??= noTraffic()), what, bytes);
    if (!this.trace.active) return;
    if (!this.byTunnel.has(tunnel)) this.byTunnel.set(tunnel, noTraffic());
    add(this.byTunnel.get(tunnel)!, what, bytes);
    this.unreported.set(tunnel, route.ue);
    this.cancelReport ??= this.clock.after(REPORT_EVERY_MS, () => this.report());
  }

  drop(reason: string): void {
    this.drops[reason] = (this.drops[reason] ?? 0) + 1;
  }

  forget(tunnel: number): void {
    if (this.unreported.has(tunnel)) this.report();
    this.byTunnel.delete(tunnel);
  }

  report(): void {
    this.cancelReport?.();
    this.cancelReport = undefined;
    for (const [tunnel, ue] of this.unreported)
      this.trace.emit({ kind: 'traffic', tunnel, ...this.byTunnel.get(tunnel)! }, { ue });
    this.unreported.clear();
  }
}
