import type { LabStatus } from '@s1n2/core/lab';
import { CALM, Run, type EventId, type RowGroup } from '@s1n2/core/trace';
import { create } from 'zustand';
import { useShallow } from 'zustand/react/shallow';

export const VIEWS = ['message', 'translation', 'security', 'keys', 'tunnels'] as const;

export type View = (typeof VIEWS)[number];
export type DialogName = 'run' | 'open' | 'paste' | 'export' | 'palette' | 'help';

/** The events on show. A Run grows in place, so `lastId` is what tells React that it has. */
export interface Shown {
  run: Run;
  /** Before this, only what later events depend on was kept. */
  firstId: EventId;
  lastId: EventId;
  letGo: number;
  /** The time of the run's first event. */
  startTime: number;
}

/** Where the reader is. A link carries it, and a new run resets it. */
export interface Place {
  selected?: EventId;
  /** The page shows the run as it was at this event. */
  scrub?: EventId;
  phone?: string;
  text: string;
  folded: ReadonlySet<EventId>;
}

export interface OpenFile {
  name: string;
  warnings: string[];
  /** Counts the files opened, since ids start again in each. */
  opening: number;
}

export interface LabState extends Shown, Place {
  connection: 'connecting' | 'open' | 'lost';
  /** Why the session hung up, if it said. */
  refusal?: string;
  status?: LabStatus;
  /** No event has arrived for `QUIET_MS`. */
  quiet: boolean;
  /** Shown in place of the session's run. */
  file?: OpenFile;
  view: View;
  /** The view that the reader chose, while the selection has called up another. */
  returnTo?: View;
  hidden: readonly RowGroup[];
  /** The ladder keeps its end in view. */
  following: boolean;
  /** Counts the requests to bring the selection into view. */
  reveals: number;
  dialog?: DialogName;
  terminalOpen: boolean;
  theme?: 'light' | 'dark';
  /** The inspector's share of the width. */
  split: number;
}

export const QUIET_MS = 1100;

export const START: Place = { selected: undefined, scrub: undefined, phone: undefined, text: '', folded: new Set() };

export const useLab = create<LabState>(() => ({
  ...START,
  run: new Run(),
  firstId: 0,
  lastId: 0,
  letGo: 0,
  startTime: 0,
  connection: 'connecting',
  quiet: true,
  view: 'message',
  hidden: CALM,
  following: true,
  reveals: 0,
  terminalOpen: false,
  split: 0.37,
}));

export const lab = useLab.getState;
export const setLab = useLab.setState;

export interface Moment {
  run: Run;
  until: EventId;
}

export const momentOf = ({ run, scrub, lastId }: LabState): Moment => ({
  run,
  until: Math.min(scrub ?? lastId, lastId),
});

/** The run, and the last of its events that a view may show. */
export const useMoment = (): Moment => useLab(useShallow(momentOf));

/** Present while a simulated run is on show and can be steered. */
export const controlsOf = ({ file, connection, status }: LabState): LabStatus['controls'] =>
  file || connection !== 'open' ? undefined : status?.controls;
