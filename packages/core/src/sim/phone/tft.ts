// Traffic flow templates: their checks (TS 24.301 6.4.2.4 and 6.4.3.4) and their use (TS 23.060 15.3).
import { addressToBytes, toUint } from '../../bytes/index.ts';
import { inPrefix, type IpPacket, IpProtocol } from '../../ip/index.ts';
import {
  EsmCause,
  type FilterComponent,
  FilterDirection,
  type Tft,
  type TftFilter,
  TftOperation,
} from '../../nas/index.ts';
import type { PhoneBearer, PhonePdn } from './state.ts';

/** A filter may test each of these once. Any other component has no place in an IP bearer's TFT. */
const SUBJECTS: Partial<Record<FilterComponent['kind'], string>> = {
  ipv4Remote: 'remote address',
  ipv6Remote: 'remote address',
  ipv6RemoteMasked: 'remote address',
  ipv4Local: 'local address',
  ipv6Local: 'local address',
  protocol: 'protocol',
  localPort: 'local port',
  localPortRange: 'local port',
  remotePort: 'remote port',
  remotePortRange: 'remote port',
  spi: 'SPI',
  trafficClass: 'traffic class',
  flowLabel: 'flow label',
};

const repeats = (values: unknown[]): boolean => new Set(values).size < values.length;

const isUplink = ({ direction }: TftFilter): boolean => direction !== FilterDirection.downlink;

function isMalformed({ components }: TftFilter): boolean {
  const subjects = components.map(({ kind }) => SUBJECTS[kind]);
  return subjects.length === 0 || subjects.includes(undefined) || repeats(subjects);
}

function matchesNothing({ components }: TftFilter): boolean {
  const has = (family: string): boolean => components.some(({ kind }) => kind.startsWith(family));
  const reversed = components.some((component) => 'low' in component && component.low > component.high);
  return reversed || (has('ipv4') && has('ipv6'));
}

function resultOf(old: TftFilter[], { operation, filters, filterIds = [] }: Tft): TftFilter[] | undefined {
  const without = (ids: number[]): TftFilter[] => old.filter(({ id }) => !ids.includes(id));
  switch (operation) {
    case TftOperation.create:
      return filters.length > 0 ? filters : undefined;
    case TftOperation.addFilters:
    case TftOperation.replaceFilters:
      return filters.length > 0 ? [...without(filters.map(({ id }) => id)), ...filters] : undefined;
    case TftOperation.deleteFilters:
      return filterIds.length > 0 ? without(filterIds) : undefined;
    case TftOperation.delete:
      return filters.length === 0 ? [] : undefined;
    case TftOperation.none:
    case TftOperation.ignore:
      return filters.length === 0 ? old : undefined;
    default:
      return undefined;
  }
}

/** The bearer's filters after the operation, or the ESM cause for refusing it. */
export function applyTft(old: TftFilter[], tft: Tft, dedicated: boolean): TftFilter[] | number {
  if (dedicated && old.length === 0 && tft.operation !== TftOperation.create) return EsmCause.semanticErrorInTft;
  const filters = resultOf(old, tft);
  if (!filters) return EsmCause.syntacticalErrorInTft;
  if (dedicated && filters.length === 0) return EsmCause.semanticErrorInTft;
  if (filters.some(isMalformed) || repeats(filters.map(({ id }) => id)) || repeats(filters.map((it) => it.precedence)))
    return EsmCause.syntacticalErrorInFilter;
  if (filters.some(matchesNothing) || (dedicated && !filters.some(isUplink))) return EsmCause.semanticErrorInFilter;
  return filters;
}

function underMask(address: Uint8Array, filter: { address: string; mask: string }): boolean {
  const [wanted, mask] = [addressToBytes(filter.address), addressToBytes(filter.mask)];
  return address.length === wanted.length && address.every((byte, i) => ((byte ^ wanted[i]!) & mask[i]!) === 0);
}

const within = (port: number | undefined, low: number, high: number): boolean =>
  port !== undefined && port >= low && port <= high;

function matchesUplink(component: FilterComponent, packet: IpPacket): boolean {
  const local = component.kind.toLowerCase().includes('local');
  const [address, port] = local ? [packet.source, packet.sourcePort] : [packet.destination, packet.destinationPort];
  switch (component.kind) {
    case 'ipv4Remote':
    case 'ipv4Local':
    case 'ipv6RemoteMasked':
      return underMask(address, component);
    case 'ipv6Remote':
    case 'ipv6Local':
      return inPrefix(address, { address: addressToBytes(component.address), bits: component.prefixLength });
    case 'localPort':
    case 'remotePort':
      return port === component.port;
    case 'localPortRange':
    case 'remotePortRange':
      return within(port, component.low, component.high);
    case 'protocol':
      return packet.protocol === component.value;
    case 'spi':
      return packet.protocol === IpProtocol.esp && toUint(packet.payload.subarray(0, 4)) === component.value;
    case 'trafficClass':
      return ((packet.trafficClass ^ component.value) & component.mask) === 0;
    case 'flowLabel':
      return packet.version === 6 && packet.flowLabel === component.value;
    default:
      return false;
  }
}

/** The matching filter of lowest precedence decides; failing that, the bearer that has no uplink filter. */
export function uplinkBearer({ bearers }: PhonePdn, packet: IpPacket): PhoneBearer | undefined {
  const matches = bearers.flatMap((bearer) =>
    bearer.filters
      .filter((filter) => isUplink(filter) && filter.components.every((component) => matchesUplink(component, packet)))
      .map(({ precedence }) => ({ bearer, precedence })),
  );
  const [best] = matches.sort((a, b) => a.precedence - b.precedence);
  return best?.bearer ?? bearers.find(({ filters }) => !filters.some(isUplink));
}
