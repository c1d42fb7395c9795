import type { OpenTransport } from './connection.ts';

/** The way to a bridge. Where that needs a token, a cookie carries it. */
export const openSocket: OpenTransport = ({ opened, received, closed }) => {
  const url = new URL('events', location.href);
  url.protocol = url.protocol.replace('http', 'ws');
  const socket = new WebSocket(url);
  socket.onopen = opened;
  socket.onmessage = ({ data }: MessageEvent<string>) => received(JSON.parse(data) as Parameters<typeof received>[0]);
  socket.onclose = ({ reason }) => closed(reason);
  return {
    send: (message) => socket.send(JSON.stringify(message)),
    close() {
      socket.onopen = socket.onmessage = socket.onclose = null;
      socket.close();
    },
  };
};
