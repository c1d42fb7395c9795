import { isCiphered } from '@s1n2/core/nas';
import type { EventOf } from '@s1n2/core/trace';

export type Protection = 'ciphered' | 'signed';

/** With the null algorithm the header says "ciphered" although nothing is. */
export function protectionOf({ headerType, wire, plain }: EventOf<'nas'>): Protection | undefined {
  if (headerType === 0) return undefined;
  return isCiphered(headerType) && !(plain && wire.endsWith(plain)) ? 'ciphered' : 'signed';
}

export const PROTECTION_NAMES: Record<Protection, string> = { ciphered: 'ciphered', signed: 'integrity protected' };
