import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { Endpoint } from '@s1n2/core/runtime';
import { explain } from '../../errors.ts';
import { TIMERS } from '../transport.ts';
import { Connection, type ConnectionOwner } from './connection.ts';
import type { Libc } from './libc.ts';
import type { Command, Report, WorkerSetup } from './messages.ts';
import { Sockets } from './sockets.ts';

const [POLLIN, POLLOUT] = [1, 4];
/** Also the longest that the process must wait for this thread when it exits. */
const POLL_MS = 100;
/** With this many batches unhandled we stop reading, and SCTP's window holds the peers back. */
const MAX_BACKLOG = 64;

interface Listener {
  id: number;
  fd: number;
  ppid: number;
  /** After a failed accept, such as for want of descriptors, which would otherwise repeat at full speed. */
  restsUntil: number;
}

/** The worker's whole life: take commands, wait in poll, serve the sockets, and post what happened as one batch. */
export class EventLoop implements ConnectionOwner {
  readonly sockets: Sockets;
  private readonly listeners = new Map<number, Listener>();
  private readonly connections = new Map<number, Connection>();
  private reports: Report[] = [];
  private lastId = 0;
  private stopBy = Infinity;

  constructor(
    private readonly libc: Libc,
    private readonly port: MessagePort,
    private readonly setup: WorkerSetup,
  ) {
    this.sockets = new Sockets(libc);
  }

  run(): void {
    const { backlog } = this.setup;
    for (;;) {
      this.takeCommands();
      const now = performance.now();
      for (const connection of this.connections.values()) connection.checkDeadline(now);
      if (now > this.stopBy || (this.stopBy < Infinity && this.connections.size === 0)) break;
      this.post();
      const unhandled = Atomics.load(backlog, 0);
      if (unhandled >= MAX_BACKLOG) Atomics.wait(backlog, 0, unhandled, POLL_MS);
      else this.poll(now);
    }
    for (const connection of this.connections.values()) connection.abort('closing took too long');
  }

  report(report: Report): void {
    this.reports.push(report);
  }

  forget(connection: Connection): void {
    this.connections.delete(connection.id);
  }

  restarted({ origin, fd, remote }: Connection): void {
    const listener = this.listeners.get(origin);
    if (listener) this.admit(listener, fd, remote);
    else this.sockets.abort(fd);
  }

  private post(): void {
    if (this.reports.length === 0) return;
    Atomics.add(this.setup.backlog, 0, 1);
    this.port.postMessage(this.reports);
    this.reports = [];
  }

  private takeCommands(): void {
    for (let batch = receiveMessageOnPort(this.port); batch; batch = receiveMessageOnPort(this.port))
      for (const command of batch.message as Command[]) {
        if (command.type === 'stop') this.stopBy = performance.now() + TIMERS.closeMs;
        else if (command.type === 'send') this.connections.get(command.id)?.send(command.bytes, command.stream);
        else if (command.type === 'close') this.close(command.id);
        else this.open(command);
      }
  }

  private open(command: Extract<Command, { ppid: number }>): void {
    const { id, ppid } = command;
    try {
      if (command.type === 'listen') {
        this.listeners.set(id, { id, fd: this.sockets.listen(command.local), ppid, restsUntil: 0 });
        this.report({ type: 'listening', id });
      } else {
        const fd = this.sockets.connect(command.localAddress, command.remote);
        this.connections.set(id, new Connection(this, id, id, fd, command.remote, ppid));
      }
    } catch (error) {
      this.report({ type: 'ended', id, reason: explain(error) });
    }
  }

  private close(id: number): void {
    const listener = this.listeners.get(id);
    if (!listener) return this.connections.get(id)?.close();
    this.sockets.close(listener.fd);
    this.listeners.delete(id);
    this.report({ type: 'ended', id, reason: 'closed' });
  }

  private poll(now: number): void {
    const watched: [fd: number, events: number, serve: () => void][] = [
      [this.setup.wakeFd, POLLIN, () => this.libc.eventfd_read(this.setup.wakeFd, new Uint8Array(8))],
    ];
    for (const connection of this.connections.values())
      watched.push([connection.fd, connection.wantsToWrite ? POLLIN | POLLOUT : POLLIN, () => connection.serve()]);
    for (const listener of this.listeners.values())
      if (now >= listener.restsUntil) watched.push([listener.fd, POLLIN, () => this.accept(listener)]);
    // A pollfd is the descriptor, then 16 bits of events asked for and 16 of events that happened.
    const table = Int32Array.from(watched.flatMap(([fd, events]) => [fd, events]));
    if (this.libc.poll(new Uint8Array(table.buffer), watched.length, POLL_MS) <= 0) return;
    watched.forEach(([, , serve], at) => {
      if (table[at * 2 + 1]! >>> 16 !== 0) serve();
    });
  }

  private accept(listener: Listener): void {
    try {
      const accepted = this.sockets.accept(listener.fd);
      if (accepted) this.admit(listener, accepted.fd, accepted.remote);
    } catch {
      listener.restsUntil = performance.now() + POLL_MS;
    }
  }

  private admit(listener: Listener, fd: number, remote: Endpoint): void {
    const connection = new Connection(this, --this.lastId, listener.id, fd, remote, listener.ppid);
    this.connections.set(connection.id, connection);
    connection.announce();
  }
}
