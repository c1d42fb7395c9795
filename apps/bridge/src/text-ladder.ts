import { formatHex, printable } from '@s1n2/core/bytes';
import { algorithmName } from '@s1n2/core/crypto';
import type { EventId, EventOf, Party, Role, TraceEvent, TunnelEnd, TunnelState } from '@s1n2/core/trace';

const LANE_NAMES: Record<Role, string> = {
  phone: 'Phone',
  enb: 'eNB',
  gnb: 'gNB',
  n3iwf: 'N3IWF',
  edge: 'Edge',
  gateway: 'Gateway',
  mme: 'MME',
  sgw: 'S-GW',
  amf: 'AMF',
  upf: 'UPF',
  unknown: 'Other',
};

const LANE_WIDTH = 8;
const TIME_WIDTH = 10;
const FRAME_WIDTH = 7;
const UE_WIDTH = 5;

interface Row {
  event: TraceEvent;
  text: string;
  arrow?: [Party, Party];
}

const joinParts = (parts: (string | false | undefined)[], separator: string = ', '): string =>
  parts.filter(Boolean).join(separator);

const labelled = (label: string, value?: string | number): string | undefined =>
  value === undefined ? undefined : `${label} ${value}`;

const withReason = (text: string, reason?: string): string => (reason ? `${text}: ${reason}` : text);

function nasText({ names, system, security, mac, failure }: EventOf<'nas'>): string {
  const verdict = mac === 'none' ? undefined : `MAC ${mac === 'invalid' ? 'INVALID' : mac}`;
  const algorithms =
    security &&
    `${algorithmName(system, 'cipher', security.cipher)}/${algorithmName(system, 'integrity', security.integrity)}`;
  const protection = joinParts([algorithms, labelled('COUNT', security?.count), verdict]);
  return joinParts([names.join(' + '), protection && `[${protection}]`, failure && `✗ ${failure}`], ' ');
}

const endText = (end?: TunnelEnd): string | undefined => end && `${end.address} ${formatHex(end.teid, 8)}`;

function tunnelText(tunnel: TunnelState): string {
  const { ebi, qci, sessionId, qfis, apn, ueAddresses, ran, gatewayS1u, gatewayN3, core } = tunnel;
  const bearer = [labelled('EBI', ebi), labelled('QCI', qci), labelled('session', sessionId)];
  const path = joinParts([endText(ran) ?? 'no radio end', ...[gatewayS1u, gatewayN3, core].map(endText)], ' ⇄ ');
  return joinParts([...bearer, qfis.length > 0 && `QFI ${qfis.join('+')}`, apn, ...ueAddresses, path]);
}

function durationText(milliseconds: number): string {
  return milliseconds < 1000 ? `${milliseconds.toFixed(1)} ms` : `${(milliseconds / 1000).toFixed(2)} s`;
}

const RESULTS = { success: '✓ %s succeeded', failure: '✗ %s failed', interrupted: '– %s was interrupted' };

/** Undefined for events that the ladder leaves out. */
function textOf(event: TraceEvent, byId: Map<EventId, TraceEvent>): string | undefined {
  switch (event.kind) {
    case 'pdu': {
      const fault = event.error ? `unreadable: ${event.error}` : event.failure;
      return joinParts([event.name, event.summary && `(${event.summary})`, fault && `✗ ${fault}`], ' ');
    }
    case 'radio':
      return joinParts([event.name, event.detail && `(${event.detail})`, event.failure && `✗ ${event.failure}`], ' ');
    case 'nas':
      return `  └ ${nasText(event)}`;
    case 'key': {
      const parents = event.parents.map((id) => byId.get(id)).flatMap((key) => (key?.kind === 'key' ? key.name : []));
      const from = parents.length > 0 && `from ${parents.join(', ')}`;
      return joinParts([`  ◆ ${event.name}`, from, event.value && `= ${event.value}`, event.unused && '(unused)'], ' ');
    }
    case 'check': {
      const values = !event.passed && joinParts([labelled('expected', event.expected), labelled('got', event.actual)]);
      const verdict = `${event.passed ? '✓' : '✗'} ${event.name} check ${event.passed ? 'passed' : 'failed'}`;
      return `  ${withReason(verdict, joinParts([values, event.detail], '. '))}`;
    }
    case 'identity': {
      const { imsi, imeisv, suci, guti, guti5g } = event;
      const names = [
        labelled('IMSI', imsi),
        labelled('IMEISV', imeisv),
        suci,
        labelled('GUTI', guti),
        labelled('5G-GUTI', guti5g),
      ];
      return `  = ${joinParts(names, '; ')}`;
    }
    case 'tunnel':
      return `  ≡ Tunnel ${event.tunnel.id} ${withReason(event.change, event.change === 'removed' ? event.reason : tunnelText(event.tunnel))}`;
    case 'link': {
      const peer = joinParts(
        [LANE_NAMES[event.peer.role], event.peer.name && `"${event.peer.name}"`, event.peer.address],
        ' ',
      );
      return `  ${withReason(`● ${event.protocol === 's1ap' ? 'S1' : 'NG'} link of ${peer} is ${event.state}`, event.reason)}`;
    }
    case 'timer':
      return event.change === 'expired' ? `  ◷ ${event.name} expired (attempt ${event.attempt})` : undefined;
    case 'outcome':
      return event.outcome === 'handled'
        ? undefined
        : `  ✗ ${withReason(event.outcome.replaceAll('-', ' '), event.reason)}`;
    case 'procedure-ended': {
      const start = byId.get(event.procedure ?? 0);
      // An inner procedure that went well needs no line of its own.
      if (start?.kind !== 'procedure-started' || (start.procedure !== undefined && event.result === 'success'))
        return undefined;
      const result = RESULTS[event.result].replace('%s', () => start.name);
      return `  ${withReason(`${result} after ${durationText(event.time - start.time)}`, event.reason)}`;
    }
    default:
      return undefined;
  }
}

