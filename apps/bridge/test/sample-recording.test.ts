import { readFileSync } from 'node:fs';
import { openFile } from '@s1n2/core/capture';
import { describe, expect, it } from 'vitest';
import { runCli } from './support/cli.ts';

const SAMPLE = `${import.meta.dirname}/../../../samples/srsran-open5gs.jsonl`;

describe('the recording of srsRAN and Open5GS around the gateway', () => {
  const bytes = readFileSync(SAMPLE);

  it('opens whole, with its keys, and names no folder', () => {
    const opened = openFile(bytes);
    if (!opened.ok) throw new Error(opened.error);
    const { kind, warnings, events } = opened.value;
    const written = bytes
      .toString()
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => JSON.parse(line));
    expect({ kind, warnings, events }).toEqual({ kind: 'recording', warnings: [], events: written });
    expect(bytes.toString()).not.toMatch(/\/(tmp|home|root|opt|work)\//);

    const keys = events.filter((event) => event.kind === 'key');
    expect(keys.filter(({ name, value }) => name === 'K_eNB' && value)).toHaveLength(3);
    expect(keys.filter(({ value }) => !value).map(({ name }) => name)).toEqual(['K', 'OPc']);
  });

  it('is printed by s1n2 decode, from S1 Setup to the detach', () => {
    const { status, stdout } = runCli(['decode', SAMPLE]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/S1SetupRequest[^]*Attach Complete[^]*Paging[^]*Service Request[^]*Detach Request/);
  });
});
