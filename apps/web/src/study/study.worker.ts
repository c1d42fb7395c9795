import '../state/no-eval.ts';
import { failure } from '@s1n2/core/bytes';
import { JOBS } from './jobs.ts';

onmessage = ({ data: { job, input } }: MessageEvent<{ job: keyof typeof JOBS; input: never }>) => {
  try {
    postMessage(JOBS[job](input));
  } catch (error) {
    postMessage(failure(error instanceof Error ? error.message : String(error)));
  }
};
