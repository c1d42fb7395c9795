import type { RelaySettings } from '@s1n2/core/gateway';
import { formatEndpoint, type DatagramSocket, type Endpoint } from '@s1n2/core/runtime';
import { explain } from '../host/errors.ts';
import { UdpSocket } from '../host/udp.ts';
import { BatchedSockets } from './batched/batched-sockets.ts';
import type { RelayChoice, RelayMode } from './messages.ts';
import type { RelaySockets, SocketOptions } from './socket-types.ts';

class PortableSockets implements RelaySockets {
  private readonly binds: Promise<unknown>[] = [];

  constructor(private readonly options: SocketOptions) {}

  bind(local: Endpoint, receive: (bytes: Uint8Array, from: Endpoint) => void): DatagramSocket {
    const { log, beforeHandling, cannotBind } = this.options;
    const handle: typeof receive = (bytes, from) => {
      beforeHandling();
      receive(bytes, from);
    };
    const socket = new UdpSocket(local, handle, log);
    this.binds.push(socket.bound.catch((cause: unknown) => cannotBind(local, cause)));
    return socket;
  }

  async serve(): Promise<void> {
    const failure = (await Promise.all(this.binds)).find((result) => result instanceof Error);
    if (failure) throw failure;
  }
}

const TITLES: Record<RelayChoice['kind'], string> = {
  offload: 'batched system calls with UDP GRO and GSO',
  batched: 'batched system calls',
  portable: 'node:dgram, a packet at a time',
};

const cannotBind = (local: Endpoint, cause: unknown): Error =>
  new Error(`cannot open UDP on ${formatEndpoint(local)}: ${explain(cause)}`, { cause });

/** `auto` takes the fastest that this machine has. */
export function chooseSockets(
  mode: RelayMode,
  { s1u, n3 }: RelaySettings,
  given: Omit<SocketOptions, 'cannotBind'>,
): { sockets: RelaySockets; choice: RelayChoice } {
  const options = { ...given, cannotBind };
  const open = (kind: RelayChoice['kind']): RelaySockets => {
    if (kind === 'portable') return new PortableSockets(options);
    if ([s1u, n3].some(({ bind }) => bind.address.includes('%'))) throw new Error('an address has a zone');
    return new BatchedSockets(options, kind === 'offload');
  };
  let why = mode === 'auto' ? '' : ', as asked';
  let obstacle = '';
  for (const kind of mode === 'auto' ? (['offload', 'batched', 'portable'] as const) : [mode]) {
    try {
      return { sockets: open(kind), choice: { kind, reason: TITLES[kind] + why } };
    } catch (error) {
      obstacle = `${TITLES[kind]}: ${explain(error)}`;
      why = `; not ${obstacle}`;
    }
  }
  throw new Error(`the relay cannot use ${obstacle}`);
}
