// The private lab: the session that a bridge would run, for this page alone.
import './no-eval.ts';
import { HISTORY_LIMITS, SimulatedSession, Viewer, type RunRecipe, type ViewerLink } from '@s1n2/core/lab';
import type { Clock } from '@s1n2/core/runtime';

const clock: Clock = {
  now: () => performance.timeOrigin + performance.now(),
  after(milliseconds, action) {
    const timer = setTimeout(action, Math.ceil(milliseconds));
    return () => clearTimeout(timer);
  },
};

const link: ViewerLink = {
  send(message, sent) {
    postMessage(message);
    sent();
  },
  refuse: (reason) => reportError(new Error(reason)),
};

// The first message says which run to begin with. The rest are those that a page sends to any session.
onmessage = ({ data: { recipe } }: MessageEvent<{ recipe?: RunRecipe }>) => {
  const viewer = new Viewer(new SimulatedSession(clock, HISTORY_LIMITS, recipe), link, clock);
  onmessage = ({ data }: MessageEvent<unknown>) => viewer.receive(data);
};
