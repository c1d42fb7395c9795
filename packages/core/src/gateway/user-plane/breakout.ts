import { addressFromBytes, toHex } from '../../bytes/index.ts';
import { advertisedPrefix, decodeIp, inPrefix, parsePrefix, type IpPacket, type Prefix } from '../../ip/index.ts';
import { sameApn } from '../mapping/apn.ts';
import type { BreakoutRule, Edge } from '../settings.ts';
import type { Route } from './routes.ts';

interface Rule extends BreakoutRule {
  network?: Prefix;
  edgeName: string;
}

const nameOf = (edge: Edge): string => (edge.kind === 'tun' ? edge.device : `${edge.peer.address}/${edge.teid}`);

/** A phone owns one IPv4 address and a whole IPv6 /64. */
const ownerKey = (address: Uint8Array): string =>
  address.length === 4 ? addressFromBytes(address) : toHex(address.subarray(0, 8));

/** Chooses the uplink packets that go to a local edge, and finds the phone that the edge's replies are for. */
export class Breakout {
  private readonly rules: Rule[];
  private readonly routes = new Map<number, { rules: Rule[]; addresses: string[] }>();
  /** By edge and address, since two data networks may give out the same address. */
  private readonly owners = new Map<string, number>();
  /** The edge of each route's latest fragmented datagram: its later fragments carry no port. */
  private readonly fragments = new Map<number, { id: number; edge?: Edge }>();

  constructor(rules: BreakoutRule[]) {
    this.rules = rules.map((rule) => ({
      ...rule,
      network: rule.prefix === undefined ? undefined : parsePrefix(rule.prefix),
      edgeName: nameOf(rule.edge),
    }));
  }

  add({ teid, apn, ipv4 }: Route): void {
    const rules = this.rules.filter((rule) => rule.apn === undefined || sameApn(rule.apn, apn));
    if (rules.length === 0) return;
    this.routes.set(teid, { rules, addresses: [] });
    if (ipv4 !== undefined) this.claim(teid, ipv4);
  }

  remove(route: number): void {
    for (const key of this.keysOf(route)) if (this.owners.get(key) === route) this.owners.delete(key);
    this.routes.delete(route);
    this.fragments.delete(route);
  }

  /** The IPv6 prefix is in no signalling message, only in the core's router advertisement. */
  watchDownlink(route: number, bytes: Uint8Array): void {
    if (!this.routes.has(route) || bytes[0]! >> 4 !== 6) return;
    const packet = decodeIp(bytes);
    const prefix = packet.ok && packet.value.source[0] === 0xfe && advertisedPrefix(packet.value);
    if (prefix) this.claim(route, ownerKey(prefix));
  }

  /** A packet with a source that is not the phone's is left to the UPF, which drops it. */
  edgeFor(route: number, bytes: Uint8Array): Edge | undefined {
    const entry = this.routes.get(route);
    const decoded = entry && decodeIp(bytes);
    if (!decoded?.ok || !entry?.addresses.includes(ownerKey(decoded.value.source))) return undefined;
    const { fragment } = decoded.value;
    const first = this.fragments.get(route);
    if (fragment?.offset && first?.id === fragment.id) return first.edge;
    const edge = entry.rules.find((rule) => matches(rule, decoded.value))?.edge;
    if (fragment?.offset === 0) this.fragments.set(route, { id: fragment.id, edge });
    return edge;
  }

  /** The GTP-U edge that a packet with this source and TEID is from. */
  edgeAt(address: string, teid: number): Edge | undefined {
    return this.rules.find(({ edgeName }) => edgeName === `${address}/${teid}`)?.edge;
  }

  /** Whether any rule is for this route's APN. */
  covers(route: { teid: number }): boolean {
    return this.routes.size > 0 && this.routes.has(route.teid);
  }

  routeFor(edge: Edge, reply: Uint8Array): number | undefined {
    const packet = decodeIp(reply);
    return packet.ok ? this.owners.get(`${nameOf(edge)} ${ownerKey(packet.value.destination)}`) : undefined;
  }

  private claim(route: number, address: string): void {
    const { addresses } = this.routes.get(route)!;
    if (addresses.length < 2 && !addresses.includes(address)) addresses.push(address);
    for (const key of this.keysOf(route)) this.owners.set(key, route);
  }

  private keysOf(route: number): string[] {
    const { rules = [], addresses = [] } = this.routes.get(route) ?? {};
    return rules.flatMap(({ edgeName }) => addresses.map((address) => `${edgeName} ${address}`));
  }
}

const matches = ({ network, ports }: Rule, { destination, destinationPort = -1 }: IpPacket): boolean =>
  (!network || inPrefix(destination, network)) &&
  (!ports || (destinationPort >= ports.first && destinationPort <= ports.last));
