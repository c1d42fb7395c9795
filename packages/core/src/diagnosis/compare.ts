import type { EventId, EventOf, TraceEvent } from '../trace/index.ts';
import { align } from './align.ts';
import { fieldsOf, type Field } from './fields.ts';

/** A message, a key or a check of one run. */
export interface Step {
  event: EventOf<'pdu' | 'radio' | 'key' | 'check'>;
  /** The NAS messages inside a PDU. */
  nas: EventOf<'nas'>[];
  title: string;
  /** The names of a key's parents. */
  parents: string[];
}

export interface ComparedRow {
  status: 'same' | 'changed' | 'left-only' | 'right-only';
  left?: Step;
  right?: Step;
}

export interface Difference {
  /** From the message or key down to the field. */
  path: string[];
  /** Absent on the side that lacks the field. */
  left?: Side;
  right?: Side;
}

export interface Side {
  value: string;
  /** Where it lies in the message's dissection. */
  bits?: { pane: number; start: number; end: number };
}

export interface Comparison {
  rows: ComparedRow[];
  /** The first row that is not the same, with its differences, the most telling first. */
  first?: { row: number; differences: Difference[] };
  /** A run has more than `MOST_COMPARED_STEPS`, and the rest was left out. */
  truncated: boolean;
}

export const MOST_COMPARED_STEPS = 20_000;
const NAMESAKE_REACH = 64;

/** A changed NAS field also changes the MAC and the carrier's lengths, so it is named before them. */
const LAYER_ORDER: Field['layer'][] = ['nas', 'ip', 'security', 'carrier'];

function stepsOf(events: readonly TraceEvent[]): Step[] {
  const steps = new Map<EventId, Step>();
  for (const event of events) {
    if (event.kind === 'nas') {
      const step = steps.get(event.pdu);
      step?.nas.push(event);
      if (step) step.title = step.nas.flatMap(({ names }) => names).join(' + ');
    } else if (event.kind === 'pdu' || event.kind === 'radio' || event.kind === 'key' || event.kind === 'check') {
      if (steps.size > MOST_COMPARED_STEPS) break;
      const parents = event.kind === 'key' ? event.parents.map((id) => steps.get(id)?.title ?? 'an earlier key') : [];
      steps.set(event.id, { event, nas: [], title: event.name, parents });
    }
  }
  return [...steps.values()];
}

const isUnread = ({ nas }: Step): boolean => nas.some(({ plain }) => plain === undefined);

/** Steps can be paired only if this is equal. */
function placeOf({ event }: Step): string {
  if (event.kind === 'key') return `key ${event.system} ${event.name}`;
  return event.kind === 'check'
    ? `check ${event.by} ${event.name}`
    : `${event.from.role} ${event.to.role} ${event.name}`;
}

/** What is compared of a step. A value that is hidden on either side counts as equal. */
function factsOf({ event, parents, nas }: Step): Record<string, string | undefined> {
  switch (event.kind) {
    case 'key': {
      const { method, inputs, value } = event;
      const made = method.kind === 'kdf' ? `KDF with FC 0x${method.fc.toString(16)}` : method.kind;
      const entries = inputs.map(({ name, bytes, value }, i) => [
        `Input ${i + 1}`,
        bytes && `${name} = ${value ?? bytes}`,
      ]);
      return {
        'Derived from': parents.join(', ') || 'nothing',
        Method: made,
        ...Object.fromEntries(entries),
        Value: value,
      };
    }
    case 'check':
      return { Result: event.passed ? 'passed' : 'failed', Expected: event.expected, Actual: event.actual };
    case 'radio':
      return { Detail: event.detail, Failure: event.failure };
    case 'pdu':
      return { Bytes: event.bytes, BEARER: nas[0]?.security?.bearer.toString() };
  }
}

function factDifferences(left: Step, right: Step): Difference[] {
  const [ours, theirs] = [factsOf(left), factsOf(right)];
  return Object.entries(ours).flatMap(([name, value]) => {
    const other = theirs[name];
    if (value === undefined || other === undefined || value === other) return [];
    return [{ path: [left.title, name], left: { value }, right: { value: other } }];
  });
}

function leavesOf(pdu: EventOf<'pdu'>, nas: EventOf<'nas'>[]): Map<string, Field> {
  const leaves = new Map<string, Field>();
  const seen = new Map<string, number>();
  for (const field of fieldsOf(pdu, nas)) {
    if (field.node.children?.length || field.node.carries) continue;
    const name = [field.layer, ...field.path.slice(1)].join('/');
    seen.set(name, (seen.get(name) ?? 0) + 1);
    // A key's node gives only its length.
    const { secret, startBit, endBit } = field.node;
    const key = secret && field.pane === 0 && !pdu.masked ? pdu.bytes.slice(startBit / 4, endBit / 4) : undefined;
    leaves.set(`${name}#${seen.get(name)}`, key ? { ...field, node: { ...field.node, value: key } } : field);
  }
  return leaves;
}

