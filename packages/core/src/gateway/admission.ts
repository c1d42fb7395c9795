// Admission control: TS 23.401 4.3.7.4. Phones that the gateway knows come first; strangers are let in as room allows.
import { RateLimit, type Cancel } from '../runtime/index.ts';
import type { Site } from './links/site.ts';
import { local } from './mapping/notes.ts';
import type { GatewayStatistics } from './options.ts';
import type { Services } from './services.ts';
import type { Limits } from './settings.ts';
import { OVERLOAD_CALM_MS } from './timers.ts';

export type Limit = Exclude<keyof Limits, 'backOffSeconds'>;

/** S1AP has no action that spares the data of attached phones, so only a share is turned away. */
const OVERLOAD_START = {
  type: 'OverloadStart',
  overloadAction: 'reject-rrc-cr-signalling',
  trafficLoadReduction: 50,
} as const;

export class Admission {
  /** Requests that wait for the store to say whose they are. */
  lookups = 0;
  private readonly refusals: Partial<Record<Limit, number>> = {};
  private readonly attachRate: RateLimit;
  /** The eNBs that were told to hold back, and when each last brought a request that was refused. */
  private readonly throttled = new Map<Site, number>();
  private cancelReview?: Cancel;

  constructor(private readonly services: Pick<Services, 'host' | 'log' | 'settings' | 'ues' | 'sites'>) {
    this.attachRate = new RateLimit(services.host.clock, services.settings.limits.attachesPerSecond);
  }

  statistics(): Pick<GatewayStatistics, 'refusals' | 'throttledEnbs'> {
    return { refusals: { ...this.refusals }, throttledEnbs: this.throttled.size };
  }

  /** The limit that stands against one more connection, whoever's it is. */
  limitOnConnection(site: Site): Limit | undefined {
    return site.s1Connections.size >= this.services.settings.limits.connectionsPerEnb ? 'connectionsPerEnb' : undefined;
  }

  get mayLookUp(): boolean {
    return this.lookups < this.services.settings.limits.halfOpen;
  }

  /** The limit that stands against one more context. */
  limitOnStranger(): Limit | undefined {
    const { ues, settings } = this.services;
    if (ues.all.size >= settings.limits.ues) return 'ues';
    if (ues.all.size - ues.attached >= settings.limits.halfOpen) return 'halfOpen';
    return this.attachRate.allows() ? undefined : 'attachesPerSecond';
  }

  /** A gateway that is merely full holds nobody back: that would only hinder the phones that it has. */
  refused(limit: Limit, site: Site): void {
    const { host, log, settings } = this.services;
    const count = (this.refusals[limit] = (this.refusals[limit] ?? 0) + 1);
    if (Number.isInteger(Math.log10(count)))
      log.warn({ ...site.subject, limit, value: settings.limits[limit], count }, 'Refused at a limit');
    if (limit === 'ues' || limit === 'enbs') return;
    const isNews = !this.throttled.has(site);
    this.throttled.set(site, host.clock.now());
    if (isNews) this.remind(site);
    this.cancelReview ??= host.clock.after(OVERLOAD_CALM_MS, () => this.review());
  }

  /** Sends our Overload Start, if it holds and the AMF's does not. True if it was sent. */
  remind(site: Site): boolean {
    if (!this.throttled.has(site) || site.overloaded) return false;
    site.toEnb(local(OVERLOAD_START, 'The gateway is refusing requests at one of its limits.'));
    return true;
  }

  stop(): void {
    this.cancelReview?.();
  }

  private review(): void {
    const { clock } = this.services.host;
    for (const [site, refusedAt] of this.throttled) {
      if (clock.now() - refusedAt < OVERLOAD_CALM_MS) continue;
      this.throttled.delete(site);
      site.cause = undefined;
      if (site.enb && !site.overloaded) site.toEnb(local({ type: 'OverloadStop' }, 'The gateway has room again.'));
    }
    this.cancelReview = this.throttled.size > 0 ? clock.after(OVERLOAD_CALM_MS, () => this.review()) : undefined;
  }
}
