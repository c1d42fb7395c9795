// Constants and structure layouts in this folder are those of little-endian 64-bit Linux.
import { addressFromBytes, addressToBytes, isIpv6 } from '@s1n2/core/bytes';
import type { Closable, Endpoint } from '@s1n2/core/runtime';
import { AF_INET, loadLibc, type Libc } from '../../host/sctp/kernel/libc.ts';
import { loadOptional } from '../../host/sctp/optional.ts';
import { checkEndpoint, SOCKET_BUFFER_BYTES } from '../../host/udp.ts';

/** Typed here, so that the project compiles where the optional package is absent. */
interface Koffi {
  load(name: string): { func(declaration: string): (...parameters: unknown[]) => number };
  node: { poll(descriptor: number, events: { readable: true }, ready: () => void): Closable };
}

export const [SOL_UDP, UDP_SEGMENT, UDP_GRO] = [17, 103, 104];
const [AF_INET6, SOCK_DGRAM, SOCK_CLOEXEC, MSG_DONTWAIT] = [10, 2, 0x80000, 0x40];
const [SOL_SOCKET, SO_SNDBUF, SO_RCVBUF, SO_SNDTIMEO] = [1, 7, 8, 21];
const [IPPROTO_IPV6, IPV6_V6ONLY] = [41, 26];
export const SOCKADDR_BYTES = 28;

/** A send waits this long for room in a full socket, which rides out a burst and not a dead link. */
const SEND_WAIT_MICROSECONDS = 2000;

export function encodeEndpoint({ address, port }: Endpoint): Uint8Array {
  const sockaddr = new Uint8Array(SOCKADDR_BYTES);
  sockaddr.set([isIpv6(address) ? AF_INET6 : AF_INET, 0, port >> 8, port]);
  sockaddr.set(addressToBytes(address), isIpv6(address) ? 8 : 4);
  return sockaddr;
}

export const isIpv4At = (memory: Uint8Array, sockaddr: number): boolean => memory[sockaddr] === AF_INET;

export const portAt = (memory: Uint8Array, sockaddr: number): number =>
  (memory[sockaddr + 2]! << 8) | memory[sockaddr + 3]!;

export function addressAt(memory: Uint8Array, sockaddr: number): string {
  const [start, length] = isIpv4At(memory, sockaddr) ? [sockaddr + 4, 4] : [sockaddr + 8, 16];
  return addressFromBytes(memory.subarray(start, start + length));
}

/** The system calls on UDP sockets. The constructor throws where they cannot be had. */
export class System {
  readonly libc: Libc = loadLibc();
  private readonly koffi = loadOptional<Koffi>('koffi');
  private readonly library = this.koffi.load('libc.so.6');
  private readonly recvmmsg = this.library.func('int recvmmsg(int, uintptr_t, unsigned int, int, uintptr_t)');
  private readonly sendmmsg = this.library.func('int sendmmsg(int, uintptr_t, unsigned int, int)');

  constructor(readonly offload: boolean) {
    if (!offload) return;
    const fd = this.libc.check(this.libc.socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    const isKnown = [UDP_SEGMENT, UDP_GRO].every((option) => this.setOption(fd, SOL_UDP, option, 0) === 0);
    this.libc.close(fd);
    if (!isKnown) throw new Error('they need Linux 5.0');
  }

  open(local: Endpoint): number {
    const { libc } = this;
    checkEndpoint(local);
    const fd = libc.check(libc.socket(isIpv6(local.address) ? AF_INET6 : AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    try {
      for (const option of [SO_SNDBUF, SO_RCVBUF]) this.setOption(fd, SOL_SOCKET, option, SOCKET_BUFFER_BYTES);
      libc.check(this.setOption(fd, SOL_SOCKET, SO_SNDTIMEO, 0, 0, SEND_WAIT_MICROSECONDS, 0));
      if (isIpv6(local.address)) this.setOption(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1);
      if (this.offload) this.setOption(fd, SOL_UDP, UDP_GRO, 1);
      libc.check(libc.bind(fd, encodeEndpoint(local), SOCKADDR_BYTES));
      return fd;
    } catch (error) {
      libc.close(fd);
      throw error;
    }
  }

  watch(fd: number, readable: () => void): Closable {
    return this.koffi.node.poll(fd, { readable: true }, readable);
  }

  /** Both give the number of messages, or -1. */
  receive(fd: number, messages: number, count: number): number {
    return this.recvmmsg(fd, messages, count, MSG_DONTWAIT, 0);
  }

  send(fd: number, messages: number, count: number): number {
    return this.sendmmsg(fd, messages, count, 0);
  }

  private setOption(fd: number, level: number, option: number, ...ints: number[]): number {
    return this.libc.setsockopt(fd, level, option, new Uint8Array(Int32Array.from(ints).buffer), ints.length * 4);
  }
}
