import { parentPort, workerData } from 'node:worker_threads';
import { toHex } from '@s1n2/core/bytes';

parentPort!.postMessage(toHex(workerData));
