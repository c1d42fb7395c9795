import { once } from 'node:events';
import { failure, type Result } from '@s1n2/core/bytes';
import { MAX_SUBSCRIBER_FILE_BYTES, readSubscribers, type SubscriberFile } from '@s1n2/core/subscribers';
import { startWorker } from '../host/start-worker.ts';
import { fileProblem, readUpTo } from '../settings/index.ts';

/** A larger file is parsed on a thread of its own, so that packets keep flowing. */
export const MAIN_THREAD_BYTES = 64 * 1024;

export async function readSubscriberFile(path: string): Promise<Result<SubscriberFile>> {
  const unreadable = (cause: string): Result<never> => failure(`cannot read the subscribers in ${path}: ${cause}`);
  const bytes = await readUpTo(path, MAX_SUBSCRIBER_FILE_BYTES);
  if (!bytes.ok) return unreadable(bytes.error);
  if (bytes.value.length <= MAIN_THREAD_BYTES) return readSubscribers(bytes.value, path);
  return once(startWorker('subscriber-file', import.meta.url, { bytes: bytes.value, path }), 'message').then(
    ([result]) => result as Result<SubscriberFile>,
    (error: unknown) => unreadable(fileProblem(error)),
  );
}
