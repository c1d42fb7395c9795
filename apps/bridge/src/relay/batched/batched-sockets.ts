import type { Relay, RelaySettings, Shortcut } from '@s1n2/core/gateway';
import { formatEndpoint, type Closable, type DatagramSocket, type Endpoint } from '@s1n2/core/runtime';
import { shielded } from '../../host/log.ts';
import type { RelaySockets, SocketOptions } from '../socket-types.ts';
import { BATCH, Inbox } from './inbox.ts';
import { Memory } from './memory.ts';
import { Outbox } from './outbox.ts';
import { System } from './system.ts';

/** For the inbox and two outboxes. Only the pages that packets touch are ever resident. */
const MEMORY_BYTES = 5 * 2 ** 20;
/** So that a flood on one socket leaves time for the other, and for timers. */
const DATAGRAMS_PER_TURN = 1024;

interface Socket {
  fd: number;
  outbox: Outbox;
  receive(bytes: Uint8Array, from: Endpoint): void;
  watcher?: Closable;
}

/** UDP with recvmmsg and sendmmsg. Each datagram is offered to the relay's shortcut, and else to its handler. */
export class BatchedSockets implements RelaySockets {
  private readonly system: System;
  private readonly memory: Memory;
  private readonly inbox: Inbox;
  private readonly sockets = new Map<string, Socket>();
  private flushIsDue = false;

  constructor(
    private readonly options: SocketOptions,
    offload: boolean,
  ) {
    this.system = new System(offload);
    this.memory = new Memory(MEMORY_BYTES, this.system.libc);
    this.inbox = new Inbox(this.system, this.memory);
  }

  bind(local: Endpoint, receive: Socket['receive']): DatagramSocket {
    const { system, memory, sockets } = this;
    const name = formatEndpoint(local);
    const fd = this.open(local);
    const socket: Socket = { fd, outbox: new Outbox(system, memory, fd, this.options.log), receive };
    sockets.set(name, socket);
    return {
      send: (bytes, { address, port }) => {
        if (!sockets.has(name)) return;
        memory.bytes.set(bytes, socket.outbox.reserve(bytes.length, address, port));
        if (!this.flushIsDue) setImmediate(() => this.flush());
        this.flushIsDue = true;
      },
      close: () => {
        if (!sockets.delete(name)) return;
        socket.outbox.flush();
        socket.watcher?.close();
        system.libc.close(fd);
      },
    };
  }

  async serve(relay: Relay, { s1u, n3 }: RelaySettings): Promise<void> {
    const outboxAt = (local: Endpoint): Outbox => this.sockets.get(formatEndpoint(local))!.outbox;
    const shortcut = relay.shortcut(this.memory.bytes, outboxAt(s1u.bind), outboxAt(n3.bind));
    for (const socket of this.sockets.values()) {
      const drain = (): void => this.drain(socket, shortcut);
      socket.watcher = this.system.watch(socket.fd, () => shielded(this.options.log, drain));
    }
  }

  private open(local: Endpoint): number {
    try {
      return this.system.open(local);
    } catch (cause) {
      throw this.options.cannotBind(local, cause);
    }
  }

  private drain(socket: Socket, shortcut: Shortcut): void {
    for (let datagrams = 0, count = BATCH; count > 0 && datagrams < DATAGRAMS_PER_TURN;) {
      count = this.inbox.fill(socket.fd);
      this.flushIsDue = true;
      this.options.beforeHandling();
      for (let message = 0; message < count; message++) datagrams += this.handle(socket, shortcut, message);
      this.flush();
    }
  }

  /** Gives the number of datagrams in the message. */
  private handle(socket: Socket, shortcut: Shortcut, message: number): number {
    const { inbox } = this;
    const address = inbox.address(message);
    const size = inbox.datagramSize(message);
    let start = inbox.start(message);
    const last = start + inbox.length(message);
    let datagrams = 0;
    do {
      const end = Math.min(start + size, last);
      if (!shortcut.pass(start, end, address))
        this.deliver(socket, this.memory.bytes.slice(start, end), { address, port: inbox.port(message) });
      start = end;
      datagrams++;
    } while (start < last);
    return datagrams;
  }

  private deliver(socket: Socket, bytes: Uint8Array, from: Endpoint): void {
    shielded(this.options.log, () => socket.receive(bytes, from));
  }

  private flush(): void {
    this.flushIsDue = false;
    for (const { outbox } of this.sockets.values()) outbox.flush();
  }
}
