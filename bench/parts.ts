import type { Figures } from './measure.ts';

/** Each is loaded only in the process that runs it. */
export const PARTS: Record<string, () => Promise<Figures>> = {
  relay: async () => (await import('./relay/throughput.ts')).measureRelay(),
  latency: async () => (await import('./relay/latency.ts')).measureLatency(),
  routes: async () => (await import('./relay/routes.ts')).measureRoutes(),
  codecs: async () => (await import('./codecs.ts')).measureCodecs(),
  sctp: async () => (await import('./sctp.ts')).measureSctp(),
  mme: async () => (await import('./mme.ts')).compareWithMme(),
};