/** Where both ends of a simulated link report one NAS message, the first report stands unless the second finds fault. */
export function nasByPdu(events: readonly TraceEvent[]): Map<EventId, EventOf<'nas'>[]> {
  const found = new Map<EventId, EventOf<'nas'>[]>();
  for (const event of events) {
    if (event.kind !== 'nas') continue;
    const list = found.get(event.pdu) ?? [];
    const twin = list.findIndex(({ wire, action }) => wire === event.wire && action !== event.action);
    if (twin < 0) list.push(event);
    else if (event.mac === 'invalid') list[twin] = event;
    found.set(event.pdu, list);
  }
  return found;
}

function rowsOf(events: readonly TraceEvent[]): Row[] {
  const byId = new Map(events.map((event) => [event.id, event]));
  const nas = nasByPdu(events);
  return events.flatMap((event) => {
    const text = event.kind === 'nas' ? undefined : textOf(event, byId);
    if (text === undefined) return [];
    const arrow: Row['arrow'] = 'from' in event ? [event.from, event.to] : undefined;
    return [
      { event, text, arrow },
      ...(nas.get(event.id) ?? []).map((inner) => ({ event: inner, text: textOf(inner, byId)! })),
    ];
  });
}

function drawLanes(lanes: Role[], arrow: Row['arrow']): string {
  const cells = [...`│${' '.repeat(LANE_WIDTH - 1)}`.repeat(lanes.length).trimEnd()];
  if (!arrow) return cells.join('');
  const [from, to] = arrow.map(({ role }) => lanes.indexOf(role) * LANE_WIDTH) as [number, number];
  if (from === to) cells[from] = '↻';
  else {
    cells.fill('─', Math.min(from, to) + 1, Math.max(from, to));
    cells[from] = from < to ? '├' : '┤';
    cells[to + (from < to ? -1 : 1)] = from < to ? '▶' : '◀';
  }
  return cells.join('');
}

/** Numbers phones in order of appearance. Handles with one IMSI are one phone. */
function phoneNumbers(events: readonly TraceEvent[]): Map<number | undefined, number> {
  const imsis = new Map(
    events.flatMap((event) => (event.kind === 'identity' && event.imsi ? [[event.ue, event.imsi] as const] : [])),
  );
  const phones = new Map<string | number, number>();
  const numbers = new Map<number | undefined, number>();
  for (const { ue } of events) {
    if (ue === undefined) continue;
    const phone = imsis.get(ue) ?? ue;
    if (!phones.has(phone)) phones.set(phone, phones.size + 1);
    numbers.set(ue, phones.get(phone)!);
  }
  return numbers;
}

function trafficLines(events: readonly TraceEvent[]): string[] {
  const totals = new Map(events.flatMap((event) => (event.kind === 'traffic' ? [[event.tunnel, event] as const] : [])));
  return [...totals.values()].map(
    ({ tunnel, uplinkPackets, uplinkBytes, downlinkPackets, downlinkBytes, dropped }) =>
      `Tunnel ${tunnel}: ${uplinkPackets} packets up (${uplinkBytes} bytes), ${downlinkPackets} down (${downlinkBytes} bytes)` +
      (dropped > 0 ? `, ${dropped} dropped` : ''),
  );
}

/** The lines of `formatLadder` one by one, for output too large to be one string. */
export function* ladderLines(events: readonly TraceEvent[]): Generator<string> {
  const rows = rowsOf(events);
  if (rows.length === 0) return;
  const roles = new Set(rows.flatMap(({ arrow }) => arrow?.map(({ role }) => role) ?? []));
  const lanes = (Object.keys(LANE_NAMES) as Role[]).filter((role) => roles.has(role));
  const phones = phoneNumbers(events);
  const hasFrames = events.some((event) => 'frame' in event && event.frame !== undefined);
  const margin = (time: string, frame: string | number, ue: string | number): string =>
    `${time.padStart(TIME_WIDTH)}${hasFrames ? `${frame}`.padStart(FRAME_WIDTH) : ''}${`${ue}`.padStart(UE_WIDTH)}  `;
  yield (
    margin('Seconds', 'Frame', 'UE') +
    lanes
      .map((role) => LANE_NAMES[role].padEnd(LANE_WIDTH))
      .join('')
      .trimEnd()
  );
  for (const { event, text, arrow } of rows) {
    const time = arrow ? ((event.time - events[0]!.time) / 1000).toFixed(4) : '';
    const frame = ('frame' in event && event.frame) || '';
    const ue = (event.kind !== 'nas' && phones.get(event.ue)) || '';
    yield `${margin(time, frame, ue)}${drawLanes(lanes, arrow)}  ${printable(text)}`;
  }
  const traffic = trafficLines(events);
  if (traffic.length > 0) yield* ['', ...traffic];
}

/** A run as text: a lane for each role, with NAS, keys, tunnels and results under the arrows. Each line ends in "\n". */
export const formatLadder = (events: readonly TraceEvent[]): string =>
  [...ladderLines(events)].map((line) => `${line}\n`).join('');
