import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { runCli } from '../support/cli.ts';

it('is the default command, and says that its port is taken', async () => {
  const other = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void other.close());
  await once(other, 'listening');
  const { status, stderr } = runCli(['--port', `${other.address().port}`]);
  expect(stderr).toMatch(
    /^s1n2: cannot serve the page on 127.0.0.1:\d+: .*already in use; choose another with --port\n$/,
  );
  expect(status).toBe(1);
});

it('does not take a misspelt command for its own', () => {
  const { status, stderr } = runCli(['gatway']);
  expect(stderr).toContain("unknown command 'gatway'");
  expect(status).toBe(1);
});
