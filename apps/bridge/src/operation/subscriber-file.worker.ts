import { parentPort, workerData } from 'node:worker_threads';
import { ByteWriter, ok, type Result } from '@s1n2/core/bytes';
import { readSubscribers, type SubscriberFile } from '@s1n2/core/subscribers';

/** K and OPc of all in one array, since receiving two small ones for each subscriber holds the main thread up. */
export interface PackedFile extends Omit<SubscriberFile, 'subscribers'> {
  imsis: string[];
  keys: Uint8Array;
}

function pack({ subscribers, ...rest }: SubscriberFile): PackedFile {
  const keys = new ByteWriter();
  for (const { k, opc } of subscribers) keys.bytes(k).bytes(opc);
  return { ...rest, imsis: subscribers.map(({ imsi }) => imsi), keys: keys.finish() };
}

const { bytes, path } = workerData as { bytes: Uint8Array; path: string };
const read = readSubscribers(bytes, path);
parentPort!.postMessage((read.ok ? ok(pack(read.value)) : read) satisfies Result<PackedFile>);
