import type { EventId, Role, TraceEvent } from '../trace/index.ts';
import type { Task } from './answers.ts';
import type { ResolvedLesson } from './resolve.ts';

export interface HandoutRow {
  event: EventId;
  /** Absent for a key, check or other note. */
  arrow?: { from: Role; to: Role };
  label: string;
  /** The NAS messages inside. */
  nas: string[];
  /** The numbers of the steps that point here, from 1. */
  steps: number[];
}

/** `steps` and `ladder` are for the students; `answers` go on a page of their own. */
export interface Handout extends Pick<ResolvedLesson, 'title' | 'summary' | 'minutes' | 'aims'> {
  ladder: HandoutRow[];
  steps: { number: number; title: string; text: string; ask?: string; choices?: string[] }[];
  answers: ({ number: number } & Pick<Task, 'answer' | 'explain'>)[];
}

/** Beyond this, a ladder shows only the rows that the steps point at. */
const MOST_ROWS = 150;

function labelOf(event: TraceEvent): string {
  if (event.kind === 'check') return `${event.name} check ${event.passed ? 'passed' : 'failed'}`;
  if (event.kind === 'timer') return `${event.name} ${event.change}`;
  if (event.kind === 'tunnel') return `Tunnel ${event.change}`;
  return 'name' in event ? event.name : 'Identity learnt';
}

/** The ladder runs from the first event that the lesson points at to the last. */
export function handoutOf(lesson: ResolvedLesson, events: readonly TraceEvent[]): Handout {
  const { title, summary, minutes, aims } = lesson;
  const carriers = new Map(events.flatMap((event) => (event.kind === 'nas' ? [[event.id, event.pdu] as const] : [])));
  const rowFor = (id: EventId): EventId => carriers.get(id) ?? id;
  const shown = lesson.steps.map(({ event }) => rowFor(event));
  const span = [...shown, ...lesson.steps.flatMap(({ task }) => (task?.reveal ? [rowFor(task.reveal.event)] : []))];
  const [first, last] = [Math.min(...span), Math.max(...span)];
  const rows = new Map<EventId, HandoutRow>();
  for (const event of events) {
    if (event.kind === 'nas') rows.get(event.pdu)?.nas.push(...event.names);
    const arrow = 'from' in event ? { from: event.from.role, to: event.to.role } : undefined;
    const steps = shown.flatMap((id, index) => (id === event.id ? [index + 1] : []));
    if (steps.length > 0 || (arrow && event.id >= first && event.id <= last))
      rows.set(event.id, { event: event.id, arrow, label: labelOf(event), nas: [], steps });
  }
  const numbered = lesson.steps.map((step, index) => ({ ...step, number: index + 1 }));
  return {
    title,
    summary,
    minutes,
    aims,
    ladder: [...rows.values()].filter(({ steps }) => rows.size <= MOST_ROWS || steps.length > 0),
    steps: numbered.map(({ number, title, text, task }) => ({
      number,
      title,
      text,
      ask: task?.ask,
      choices: task?.choices,
    })),
    answers: numbered.flatMap(({ number, task }) =>
      task ? [{ number, answer: task.answer, explain: task.explain }] : [],
    ),
  };
}
