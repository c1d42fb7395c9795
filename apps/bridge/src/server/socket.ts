import { Viewer, type Seat, type Session } from '@s1n2/core/lab';
import type { Clock } from '@s1n2/core/runtime';
import type { WebSocket } from 'ws';

/** A presenter's message may hold a whole lesson file, escaped as JSON. */
export const SOCKET_LIMITS = {
  messageBytes: 16 * 1024,
  presenterMessageBytes: 512 * 1024,
  messagesPerSecond: 100,
  viewers: 256,
};

/** RFC 6455 7.4.1. */
const POLICY_VIOLATION = 1008;
const HEARTBEAT_MS = 30_000;

/** Joins one WebSocket to the session. Whatever goes wrong ends this connection and nothing else. */
export function serveSocket(socket: WebSocket, session: Session, clock: Clock, seat?: Seat): void {
  // A close frame has room for 123 bytes.
  const refuse = (reason: string): void => socket.close(POLICY_VIOLATION, reason.replace(/[^ -~]/g, '?').slice(0, 123));
  const viewer = new Viewer(
    session,
    { send: (message, sent) => socket.send(JSON.stringify(message), (error) => error || sent()), refuse },
    clock,
    seat,
  );

  let second = { start: clock.now(), messages: 0 };
  const withinRate = (): boolean => {
    if (clock.now() - second.start >= 1000) second = { start: clock.now(), messages: 0 };
    if (++second.messages <= SOCKET_LIMITS.messagesPerSecond) return true;
    refuse(`more than ${SOCKET_LIMITS.messagesPerSecond} messages a second`);
    return false;
  };

  socket.on('message', (data, isBinary) => {
    if (socket.readyState !== socket.OPEN || !withinRate()) return;
    let input: unknown;
    try {
      input = JSON.parse(isBinary ? '' : data.toString());
    } catch {
      return refuse('messages must be JSON text');
    }
    viewer.receive(input);
  });
  socket.on('ping', withinRate);

  let answered = true;
  const heartbeat = setInterval(() => {
    if (!answered) return socket.terminate();
    answered = false;
    socket.ping();
  }, HEARTBEAT_MS);
  socket.on('pong', () => (answered = true));

  // ws has already closed the connection, with the code that fits.
  socket.on('error', () => viewer.close());
  socket.on('close', () => {
    clearInterval(heartbeat);
    viewer.close();
  });
}
