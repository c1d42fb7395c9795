// Protocol configuration options: TS 24.008 10.5.6.3. The plain and the extended element hold the same containers.
import { NO_BYTES } from '../../bytes/index.ts';
import { decodeIpcp, encodeIpcp, IpcpCode, IpcpOption, PcoId, PdnType, type Pco } from '../../nas/index.ts';

/** The plain element holds 251 octets, of which one is its header. */
const PLAIN_CAPACITY = 250;

/** These prepare a move to 5G, which the phone cannot make here. */
const INTERWORKING: number[] = [PcoId.pduSessionId, PcoId.longQosRules, PcoId.longQosFlows];

const has = (pco: Pco, id: number): boolean => pco.some((container) => container.id === id);

/** The later options win. */
export const mergePco = (earlier: Pco, later: Pco): Pco => [...earlier.filter(({ id }) => !has(later, id)), ...later];

/** Cores answer only what is asked, and many phones ask for DNS only by IPCP. */
export function pcoForCore(asked: Pco, pdnType: number): Pco {
  const needed = [
    ...(pdnType === PdnType.ipv6 ? [] : [PcoId.dnsIpv4, PcoId.ipv4Mtu]),
    ...(pdnType === PdnType.ipv4 ? [] : [PcoId.dnsIpv6]),
  ];
  const added = needed.filter((id) => !has(asked, id)).map((id) => ({ id, contents: NO_BYTES }));
  return [...asked.filter(({ id }) => !INTERWORKING.includes(id)), ...added];
}

/** RFC 1877: a Configure-Nak, under the phone's identifier, holds the servers. Not every core sends one. */
function answerIpcp(asked: Pco, answer: Pco): Pco {
  const request = decodeIpcp(asked.find(({ id }) => id === PcoId.ipcp)?.contents ?? NO_BYTES);
  if (!request.ok || has(answer, PcoId.ipcp)) return [];
  const servers = answer.filter(({ id, contents }) => id === PcoId.dnsIpv4 && contents.length === 4);
  const options = [IpcpOption.primaryDns, IpcpOption.secondaryDns].flatMap((type, i) =>
    servers[i] && request.value.options.some((option) => option.type === type)
      ? [{ type, data: servers[i].contents }]
      : [],
  );
  if (options.length === 0) return [];
  return [
    { id: PcoId.ipcp, contents: encodeIpcp({ code: IpcpCode.nak, identifier: request.value.identifier, options }) },
  ];
}

/** The result spreads into an ESM message. */
export function pcoForPhone(asked: Pco, answer: Pco, extended: boolean): { pco?: Pco; extendedPco?: Pco } {
  const containers = [...answerIpcp(asked, answer), ...answer];
  if (containers.length === 0) return {};
  if (extended) return { extendedPco: containers };
  let room = PLAIN_CAPACITY;
  return {
    pco: containers.filter(({ contents }) => contents.length + 3 <= room && (room -= contents.length + 3) >= 0),
  };
}
