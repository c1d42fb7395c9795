import { addressToBytes, toUint } from '../../../bytes/index.ts';
import { inPrefix, type IpPacket, IpProtocol } from '../../../ip/index.ts';
import { type FilterComponent, FilterDirection, type NasDirection, type PacketFilter } from '../../../nas/index.ts';

export const DEFAULT_QFI = 1;

export interface FlowFilters {
  qfi: number;
  filters: PacketFilter[];
}

function underMask(actual: Uint8Array, { address, mask }: { address: string; mask: string }): boolean {
  const [wanted, bits] = [addressToBytes(address), addressToBytes(mask)];
  return actual.length === wanted.length && actual.every((byte, at) => ((byte ^ wanted[at]!) & bits[at]!) === 0);
}

function matches(component: FilterComponent, packet: IpPacket, direction: NasDirection): boolean {
  const isSource = component.kind.toLowerCase().includes('local') === (direction === 'uplink');
  const address = isSource ? packet.source : packet.destination;
  const port = (isSource ? packet.sourcePort : packet.destinationPort) ?? -1;
  switch (component.kind) {
    case 'matchAll':
      return true;
    case 'ipv4Remote':
    case 'ipv4Local':
    case 'ipv6RemoteMasked':
      return underMask(address, component);
    case 'ipv6Remote':
    case 'ipv6Local':
      return inPrefix(address, { address: addressToBytes(component.address), bits: component.prefixLength });
    case 'protocol':
      return packet.protocol === component.value;
    case 'localPort':
    case 'remotePort':
      return port === component.port;
    case 'localPortRange':
    case 'remotePortRange':
      return port >= component.low && port <= component.high;
    case 'spi':
      return packet.protocol === IpProtocol.esp && toUint(packet.payload.subarray(0, 4)) === component.value;
    case 'trafficClass':
      return ((packet.trafficClass ^ component.value) & component.mask) === 0;
    case 'flowLabel':
      return packet.flowLabel === component.value;
    default:
      return false;
  }
}

/** The flow that a packet belongs to. `flows` are in order of precedence, apart from the default one. */
export function classify(flows: readonly FlowFilters[], packet: IpPacket, direction: NasDirection): number {
  const takes = (filter: PacketFilter): boolean =>
    (filter.direction & FilterDirection[direction]) !== 0 &&
    filter.components.every((component) => matches(component, packet, direction));
  return flows.find(({ qfi, filters }) => qfi !== DEFAULT_QFI && filters.some(takes))?.qfi ?? DEFAULT_QFI;
}
