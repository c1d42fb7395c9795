import { ThreadedRelay, type RelayStart } from './threaded-relay.ts';

export { RELAY_MODES, type RelayChoice, type RelayMode } from './messages.ts';
export type { RelayStart, ThreadedRelay } from './threaded-relay.ts';

/**
 * Starts the GTP-U relay on a thread of its own, and logs which system calls it uses. Start it before the gateway:
 *
 *     const relay = await startRelay({ settings, trace, log, failed });
 *     const gateway = new Gateway({ ...options, openUserPlane: relay.openUserPlane });
 *     gateway.stop();
 *     await relay.stop();
 *
 * - The thread binds S1-U and N3 and opens the breakout rules' TUN devices, so the gateway needs no `openTun`. Where
 *   one cannot be had, this rejects with a UserError that names it and the cause, and nothing is left open.
 * - Sampled packets and counters go into `trace`, with their causes, whenever that is active. Nothing need be wired.
 * - `gateway.stop()` closes the relay; `relay.stop()` does so too, and waits for the thread and its last events. Call
 *   it also where the gateway never started, since the thread keeps the process alive.
 * - `failed` is called if the thread dies later. Its routes are gone, so the process should end with an error.
 */
export async function startRelay(options: RelayStart): Promise<ThreadedRelay> {
  const relay = new ThreadedRelay(options);
  try {
    const { kind, reason } = await relay.ready;
    options.log.info({ relay: kind }, `GTP-U relay: ${reason}`);
    return relay;
  } catch (error) {
    await relay.stop();
    throw error;
  }
}
