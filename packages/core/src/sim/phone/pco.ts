// What the phone asks for in protocol configuration options, and what it reads from the answer (TS 24.008 10.5.6.3).
import { addressFromBytes, NO_BYTES, toUint } from '../../bytes/index.ts';
import { decodeIpcp, encodeIpcp, IpcpCode, IpcpOption, type Pco, type PcoContainer, PcoId } from '../../nas/index.ts';
import type { IpType, PhoneOptions, PhonePdn } from './state.ts';

const IPCP_IDENTIFIER = 7;
const DNS_OPTIONS: number[] = [IpcpOption.primaryDns, IpcpOption.secondaryDns];

export function requestedOptions(type: IpType, dns: PhoneOptions['dns'] = 'both'): Pco {
  const ids: number[] = [PcoId.addressViaNas, PcoId.bearerControlMode];
  if (type !== 'ipv4') ids.push(PcoId.dnsIpv6);
  if (type !== 'ipv6') ids.push(PcoId.ipv4Mtu, ...(dns === 'ipcp' ? [] : [PcoId.dnsIpv4]));
  const containers = ids.map((id) => ({ id, contents: NO_BYTES }));
  if (type === 'ipv6' || dns === 'container') return containers;
  const options = DNS_OPTIONS.map((option) => ({ type: option, data: new Uint8Array(4) }));
  const contents = encodeIpcp({ code: IpcpCode.request, identifier: IPCP_IDENTIFIER, options });
  return [{ id: PcoId.ipcp, contents }, ...containers];
}

function dnsIn({ id, contents }: PcoContainer): Uint8Array[] {
  if (id === PcoId.dnsIpv4 || id === PcoId.dnsIpv6) return [contents];
  const ipcp = id === PcoId.ipcp ? decodeIpcp(contents) : undefined;
  if (!ipcp?.ok || ipcp.value.identifier !== IPCP_IDENTIFIER || ipcp.value.code === IpcpCode.reject) return [];
  return ipcp.value.options.filter(({ type }) => DNS_OPTIONS.includes(type)).map(({ data }) => data);
}

/** An answer to something that was not asked for is passed over. */
export function readOptions(asked: Pco, answer: Pco = []): Pick<PhonePdn, 'dns' | 'mtu'> {
  const wanted = answer.filter(({ id }) => asked.some((request) => request.id === id));
  const servers = wanted.flatMap(dnsIn).filter((bytes) => [4, 16].includes(bytes.length) && bytes.some(Boolean));
  const mtu = wanted.find(({ id }) => id === PcoId.ipv4Mtu);
  return { dns: [...new Set(servers.map(addressFromBytes))], mtu: mtu && toUint(mtu.contents) };
}
