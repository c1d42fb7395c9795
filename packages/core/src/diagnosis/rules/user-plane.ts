import { formatHex, fromHex } from '../../bytes/index.ts';
import { decodeGtpu, qfiOf } from '../../gtpu/index.ts';
import { roleName, type EventOf } from '../../trace/index.ts';
import { isPing, unknownTeid } from '../episodes.ts';
import { ofKind } from '../evidence.ts';
import { isCheck, statedIn, type Case, type Rule } from './rule.ts';

const lastPacket = ({ before }: Case): EventOf<'pdu'> | undefined =>
  ofKind(before, 'pdu').find(({ name }) => name === 'G-PDU');

const wrongTeid: Rule = ({ first, before, evidence, outcome }) => {
  const teid = unknownTeid(first);
  const role = first.kind === 'check' ? first.by : first.kind === 'pdu' ? first.from.role : undefined;
  if (teid === undefined || !role) return undefined;
  const changes = ofKind(before, 'tunnel');
  const holds = ({ tunnel }: EventOf<'tunnel'>): boolean => tunnel.ran?.teid === teid || tunnel.core?.teid === teid;
  const learnt = changes.findLast(holds);
  const isCurrent = learnt && holds(changes.find(({ tunnel }) => tunnel.id === learnt.tunnel.id)!);
  const source = isCurrent ? evidence.as('pdu', learnt.cause) : undefined;
  const node = roleName(role);
  return {
    code: 'wrong-teid',
    title: `The ${node} does not know the TEID that it is sent`,
    event: (source ?? first).id,
    expected: `Packets with a TEID that the ${node} listens on`,
    came: `TEID ${formatHex(teid, 8)}${source ? `, as announced in the ${source.name}` : ''}`,
    cause: source
      ? `The sender uses the TEID that signalling gave it. Either that was wrong, or the ${node} has since lost the tunnel.`
      : 'The packet names no tunnel of its receiver. It may have been under way when the tunnel was released.',
    check: `Compare the TEID in the signalling with the ${node}'s own table, and see whether the ${node} restarted.`,
    confidence: source && outcome !== 'recovered' ? 'likely' : 'unknown',
  };
};

const noQfi: Rule = (trouble) => {
  if (!isCheck(trouble.first, /^(Packet forwarding|Ping)$/)) return undefined;
  const pdu = lastPacket(trouble);
  const packet = pdu?.to.role === 'upf' ? decodeGtpu(fromHex(pdu.bytes)) : undefined;
  if (!pdu || !packet?.ok || qfiOf(packet.value) !== undefined) return undefined;
  return {
    code: 'no-qfi',
    title: 'Uplink packets reach the UPF without a QFI',
    event: pdu.id,
    expected: 'A G-PDU with a PDU Session Container that names the QoS flow',
    came: 'A G-PDU with only a TEID, as on S1-U',
    cause: 'On N3 one tunnel carries all the flows of a session, so each packet must name its flow (TS 38.415).',
    check: 'See that the relay adds extension header 0x85 to uplink packets, besides changing the TEID.',
    confidence: isPing(trouble.first) ? 'likely' : 'certain',
  };
};

const droppedPacket: Rule = (trouble) => {
  const { first } = trouble;
  if (!isCheck(first, /^(Packet forwarding|GTP-U packet)$/)) return undefined;
  const reason = [first.actual, first.detail].filter(Boolean).join(': ');
  return {
    code: 'packet-dropped',
    title: `The ${roleName(first.by)} dropped a packet`,
    event: first.id,
    expected: 'The packet to be forwarded',
    came: `A drop (${reason})`,
    cause: `The packet came through the tunnel, and the ${roleName(first.by)} would not pass it on.`,
    check: "Compare the packet's addresses and QFI with the session's, and look at the routes behind the UPF.",
    confidence: 'certain',
  };
};

const lostPing: Rule = (trouble) => {
  const { first } = trouble;
  if (!isPing(first)) return undefined;
  const last = lastPacket(trouble);
  return {
    code: 'ping-lost',
    title: 'A ping went unanswered',
    event: (last ?? first).id,
    expected: 'A reply to every request',
    came: statedIn(first),
    cause: `No node reported a drop. ${last ? `The last packet seen went to the ${roleName(last.to.role)}.` : 'No packet of it was seen.'}`,
    check: 'Follow the packet on from there: the tunnel addresses, UDP port 2152, and the route back to the phone.',
    confidence: 'unknown',
  };
};

export const USER_PLANE_RULES = [wrongTeid, noQfi, droppedPacket, lostPing];
