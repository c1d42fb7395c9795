// Work on whole runs, which would hold the page up. It is done in the worker beside this file.
import { failure, ok, type Result } from '@s1n2/core/bytes';
import { compareRuns, diagnose } from '@s1n2/core/diagnosis';
import type { RunSettings } from '@s1n2/core/lab';
import { parseLesson, resolveLesson, runSettings, type ResolvedLesson } from '@s1n2/core/lessons';
import { Simulation, type SimulationOptions } from '@s1n2/core/scenarios';
import type { TraceEvent } from '@s1n2/core/trace';
import { LESSONS } from '../lessons/library.ts';

/** One that comes with the page, or a file's text. */
export type LessonSource = { id: string; text?: undefined } | { text: string };

function eventsOf(scenario: string, options: SimulationOptions): TraceEvent[] {
  const simulation = new Simulation(options);
  const events: TraceEvent[] = [];
  simulation.trace.subscribe((event) => events.push(event));
  simulation.finish(simulation.play(scenario));
  return events;
}

function playLesson(source: LessonSource): Result<{ content: ResolvedLesson; events: TraceEvent[] }> {
  const known = source.text === undefined ? LESSONS.find(({ id }) => id === source.id) : undefined;
  const lesson =
    source.text !== undefined
      ? parseLesson(source.text)
      : known
        ? ok(known)
        : failure(`There is no lesson "${source.id}".`);
  if (!lesson.ok) return lesson;
  const { scenario, options } = runSettings(lesson.value);
  const events = eventsOf(scenario, options);
  const content = resolveLesson(lesson.value, events);
  return content.ok ? ok({ content: content.value, events }) : content;
}

export const JOBS = {
  lesson: playLesson,
  simulate: ({ scenario, ...options }: RunSettings) => ok(eventsOf(scenario, options)),
  diagnose: (events: TraceEvent[]) => ok(diagnose(events)),
  compare: ([left, right]: [TraceEvent[], TraceEvent[]]) => ok(compareRuns(left, right)),
};
