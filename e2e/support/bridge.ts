import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

export const ROOT: string = join(import.meta.dirname, '../..');

export interface Bridge {
  url: string;
  stop(): Promise<void>;
}

/** Starts the built command, and waits for the URL that it prints. */
export async function startLab(...args: string[]): Promise<Bridge> {
  const child = spawn(process.execPath, [join(ROOT, 'dist/main.js'), 'lab', '--port', '0', ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const stop = async (): Promise<void> => {
    child.kill();
    await exited;
  };
  for await (const line of createInterface(child.stdout)) {
    const url = /http:\S+/.exec(line)?.[0];
    if (url) return { url, stop };
  }
  throw new Error('the lab ended without printing a URL');
}
