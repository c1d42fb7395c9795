import { once } from 'node:events';
import { ByteReader, failure, ok, type Result } from '@s1n2/core/bytes';
import { MAX_SUBSCRIBER_FILE_BYTES, readSubscribers, type SubscriberFile } from '@s1n2/core/subscribers';
import { startWorker } from '../host/start-worker.ts';
import { fileProblem, readUpTo } from '../settings/index.ts';
import type { PackedFile } from './subscriber-file.worker.ts';

/** A larger file is parsed on a thread of its own, so that packets keep flowing. */
const MAIN_THREAD_BYTES = 64 * 1024;
const KEY_BYTES = 16;

function unpack(packed: Result<PackedFile>): Result<SubscriberFile> {
  if (!packed.ok) return packed;
  const { imsis, keys, ...rest } = packed.value;
  const reader = new ByteReader(keys);
  const subscribers = imsis.map((imsi) => ({ imsi, k: reader.bytes(KEY_BYTES), opc: reader.bytes(KEY_BYTES) }));
  return ok({ ...rest, subscribers });
}

export async function readSubscriberFile(path: string): Promise<Result<SubscriberFile>> {
  const unreadable = (cause: string): Result<never> => failure(`cannot read the subscribers in ${path}: ${cause}`);
  const bytes = await readUpTo(path, MAX_SUBSCRIBER_FILE_BYTES);
  if (!bytes.ok) return unreadable(bytes.error);
  if (bytes.value.length <= MAIN_THREAD_BYTES) return readSubscribers(bytes.value, path);
  return once(startWorker('subscriber-file', import.meta.url, { bytes: bytes.value, path }), 'message').then(
    ([result]) => unpack(result as Result<PackedFile>),
    (error: unknown) => unreadable(fileProblem(error)),
  );
}
