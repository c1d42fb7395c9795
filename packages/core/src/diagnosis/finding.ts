import type { EventId } from '../trace/index.ts';

/** `certain`: the events prove it. `likely`: they fit it best. `unknown`: they show the failure but not its cause. */
export type Confidence = 'certain' | 'likely' | 'unknown';

export interface Explanation {
  /** A stable name for the kind of cause. Where a simulated fault has that cause, it is the fault's name. */
  code: string;
  title: string;
  /** The first step that went wrong. */
  event: EventId;
  expected: string;
  came: string;
  cause: string;
  /** What to check. */
  check: string;
  confidence: Confidence;
}

/** Every text may quote the wire: show it as text. */
export interface Finding extends Explanation {
  /** Of the procedure or ping around it; `open` where there is none, or it has not ended. */
  outcome: 'failed' | 'recovered' | 'open';
  /** The failures that it explains, in order. */
  symptoms: EventId[];
  /** The outermost procedure: its `procedure-started` event and its name. */
  procedure?: { id: EventId; name: string };
  /** The IMSI, or "UE 7" where that is not known. */
  phone?: string;
  /** The frame of the capture that holds `event`. */
  frame?: number;
}
