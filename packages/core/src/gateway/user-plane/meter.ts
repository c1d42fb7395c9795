import type { Cancel, Clock } from '../../runtime/index.ts';
import type { Direction, Trace, TrafficCounters } from '../../trace/index.ts';
import type { Bearer } from './table.ts';
import { keyOf } from './teids.ts';

const REPORT_EVERY_MS = 250;
/** Counters are totals, so a tunnel that has to wait its turn loses nothing. */
const TUNNELS_PER_REPORT = 250;

interface Watched {
  tunnel: number;
  ue: number;
  counters: TrafficCounters;
  hasNews: boolean;
}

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
  private readonly byTunnel = new Map<number, Watched>();
  private readonly unreported = new Set<Watched>();
  private cancelReport?: Cancel;

  constructor(
    private readonly clock: Clock,
    private readonly trace: Trace,
  ) {}

  count({ teid, session }: Bearer, what: Direction | 'dropped', bytes: number): void {
    add((this.bySlice[session.slice] ??= noTraffic()), what, bytes);
    if (!this.trace.active) return;
    let watched = this.byTunnel.get(keyOf(teid));
    if (!watched)
      this.byTunnel.set(keyOf(teid), (watched = { tunnel: teid, ue: 0, counters: noTraffic(), hasNews: false }));
    add(watched.counters, what, bytes);
    watched.ue = session.ue;
    if (watched.hasNews) return;
    watched.hasNews = true;
    this.unreported.add(watched);
    this.cancelReport ??= this.clock.after(REPORT_EVERY_MS, this.reportSome);
  }

  drop(reason: string): void {
    this.drops[reason] = (this.drops[reason] ?? 0) + 1;
  }

  forget(tunnel: number): void {
    const watched = this.byTunnel.get(keyOf(tunnel));
    if (watched?.hasNews) this.report(watched);
    this.byTunnel.delete(keyOf(tunnel));
  }

  close(): void {
    this.cancelReport?.();
    for (const watched of this.unreported) this.report(watched);
  }

  private readonly reportSome = (): void => {
    let left = TUNNELS_PER_REPORT;
    for (const watched of this.unreported) {
      if (left-- === 0) break;
      this.report(watched);
    }
    this.cancelReport = this.unreported.size > 0 ? this.clock.after(REPORT_EVERY_MS, this.reportSome) : undefined;
  };

  private report(watched: Watched): void {
    const { tunnel, ue, counters } = watched;
    watched.hasNews = false;
    this.unreported.delete(watched);
    this.trace.emit({ kind: 'traffic', tunnel, ...counters }, { ue });
  }
}
