import { once } from 'node:events';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LAB_VERSION, watchTrace } from '@s1n2/core/lab';
import { Trace } from '@s1n2/core/trace';
import { Router } from 'express';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { Access } from '../../src/server/access.ts';
import { SOCKET_LIMITS, startServer } from '../../src/server/index.ts';

const pageFolder = mkdtempSync(join(tmpdir(), 's1n2-page-'));
writeFileSync(join(pageFolder, 'index.html'), 'the page');

async function serve(options = {}, limits?) {
  const trace = new Trace(Date, 'none');
  const session = watchTrace(trace, { clock: Date, limits });
  const routes = Router().get(['/metrics', '/healthz'], (request, response) => void response.send(request.path));
  const server = await startServer({ host: '127.0.0.1', port: 0, session, routes, pageFolder, ...options });
  onTestFinished(() => server.close());
  const { port } = new URL(server.url);

  const request = async (path: string, headers = {}) => {
    const [response] = await once(get({ host: '127.0.0.1', port, path, headers }), 'response');
    return { status: response.statusCode, headers: response.headers, body: (await response.toArray()).join('') };
  };
  const connect = async (headers = {}) => {
    const socket = new WebSocket(`ws://127.0.0.1:${port}/events`, { headers });
    await once(socket, 'open');
    const viewer = { socket, lastId: 0, received: 0 };
    socket.on('message', (data) => {
      const { events = [] } = JSON.parse(data.toString());
      viewer.lastId = events.at(-1)?.id ?? viewer.lastId;
      viewer.received += events.length;
    });
    socket.send(JSON.stringify({ type: 'hello', version: LAB_VERSION }));
    return viewer;
  };
  const emit = (bytes = '00') =>
    trace.emit({ kind: 'pdu', protocol: 'gtpu', from: { role: 'enb' }, to: { role: 'gateway' }, name: 'G-PDU', bytes });
  return { server, port, request, connect, emit };
}

const reaches = (viewer, id: number) =>
  vi.waitFor(() => expect(viewer.lastId).toBe(id), { timeout: 20_000, interval: 5 });

describe('the server', () => {
  it('serves the page under a policy that allows nothing from elsewhere, and the routes that it is given', async () => {
    const { request } = await serve();
    const page = await request('/');
    expect(page).toMatchObject({ status: 200, body: 'the page' });
    expect(page.headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
    expect(await request('/metrics')).toMatchObject({ status: 200, body: '/metrics' });
    expect(await request('/%zz')).toMatchObject({ status: 404, body: 'Not found.\n' });
  });

  it('refuses a foreign Host or Origin, for the page and the socket alike', async () => {
    const { port, request, connect } = await serve();
    for (const headers of [
      { host: `lab.example:${port}` },
      { host: `127.0.0.1.example:${port}` },
      { origin: 'http://lab.example' },
      { origin: 'http://127.0.0.1:1' },
      { origin: 'null' },
    ]) {
      expect((await request('/', headers)).status).toBe(403);
      await expect(connect(headers)).rejects.toThrow('403');
    }
    expect((await request('/', { host: `localhost:${port}`, origin: `http://localhost:${port}` })).status).toBe(200);
  });

  it('asks for its token everywhere but at /healthz, and passes it on in a cookie', async () => {
    const { server, request, connect } = await serve({ token: 'open-sesame' });
    expect(server.url).toMatch(/\/\?token=open-sesame$/);
    for (const path of ['/', '/metrics', '/?token=open-sesamE', '/?token=', '/healthz/../metrics'])
      expect((await request(path)).status).toBe(401);
    await expect(connect()).rejects.toThrow('401');
    expect((await request('/healthz')).status).toBe(200);
    expect((await request('/metrics', { authorization: 'Bearer open-sesame' })).status).toBe(200);

    const [cookie] = (await request('/?token=open-sesame')).headers['set-cookie'];
    expect(cookie).toMatch(/HttpOnly/);
    expect((await connect({ cookie: cookie.split(';')[0] })).socket.readyState).toBe(WebSocket.OPEN);
  });

  it('makes up a token beyond loopback or behind a proxy, and refuses a weak one', () => {
    expect(new Access({ host: '::1' }).token).toBeUndefined();
    expect(new Access({ host: '0.0.0.0' }).token).toMatch(/^[\w-]{24}$/);
    expect(new Access({ host: '0.0.0.0' }).token).not.toBe(new Access({ host: '0.0.0.0' }).token);
    expect(new Access({ host: '127.0.0.1', allowedHosts: ['lab.example'] }).token).toBeDefined();
    expect(() => new Access({ host: '0.0.0.0', token: 'abc' })).toThrow('8 to 256 characters');
    expect(() => new Access({ host: '' })).toThrow('host');
  });

  it('answers to a name that it is told of', async () => {
    const { request } = await serve({ allowedHosts: ['Lab.example'], token: 'open-sesame' });
    expect((await request('/?token=open-sesame', { host: 'lab.example', origin: 'https://lab.example' })).status).toBe(
      200,
    );
  });

  it('says that its port is taken', async () => {
    const { port } = await serve();
    await expect(serve({ port: Number(port) })).rejects.toThrow(/already in use; choose another with --port/);
  });

  const pause = JSON.stringify({ type: 'command', id: 1, command: { name: 'pause' } });
  it.each([
    ['too large', ['x'.repeat(SOCKET_LIMITS.messageBytes + 1)], 1009],
    ['not JSON', ['{'], 1008],
    ['binary', [Buffer.from(pause)], 1008],
    ['of no known type', ['{"type":"shell"}'], 1008],
    ['too many', Array(SOCKET_LIMITS.messagesPerSecond * 3).fill(pause), 1008],
  ])('closes only the connection whose messages are %s', async (_, messages, code) => {
    const { connect, emit } = await serve();
    const [bad, good] = [await connect(), await connect()];
    for (const message of messages) bad.socket.send(message);
    expect((await once(bad.socket, 'close'))[0]).toBe(code);
    await reaches(good, emit());
  });

  it('keeps others current while one viewer is stalled, and queues nothing for that one', async () => {
    const { connect, emit } = await serve({}, { events: 200, bytes: 1e9 });
    const [stalled, current] = [await connect(), await connect()];
    stalled.socket.pause();
    // 60 MB, far more than the sockets' own buffers hold.
    const packet = 'ab'.repeat(10_000);
    for (let round = 0; round < 30; round++)
      await reaches(current, Array.from({ length: 100 }, () => emit(packet)).at(-1));
    expect(current.received).toBe(3000);

    stalled.socket.resume();
    await reaches(stalled, 3000);
    expect(stalled.received).toBeLessThan(2500);
  });
});
