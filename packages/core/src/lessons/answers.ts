import type { EventId } from '../trace/index.ts';
import type { LessonView } from './format.ts';

/** A question (`choice`) or an exercise. */
export interface Task {
  kind: 'choice' | 'hex' | 'number' | 'text';
  ask: string;
  choices?: string[];
  hint?: string;
  /** These three are for after the student has answered. */
  answer: string;
  explain: string;
  reveal?: { event: EventId; view: LessonView };
}

const LONGEST_ANSWER = 1000;

/** One spelling for all the ways to write an answer; undefined if it is not of the kind that is asked for. */
function normalise(kind: Task['kind'], text: string): string | undefined {
  if (text.length > LONGEST_ANSWER) return undefined;
  if (kind === 'choice') return text;
  const bare = text.toLowerCase().replace(/\s/g, '');
  if (kind === 'text') return bare.replace(/[_-]/g, '') || undefined;
  if (kind === 'number') {
    const digits = bare.replace(/^#|,(?=\d{3})/g, '');
    return /^(\d+|0x[0-9a-f]+)$/.test(digits) ? BigInt(digits).toString() : undefined;
  }
  const digits = text.toLowerCase().replace(/\b0x|[\s:]/g, '');
  return /^[0-9a-f]+$/.test(digits) ? digits.replace(/^0+(?=.)/, '') : undefined;
}

export const isReadable = ({ kind, answer }: Task): boolean => normalise(kind, answer) !== undefined;

/** For a question, `given` is the text of a choice. Exercises forgive case, spaces, 0x and leading zeros. */
export function checkAnswer({ kind, answer }: Task, given: string): boolean {
  const normal = normalise(kind, given);
  return normal !== undefined && normal === normalise(kind, answer);
}
