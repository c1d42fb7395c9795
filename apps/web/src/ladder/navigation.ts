import { countUntil, relationsOf, textOf, type EventId, type Relation, type Row, type Run } from '@s1n2/core/trace';
import { fold, follow, goTo, rowsOf, select, toggleGroup } from '../state/selection.ts';
import { lab } from '../state/store.ts';

/** Where an event's row is among `rows`, or where the last row before it is. */
export function locate(run: Run, rows: Row[], id: EventId | undefined): { index: number; exact: boolean } {
  const row = run.rowOf(id);
  if (!row) return { index: -1, exact: false };
  let index = countUntil(rows, row.place, ({ place }) => place) - 1;
  // A heading shares its place with the message that began its procedure.
  if (rows[index - 1] === row) index--;
  const found = rows[index];
  return { index, exact: found?.id === row.id || (found?.members?.includes(row.event) ?? false) };
}

export function move(by: number): void {
  const { run, selected } = lab();
  const rows = rowsOf(lab());
  const { index, exact } = locate(run, rows, selected);
  const from = index < 0 && by < 0 ? rows.length : exact || by > 0 ? index : index + 1;
  const row = rows[Math.max(0, Math.min(from + by, rows.length - 1))];
  if (row) select(row.id);
}

/** To the nearest message that is the selection's cause or effect. */
export function jump(relation: Relation): void {
  const { run, selected } = lab();
  const ids = [...relationsOf(run, selected)].filter(([, found]) => found === relation).map(([id]) => id);
  ids.sort((a, b) => (relation === 'cause' ? b - a : a - b));
  const target = ids.find((id) => run.event(id, 'pdu')) ?? ids[0];
  if (target !== undefined) goTo(target);
}

export function nextFailure(): void {
  const isFailure = (row: Row): boolean => textOf(row).failure !== undefined;
  const rows = rowsOf(lab());
  const { index } = locate(lab().run, rows, lab().selected);
  const row = rows.find((row, i) => i > index && isFailure(row)) ?? rows.find(isFailure);
  if (row) select(row.id);
}

function close(): void {
  const { run, selected, folded } = lab();
  const row = run.rowOf(selected);
  if (row?.procedure && !folded.has(row.id)) fold(row.id, true);
  else if (row?.within) select(row.within.id);
}

function open(): void {
  const row = lab().run.rowOf(lab().selected);
  if (row?.procedure) fold(row.id, false);
  else if (row?.group === 'packets' && lab().hidden.includes('packets')) toggleGroup('packets');
}

const PAGE = 12;

/** The keys that work while the ladder has the focus. */
export const LADDER_KEYS: Record<string, () => void> = {
  ArrowDown: () => move(1),
  ArrowUp: () => move(-1),
  PageDown: () => move(PAGE),
  PageUp: () => move(-PAGE),
  Home: () => move(-Infinity),
  End() {
    move(Infinity);
    follow();
  },
  ArrowLeft: close,
  ArrowRight: open,
  Enter: () => (document.querySelector<HTMLElement>('#view [role=tree]') ?? document.getElementById('view'))?.focus(),
};
