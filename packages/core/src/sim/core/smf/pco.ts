import { addressToBytes, fromUint } from '../../../bytes/index.ts';
import { decodeIpcp, encodeIpcp, IpcpCode, IpcpOption, type Pco, PcoId } from '../../../nas/index.ts';
import type { CoreSettings } from '../settings.ts';

const ofLength = (addresses: string[], length: 4 | 16): Uint8Array[] =>
  addresses.map(addressToBytes).filter((address) => address.length === length);

function answerIpcp(contents: Uint8Array, [primary, secondary]: Uint8Array[]): Uint8Array[] {
  const request = decodeIpcp(contents);
  if (!request.ok || request.value.code !== IpcpCode.request) return [];
  const servers: Record<number, Uint8Array | undefined> = {
    [IpcpOption.primaryDns]: primary,
    [IpcpOption.secondaryDns]: secondary,
  };
  const options = request.value.options.flatMap(({ type }) => (servers[type] ? [{ type, data: servers[type] }] : []));
  return [encodeIpcp({ code: IpcpCode.ack, identifier: request.value.identifier, options })];
}

function answersTo(id: number, contents: Uint8Array, { dns, pcscf, mtu, answersIpcp }: CoreSettings): Uint8Array[] {
  switch (id) {
    case PcoId.dnsIpv4:
      return ofLength(dns, 4);
    case PcoId.dnsIpv6:
      return ofLength(dns, 16);
    case PcoId.pcscfIpv4:
      return ofLength(pcscf, 4);
    case PcoId.pcscfIpv6:
      return ofLength(pcscf, 16);
    case PcoId.ipv4Mtu:
      return [fromUint(mtu, 2)];
    case PcoId.ipcp:
      return answersIpcp ? answerIpcp(contents, ofLength(dns, 4)) : [];
    default:
      return [];
  }
}

/** Only what was asked for, in the order of asking. */
export function answerPco(request: Pco | undefined, settings: CoreSettings): Pco | undefined {
  const answer = request?.flatMap(({ id, contents }) =>
    answersTo(id, contents, settings).map((value) => ({ id, contents: value })),
  );
  return answer?.length ? answer : undefined;
}
