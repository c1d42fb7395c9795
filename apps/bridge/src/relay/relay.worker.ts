import { parentPort, workerData } from 'node:worker_threads';
import type { WorkerSetup } from './messages.ts';
import { RelayThread } from './thread.ts';

await new RelayThread(parentPort!, workerData as WorkerSetup).start();
