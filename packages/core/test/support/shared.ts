import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe } from 'vitest';

const ROOT = join(import.meta.dirname, '../../../..');

/** Other people's captures, sample PDUs and test vectors lie beside the checkout, not in it. */
export const sharedPath = (...parts: string[]) => join(ROOT, '../shared', ...parts);

export const hasShared = existsSync(sharedPath('vectors'));

/** Like `describe`, but reported as skipped, with the reason, where ../shared is absent. */
export function describeWithShared(name: string, body: () => void) {
  if (hasShared) describe(name, body);
  else describe(name, (test) => test.skip('skipped: ../shared is absent', () => {}));
}

/** Our own six ciphered runs of real software, each with its keys and plaintexts. */
export const REFERENCE_RUNS = ['s1-aes', 's1-snow3g', 's1-zuc', 'n2-aes', 'n2-snow3g', 'n2-zuc'];

export const referencePath = (file: string) => join(ROOT, 'samples/reference', file);

export const readJson = (path: string) => JSON.parse(readFileSync(path, 'utf8'));
