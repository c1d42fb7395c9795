// `echo PORT…` answers on those ports. `ask ADDRESS PORT` sends one datagram, and fails unless it comes back.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';

const [mode, ...args] = process.argv.slice(2);
if (mode === 'echo') {
  for (const port of args) {
    const socket = createSocket('udp4', (data, from) => socket.send(data, from.port, from.address));
    await once(socket.bind(Number(port), '10.45.0.1'), 'listening');
  }
  console.log('ready');
} else {
  const socket = createSocket('udp4');
  socket.send('s1n2', Number(args[1]), args[0]);
  await once(socket, 'message', { signal: AbortSignal.timeout(10_000) });
  socket.close();
}
