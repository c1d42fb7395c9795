import {
  progressIn,
  withAnswer,
  withoutLesson,
  withStep,
  type LessonProgress,
  type ResolvedLesson,
  type Task,
} from '@s1n2/core/lessons';
import { CALM, type TraceEvent } from '@s1n2/core/trace';
import { create } from 'zustand';
import { closeFile, showInstead } from '../files/open.ts';
import { Feed } from '../state/feed.ts';
import { goTo, scrubTo, selectOpening } from '../state/selection.ts';
import { isInStep, lab, setLab, START, type OpenLesson } from '../state/store.ts';
import type { LessonSource } from '../study/jobs.ts';
import { study } from '../study/study.ts';
import { changeProgress, useProgress } from './progress.ts';

export type Attempt = LessonProgress['answers'][string];

/** Why a lesson or a progress file was refused. */
export const useLessonProblem = create<{ problem?: string }>(() => ({}));

const recordOf = ({ id }: ResolvedLesson): LessonProgress => progressIn(useProgress.getState(), id);

/** A prediction is made once. An exercise can be tried until it is right. */
export const settles = (task: Task, attempt: Attempt | undefined): boolean =>
  attempt !== undefined && (task.kind === 'choice' || attempt.correct);

export function showLesson(content: ResolvedLesson, events: TraceEvent[], text: string | undefined): void {
  const feed = new Feed();
  feed.add(events);
  const lesson = { content, text, step: 0, revealed: false, concealed: content.run.mystery };
  showInstead(content.title, [], { ...feed.shown, lesson });
}

let starts = 0;

/** Without `step`, where the student left off. What is on show stays if the lesson is refused. */
export async function startLesson(source: LessonSource, step?: number): Promise<void> {
  const start = ++starts;
  const played = await study('lesson', source);
  if (start !== starts) return;
  useLessonProblem.setState({ problem: played.ok ? undefined : played.error });
  if (!played.ok) return setLab({ dialog: 'lessons' });
  const { content, events } = played.value;
  const { finished, step: left } = recordOf(content);
  setLab({ welcomed: true });
  showLesson(content, events, source.text);
  // Only going through a lesson finishes it: a link to its end does not.
  goToStep(Math.min(step ?? (finished ? 0 : left), content.steps.length - (finished ? 0 : 1)));
}

const change = (changes: Partial<OpenLesson>): void => setLab({ lesson: { ...lab().lesson!, ...changes } });

export function goToStep(index: number): void {
  const { content } = lab().lesson!;
  changeProgress((progress) => withStep(progress, content, index));
  const { answers, finished } = recordOf(content);
  const step = content.steps[index];
  const revealed = step?.task !== undefined && settles(step.task, answers[index]);
  change({ step: index, revealed, concealed: content.run.mystery && !finished });
  if (!step) return setLab({ scrub: undefined });
  setLab({ ...START, hidden: CALM });
  goTo(step.event, step.view);
  // What is to be predicted must not stand in the ladder already.
  const placeOf = (id: number | undefined): number => lab().run.rowOf(id)?.place ?? 0;
  const foretold = step.task?.kind === 'choice' && placeOf(step.task.reveal?.event) > placeOf(step.event);
  if (foretold && !revealed) scrubTo(placeOf(step.event));
}

export function reveal(): void {
  const { content, step } = lab().lesson!;
  const target = content.steps[step]?.task?.reveal;
  change({ revealed: true });
  setLab({ scrub: undefined });
  if (target) goTo(target.event, target.view);
}

/** In a class, it is the presenter who reveals. */
export function answer(given: string): void {
  const { content, step } = lab().lesson!;
  changeProgress((progress) => withAnswer(progress, content, step, given));
  if (settles(content.steps[step]!.task!, recordOf(content).answers[step]) && !isInStep(lab())) reveal();
}

export function startAgain(): void {
  changeProgress((progress) => withoutLesson(progress, lab().lesson!.content.id));
  goToStep(0);
}

export function leaveLesson(): void {
  closeFile();
  setLab({ view: 'message', returnTo: undefined });
  if (lab().status?.controls) selectOpening();
}
