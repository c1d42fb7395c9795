import type { RunSettings } from '@s1n2/core/lab';
import { upTo, type TraceEvent } from '@s1n2/core/trace';
import { create } from 'zustand';
import { say } from '../commands/transcript.ts';
import { lab, momentOf, setLab, titleOf } from '../state/store.ts';
import { study } from '../study/study.ts';

export interface Baseline {
  title: string;
  events: TraceEvent[];
}

/** The run that the one on show is compared with. */
export const useBaseline = create<{ baseline?: Baseline }>(() => ({}));

export function keepAsBaseline(): void {
  const { run, until } = momentOf(lab());
  useBaseline.setState({ baseline: { title: titleOf(lab()), events: upTo(run.events, until) } });
}

export async function compareWithHealthy(settings: RunSettings): Promise<void> {
  const events = await study('simulate', settings);
  if (!events.ok) return say('error', events.error);
  useBaseline.setState({ baseline: { title: `${settings.scenario}, seed ${settings.seed}`, events: events.value } });
  setLab({ dialog: 'compare' });
}
