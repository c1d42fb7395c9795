import { runBundled } from './attach-runner.ts';

export interface MemoryFigures {
  /** Heap and buffers at 100,000 idle UEs, with their routes, their timers and the file store's index. */
  bytesPerIdleUe: number;
  /** CPU seconds from opening that store to listening. */
  restoreSeconds: number;
}

export const measureMemory = (): Promise<MemoryFigures> => runBundled('memory-probe.ts');
