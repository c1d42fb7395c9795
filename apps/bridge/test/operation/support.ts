import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

export const K = '465b5ce8b199b49faa5f0a2ee238a6bc';
export const OP = 'cdc202d5123e20f62b6d676ac72cb318';
export const OPC = 'cd63cb71954a9f4e48a5994e37a02baf';

export const imsi = (index: number) => `00101${String(index).padStart(10, '0')}`;

export const subscriberYaml = (...indexes: number[]) =>
  `subscribers:\n${indexes.map((index) => `  - imsi: ${imsi(index)}\n    ki: ${K}\n    opc: ${OPC}\n`).join('')}`;

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 's1n2-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function recordingLog() {
  const lines: Record<string, unknown>[] = [];
  const at = (level: string) => (fields: object, msg: string) => void lines.push({ level, msg, ...fields });
  return { lines, debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

/** Arguments for `node` that run a module's text, in which `subject` is one of the bridge's source files. */
export const scriptArguments = (file: string, script: string) => [
  '--import=tsx',
  '--input-type=module',
  '--eval',
  `import * as subject from ${JSON.stringify(new URL(`../../src/${file}`, import.meta.url))};\n${script}`,
];
