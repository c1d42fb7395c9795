// Prints what the gateway's WebSocket sends to a page, one message a line, until it has been quiet for a second.
import { WebSocket } from 'ws';

const socket = new WebSocket('ws://127.0.0.1:8080/events');
let quiet;
socket.on('open', () => socket.send(JSON.stringify({ type: 'hello', version: 1 })));
socket.on('message', (message) => {
  console.log(message.toString());
  clearTimeout(quiet);
  quiet = setTimeout(() => socket.close(), 1000);
});
