import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { LAB_VERSION, SimulatedSession, watchTrace } from '@s1n2/core/lab';
import { Trace } from '@s1n2/core/trace';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { SystemClock } from '../../src/host/clock.ts';
import { SOCKET_LIMITS, startServer } from '../../src/server/index.ts';
import { cliArguments } from '../support/cli.ts';

const TOKEN = 'open-sesame';
const soon = (check: () => void) => vi.waitFor(check, { timeout: 30_000, interval: 5 });

const presenting = (selected: number, text?: string) => ({
  type: 'present',
  presentation: {
    place: { selected, text: '', folded: [], hidden: [], view: 'message', following: false },
    lesson: text && { id: 'own', text, step: 0, revealed: false },
    concealed: false,
  },
});

async function openClass(session) {
  const server = await startServer({ host: '127.0.0.1', port: 0, token: TOKEN, classroom: true, session });
  onTestFinished(async () => {
    session.close();
    await server.close();
  });
  const join = async (token?: string) => {
    const socket = new WebSocket(`ws://${new URL(server.url).host}/events${token ? `?token=${token}` : ''}`);
    await once(socket, 'open');
    const page = {
      socket,
      last: {},
      events: 0,
      presentations: 0,
      send: (message) => socket.send(JSON.stringify(message)),
    };
    socket.on('message', (data) => {
      const message = JSON.parse(data.toString());
      page.last[message.type] = message;
      page.events += message.events?.length ?? 0;
      page.presentations += Number(message.type === 'class');
    });
    page.send({ type: 'hello', version: LAB_VERSION });
    await soon(() => expect(page.last.status).toBeDefined());
    return page;
  };
  return { join, presenter: await join(TOKEN) };
}

const selectionOf = ({ last }) => last.class.presentation?.place.selected;
const lastIdOf = ({ last }) => last.events?.events.at(-1).id;

describe('a class', () => {
  it(
    'keeps 99 viewers current while the hundredth is stalled, and holds no more for that one',
    { timeout: 120_000 },
    async () => {
      const trace = new Trace(Date, 'none');
      const session = watchTrace(trace, { clock: Date, limits: { events: 100, bytes: 1e9 } });
      const { join, presenter } = await openClass(session);
      const stalled = await join();

      // The bridge's ends of the connections, to see what waits in them.
      const sends = vi.spyOn(WebSocket.prototype, 'send');
      onTestFinished(() => sends.mockRestore());
      const waiting = () => [...new Set(sends.mock.contexts)].reduce((sum, socket) => sum + socket.bufferedAmount, 0);
      const emit = (bytes: string) =>
        trace.emit({
          kind: 'pdu',
          protocol: 'gtpu',
          from: { role: 'enb' },
          to: { role: 'gateway' },
          name: 'G-PDU',
          bytes,
        });

      // While the others are still to come, 16 MB fill the system's own buffers on the way to the stalled one.
      stalled.socket.pause();
      const packet = 'ab'.repeat(100_000);
      for (let i = 0; i < 80; i++) emit(packet);
      await soon(() => expect(waiting()).toBeGreaterThan(0));
      await soon(() => expect(lastIdOf(presenter)).toBe(80));
      for (let i = 0; i < 100; i++) emit('00');
      const others = await Promise.all(Array.from({ length: 99 }, () => join()));
      await soon(() => expect(presenter.last.class).toEqual({ type: 'class', role: 'presenter', viewers: 100 }));

      for (let round = 1; round <= 20; round++) {
        const id = Array.from({ length: 20 }, () => emit('00')).at(-1);
        presenter.send(presenting(id));
        await soon(() => expect(others.every((page) => lastIdOf(page) === id && selectionOf(page) === id)).toBe(true));
        expect(session.history.events.length).toBeLessThanOrEqual(100);
        expect(waiting()).toBeLessThan(2 ** 20);
      }

      stalled.socket.resume();
      await soon(() => expect([lastIdOf(stalled), selectionOf(stalled)]).toEqual([580, 580]));
      expect(stalled.presentations).toBe(2);
      expect(stalled.events).toBeLessThanOrEqual(180);
    },
  );

  it("refuses a viewer's commands, and obeys the presenter's", async () => {
    const session = new SimulatedSession(new SystemClock());
    const { join, presenter } = await openClass(session);
    const viewer = await join();
    const pause = { type: 'command', id: 1, command: { name: 'pause' } };
    viewer.send(pause);
    await soon(() => expect(viewer.last.reply.result.error).toMatch(/^Only the presenter/));
    expect(session.status.controls.paused).toBe(false);
    presenter.send(pause);
    await soon(() => expect(viewer.last.status.status.controls.paused).toBe(true));
    await expect(join('open-sesamE')).rejects.toThrow('401');
  });

  it('closes only the connection that sends too much, nonsense, or what is not its to send', async () => {
    const { join, presenter } = await openClass(watchTrace(new Trace(Date, 'none'), { clock: Date }));
    const good = await join();
    for (const [token, message, code] of [
      [undefined, 'x'.repeat(SOCKET_LIMITS.messageBytes + 1), 1009],
      [undefined, '{"type":', 1008],
      [undefined, JSON.stringify(presenting(1)), 1008],
      [TOKEN, 'x'.repeat(SOCKET_LIMITS.presenterMessageBytes + 1), 1009],
      [TOKEN, JSON.stringify(presenting(-1)), 1008],
    ]) {
      const { socket } = await join(token);
      socket.send(message);
      expect((await once(socket, 'close'))[0]).toBe(code);
    }
    expect(selectionOf(good)).toBeUndefined();
    const longestLesson = '"\n'.repeat(32_768);
    presenter.send(presenting(7, longestLesson));
    await soon(() => expect(good.last.class.presentation?.lesson.text).toBe(longestLesson));
    await soon(() => expect(presenter.last.class.viewers).toBe(1));
  });

  it("is opened by --class, which prints the presenter's link, the room's, and how to let a room in", async () => {
    const child = spawn(process.execPath, cliArguments('lab', '--class', '--port', '0'));
    onTestFinished(() => void child.kill());
    const lines = [];
    for await (const line of createInterface(child.stdout)) if (lines.push(line) === 3) break;
    expect(lines).toEqual([
      expect.stringMatching(/^Presenter.* http:\/\/127\.0\.0\.1:\d+\/\?token=[\w-]{24}$/),
      expect.stringMatching(/^Room.* http:\/\/127\.0\.0\.1:\d+\/$/),
      expect.stringContaining('--host 0.0.0.0'),
    ]);
  });
});
