import { expect, it } from 'vitest';
import { splitTerms } from '../src/glossary/terms.ts';

it.each([
  ['K_eNB* comes from K_eNB, not K', ['K_eNB*', 'K_eNB', 'K']],
  ['EEA2 (AES) over S1AP and S1-U', ['EEA', 'AES', 'S1AP', 'S1-U']],
  ['RES* and its IEs', ['RES*', 'IE']],
  ['Key DownlinkNASTransport MACHINE', []],
])('finds the whole terms of "%s"', (text, terms) => {
  const parts = splitTerms(text);
  expect(parts.filter((_, i) => i % 2 === 1)).toEqual(terms);
  expect(parts.join('')).toBe(text);
});
