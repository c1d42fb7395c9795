import { toUint } from '../../bytes/index.ts';
import type { Random } from '../../runtime/index.ts';
import type { BreakoutRule } from '../settings.ts';

/** As a signed number a TEID needs no memory of its own in a Map or a Set, and none to be looked up. */
export const keyOf = (teid: number): number => teid | 0;

/** Random, so that it cannot be guessed and is unlikely to be one from before a restart. */
export function drawTeid(random: Random, breakout: BreakoutRule[], isTaken: (teid: number) => boolean): number {
  for (;;) {
    const teid = toUint(random.bytes(4));
    const isAnEdges = breakout.some(({ edge }) => edge.kind === 'gtpu' && edge.teid === teid);
    if (teid !== 0 && !isAnEdges && !isTaken(teid)) return teid;
  }
}