const sideOf = (field: Field | undefined): Side | undefined =>
  field && {
    value: field.node.value ?? '',
    bits: { pane: field.pane, start: field.node.startBit, end: field.node.endBit },
  };

function fieldDifferences(ours: Map<string, Field>, theirs: Map<string, Field>): Difference[] {
  const rank = (key: string): number => {
    const { layer, node } = (ours.get(key) ?? theirs.get(key))!;
    const isSecondary = !ours.has(key) || !theirs.has(key) || /length/i.test(node.name);
    return 2 * LAYER_ORDER.indexOf(layer) + Number(isSecondary);
  };
  return [...new Set([...ours.keys(), ...theirs.keys()])]
    .filter((key) => ours.get(key)?.node.value !== theirs.get(key)?.node.value)
    .sort((a, b) => rank(a) - rank(b))
    .map((key) => ({
      path: (ours.get(key) ?? theirs.get(key))!.path,
      left: sideOf(ours.get(key)),
      right: sideOf(theirs.get(key)),
    }));
}

/** The fields or key inputs in which a row's two steps differ, the most telling first. */
export function differencesOf({ left, right }: ComparedRow): Difference[] {
  if (!left || !right) return [];
  const plain = factDifferences(left, right);
  if (left.event.kind !== 'pdu' || right.event.kind !== 'pdu' || plain.length === 0) return plain;
  const [ours, theirs] = [leavesOf(left.event, left.nas), leavesOf(right.event, right.nas)];
  if (isUnread(left) || isUnread(right)) {
    // Fields that one side could not decipher are unknown, not absent: the ciphered bytes are what can be compared.
    const [wire, other] = [left, right].map(({ nas }) => nas.map((message) => message.wire).join(' '));
    if (wire !== other)
      return [{ path: [left.event.name, 'NAS-PDU'], left: { value: wire! }, right: { value: other! } }];
  }
  const fields = fieldDifferences(ours, theirs);
  return fields.length > 0 ? fields : plain;
}

function rowOf(left: Step | undefined, right: Step | undefined): ComparedRow {
  if (!left || !right) return { status: left ? 'left-only' : 'right-only', left, right };
  return { status: factDifferences(left, right).length > 0 ? 'changed' : 'same', left, right };
}

/** A key that one run only reports at another moment is compared with its namesake there. */
function firstDifference(rows: ComparedRow[]): Comparison['first'] {
  for (const [row, current] of rows.entries()) {
    if (current.status === 'same') continue;
    const step = (current.left ?? current.right)!;
    if (current.status === 'changed' || step.event.kind !== 'key') return { row, differences: differencesOf(current) };
    const namesakes = rows
      .slice(Math.max(0, row - NAMESAKE_REACH), row + NAMESAKE_REACH)
      .filter(({ status }) => status === (current.left ? 'right-only' : 'left-only'))
      .filter(({ left, right }) => placeOf((left ?? right)!) === placeOf(step))
      .map((other) =>
        differencesOf({ ...current, left: current.left ?? other.left, right: current.right ?? other.right }),
      );
    if (namesakes.every(({ length }) => length > 0)) return { row, differences: namesakes[0] ?? [] };
  }
  return undefined;
}

/** Aligns two runs step by step. Times and event ids are not compared. */
export function compareRuns(left: readonly TraceEvent[], right: readonly TraceEvent[]): Comparison {
  const numbers = new Map<string, number>();
  const numberOf = (text: string): number => numbers.get(text) ?? numbers.set(text, numbers.size).get(text)!;
  const runs = [stepsOf(left), stepsOf(right)];
  const [ours, theirs] = runs.map((steps) =>
    steps.slice(0, MOST_COMPARED_STEPS).map((step) => ({
      step,
      place: numberOf(placeOf(step)),
      title: isUnread(step) ? undefined : numberOf(step.title),
    })),
  );
  const pairs = align(ours!, theirs!, (a, b) => {
    if (a.place !== b.place) return 0;
    return a.title === b.title || a.title === undefined || b.title === undefined ? 3 : 1;
  });
  const rows = pairs.map(([i, j]) => rowOf(ours![i ?? -1]?.step, theirs![j ?? -1]?.step));

  return {
    rows,
    first: firstDifference(rows),
    truncated: runs.some((steps) => steps.length > MOST_COMPARED_STEPS),
  };
}
