import { parentPort, workerData } from 'node:worker_threads';
import { EventLoop } from './event-loop.ts';
import { loadLibc } from './libc.ts';
import type { WorkerSetup } from './messages.ts';

const loop = new EventLoop(loadLibc(), parentPort!, workerData as WorkerSetup);
// The first batch, empty, says that the worker has loaded.
parentPort!.postMessage([]);
loop.run();
