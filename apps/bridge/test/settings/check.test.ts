import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { imsi, K, OPC, scratchFolder, subscriberYaml } from '../operation/support.ts';
import { runCli } from '../support/cli.ts';

const EXAMPLE = join(import.meta.dirname, '../../../../deploy/s1n2.yaml');

it('prints what the file, the environment and the flags add up to, without secrets', () => {
  const flags = ['--amf', '192.0.2.7', '--amf', '192.0.2.8:9', '--no-trace'];
  const { status, stdout } = runCli(['check', '--config', EXAMPLE, ...flags], { S1N2_TOKEN: 'a-long-secret' });
  expect(status).toBe(0);
  expect(stdout).toMatch(/AMFs +192.0.2.7:38412\n +192.0.2.8:9\n[^]*token \*+\nTrace +off\n[^]*001010000000001/);
  expect(stdout).not.toMatch(new RegExp(`a-long-secret|${K}|${OPC}`));
});

it('checks a subscriber file alone', () => {
  const file = join(scratchFolder(), 'keys.yaml');
  writeFileSync(file, subscriberYaml(1, 2));
  expect(runCli(['check', '--subscribers', file])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(imsi(2)),
  });
  writeFileSync(file, subscriberYaml(1).replace(K, K.slice(1)));
  expect(runCli(['check', '--subscribers', file])).toMatchObject({
    status: 1,
    stderr: `s1n2: ${file}, line 3: K has 31 hexadecimal digits, not 32\n`,
  });
});
