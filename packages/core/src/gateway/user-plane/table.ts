import { toUint } from '../../bytes/index.ts';
import type { Host } from '../../runtime/index.ts';
import type { TunnelEnd } from '../../trace/index.ts';
import type { PeerRole } from './paths.ts';
import type { BearerRoute, Forwarding, Route } from './routes.ts';

export type Tunnel =
  | { kind: 'uplink'; route: Route; bearer: BearerRoute }
  | { kind: 'downlink'; route: Route }
  | { kind: 'forwarding'; forwarding: Forwarding };

/** Packets already on their way to a tunnel that has just gone deserve no Error Indication. */
const RETIRED_FOR_MS = 2000;

const keyOf = ({ address, teid }: TunnelEnd): string => `${address}/${teid}`;

/** Every tunnel by our TEID. Both sides draw from one space of TEIDs, so they can share a socket. */
export class TunnelTable {
  readonly tunnels = new Map<number, Tunnel>();
  private readonly byPeerEnd = new Map<string, Route>();
  private readonly roles = new Map<string, PeerRole>();
  /** In order of retirement. */
  private readonly retired = new Map<number, number>();

  constructor(private readonly host: Pick<Host, 'clock' | 'random'>) {}

  /** Random, so that it cannot be guessed and is unlikely to be one from before a restart. */
  unusedTeid(): number {
    for (;;) {
      const teid = toUint(this.host.random.bytes(4));
      if (teid !== 0 && !this.tunnels.has(teid) && !this.retired.has(teid)) return teid;
    }
  }

  route(teid: number): Route | undefined {
    const tunnel = this.tunnels.get(teid);
    return tunnel?.kind === 'downlink' ? tunnel.route : undefined;
  }

  routeTo(end: TunnelEnd): Route | undefined {
    return this.byPeerEnd.get(keyOf(end));
  }

  /** Puts `route` in the place of `old`; either may be absent. Gives the TEIDs that are gone. */
  replace(old: Route | undefined, route: Route | undefined): number[] {
    for (const [end] of peerEnds(old)) if (this.routeTo(end) === old) this.byPeerEnd.delete(keyOf(end));
    if (route) {
      this.tunnels.set(route.teid, { kind: 'downlink', route });
      for (const bearer of route.bearers) this.tunnels.set(bearer.teid, { kind: 'uplink', route, bearer });
      for (const [end, role] of peerEnds(route)) {
        this.byPeerEnd.set(keyOf(end), route);
        this.roles.set(end.address, role);
      }
    }
    const kept = teidsOf(route);
    const gone = teidsOf(old).filter((teid) => !kept.includes(teid));
    for (const teid of gone) this.retire(teid);
    return gone;
  }

  retire(teid: number): void {
    const now = this.host.clock.now();
    this.tunnels.delete(teid);
    for (const [older, until] of this.retired) {
      if (until > now) break;
      this.retired.delete(older);
    }
    this.retired.set(teid, now + RETIRED_FOR_MS);
  }

  wasJustRetired(teid: number): boolean {
    return (this.retired.get(teid) ?? 0) > this.host.clock.now();
  }

  roleOf(address: string): PeerRole | 'unknown' {
    return this.roles.get(address) ?? 'unknown';
  }

  /** The peers that tunnels lead to now. Those of earlier tunnels are forgotten. */
  peers(): Map<string, PeerRole> {
    const peers = this.roles;
    peers.clear();
    for (const tunnel of this.tunnels.values())
      if (tunnel.kind === 'downlink')
        for (const [{ address }, role] of peerEnds(tunnel.route)) peers.set(address, role);
    return peers;
  }
}

const teidsOf = (route: Route | undefined): number[] =>
  route ? [route, ...route.bearers].map(({ teid }) => teid) : [];

function peerEnds(route: Route | undefined): [TunnelEnd, PeerRole][] {
  const ends: [TunnelEnd, PeerRole][] = route ? [[route.upf, 'upf']] : [];
  for (const { enb } of route?.bearers ?? []) if (enb) ends.push([enb, 'enb']);
  return ends;
}
