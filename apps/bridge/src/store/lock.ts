import { once } from 'node:events';
import { open, rm } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { basename, dirname } from 'node:path';

/** Of a socket's address, on macOS. */
const LONGEST_ADDRESS = 100;

async function isAnswered(address: string): Promise<boolean> {
  const socket = connect(address);
  const answered = await once(socket, 'connect').then(
    () => true,
    ({ code }: NodeJS.ErrnoException) => code !== 'ECONNREFUSED' && code !== 'ENOENT',
  );
  socket.destroy();
  return answered;
}

/**
 * A socket that is listened on: unlike a process id, it lapses with its holder, and is seen from other containers.
 * Gives the function that unlocks, or undefined where another process has the lock.
 */
export async function lock(path: string): Promise<(() => Promise<void>) | undefined> {
  const isTooLong = process.platform === 'linux' && Buffer.byteLength(path) > LONGEST_ADDRESS;
  const folder = isTooLong ? await open(dirname(path)) : undefined;
  const address =
    process.platform === 'win32'
      ? `\\\\.\\pipe\\${path}`
      : folder
        ? `/proc/self/fd/${folder.fd}/${basename(path)}`
        : path;
  const server = createServer((socket) => socket.destroy()).unref();
  const listen = (): Promise<boolean> =>
    once(server.listen(address), 'listening').then(
      () => true,
      (error: NodeJS.ErrnoException) => (error.code === 'EADDRINUSE' ? false : Promise.reject(error)),
    );
  const isOurs =
    (await listen()) || (!(await isAnswered(address)) && (await rm(address, { force: true }).then(listen)));
  if (!isOurs) return void (await folder?.close());
  return async () => {
    await new Promise((resolve) => server.close(resolve));
    await folder?.close();
  };
}
