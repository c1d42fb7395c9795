import { parentPort, workerData } from 'node:worker_threads';
import { readSubscribers } from '@s1n2/core/subscribers';

const { bytes, path } = workerData as { bytes: Uint8Array; path: string };
parentPort!.postMessage(readSubscribers(bytes, path));
