import { rngChacha8 } from '@noble/ciphers/chacha.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { fromText } from '../../bytes/index.ts';
import type { Random } from '../../runtime/index.ts';

/** Each node draws from a stream of its own, so that one drawing more does not change the others' values. */
export function seededRandom(seed: number, stream: string): Random {
  const generator = rngChacha8(sha256(fromText(`${seed}/${stream}`)));
  return { bytes: (length) => generator.randomBytes(length) };
}
