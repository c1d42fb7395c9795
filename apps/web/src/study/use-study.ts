import { upTo, type EventId, type Run, type TraceEvent } from '@s1n2/core/trace';
import { useEffect, useState } from 'react';
import { useMoment } from '../state/store.ts';

/** Handing events to a worker holds the page up too, so a long run that keeps growing is studied less often. */
const REST = { leastMs: 150, eventsPerMs: 20 };

type Work<Answer> = (events: TraceEvent[]) => Promise<Answer>;

/** What `work` makes of the run up to the time on show. While that run grows, the last answer stands until the next. */
export function useStudy<Answer>(work: Work<Answer>): Answer | undefined {
  const { run, until } = useMoment();
  const [done, setDone] = useState<{ work: Work<Answer>; run: Run; until: EventId; answer: Answer }>();
  const [busy, setBusy] = useState(false);
  const usable = done?.work === work && done.run === run ? done : undefined;
  const stale = usable?.until !== until;
  useEffect(() => {
    if (busy || !stale) return;
    setBusy(true);
    const events = upTo(run.events, until);
    void work(events).then((answer) => {
      setDone({ work, run, until, answer });
      setTimeout(() => setBusy(false), REST.leastMs + events.length / REST.eventsPerMs);
    });
  }, [busy, stale, work, run, until]);
  return usable?.answer;
}
