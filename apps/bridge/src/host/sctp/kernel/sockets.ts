import { addressFromBytes, addressToBytes, isIpv6 } from '@s1n2/core/bytes';
import type { Endpoint } from '@s1n2/core/runtime';
import { MAX_MESSAGE_BYTES, STREAMS, TIMERS } from '../transport.ts';
import { AF_INET, IPPROTO_SCTP, NEW_DESCRIPTOR_FLAGS, SOCK_STREAM, type Libc } from './libc.ts';

const [AF_INET6, SOCK_DGRAM, SHUT_WR] = [10, 2, 1];
const [SOL_SOCKET, SO_REUSEADDR, SO_ERROR, SO_LINGER] = [1, 2, 4, 13];
const [IPPROTO_IPV6, IPV6_V6ONLY] = [41, 26];
const [MSG_EOR, MSG_NOSIGNAL, MSG_NOTIFICATION] = [0x80, 0x4000, 0x8000];
/** linux/sctp.h, which follows RFC 6458. */
const OPTION = { rtoInfo: 0, assocInfo: 1, initMsg: 2, noDelay: 3, peerAddrParams: 9, events: 11, status: 14 };
const SCTP_SNDRCV = 1;
const SPP_HB_ENABLE = 1;
const SOCKADDR_BYTES = 28;
/** A cmsghdr of 16 bytes, then an sctp_sndrcvinfo. */
const CONTROL = { bytes: 48, streamAt: 16, ppidAt: 24 };
const MSGHDR = { bytes: 56, iovAt: 16, iovCountAt: 24, controlAt: 32, controlBytesAt: 40, flagsAt: 48 };

/** The kernel adds an RTO to this. With the retries, a silent peer is given up after about eight seconds. */
const HEARTBEAT_MS = 400;
const MAX_RETRIES = 4;

const ints = (...values: number[]): Uint8Array => new Uint8Array(Int32Array.from(values).buffer);
const shorts = (...values: number[]): Uint8Array => new Uint8Array(Uint16Array.from(values).buffer);

function heartbeatParameters(): Uint8Array {
  const parameters = Buffer.alloc(156);
  parameters.writeUInt32LE(HEARTBEAT_MS, 132);
  parameters.writeUInt16LE(MAX_RETRIES, 136);
  parameters.writeUInt32LE(SPP_HB_ENABLE, 146);
  return parameters;
}

/** Accepted sockets inherit these from their listener. */
const SCTP_OPTIONS: [option: number, value: Uint8Array][] = [
  [OPTION.initMsg, shorts(STREAMS, STREAMS, TIMERS.initAttempts - 1, TIMERS.initIntervalMs)],
  [OPTION.rtoInfo, ints(0, TIMERS.initIntervalMs, TIMERS.maxRtoMs, TIMERS.minRtoMs)],
  [OPTION.assocInfo, ints(0, MAX_RETRIES, 0, 0, 0)],
  [OPTION.peerAddrParams, heartbeatParameters()],
  [OPTION.noDelay, ints(1)],
  // The stream of each message, and changes of the association.
  [OPTION.events, Uint8Array.of(1, 1)],
];

function toSockaddr({ address, port }: Endpoint): Buffer {
  const sockaddr = Buffer.alloc(SOCKADDR_BYTES);
  sockaddr.writeUInt16LE(isIpv6(address) ? AF_INET6 : AF_INET, 0);
  sockaddr.writeUInt16BE(port, 2);
  sockaddr.set(addressToBytes(address), isIpv6(address) ? 8 : 4);
  return sockaddr;
}

function fromSockaddr(sockaddr: Buffer): Endpoint {
  const address = sockaddr.readUInt16LE(0) === AF_INET6 ? sockaddr.subarray(8, 24) : sockaddr.subarray(4, 8);
  return { address: addressFromBytes(address), port: sockaddr.readUInt16BE(2) };
}

/** Part or all of a message or a notification. `bytes` is valid until the next call. */
export interface Received {
  bytes: Uint8Array;
  stream: number;
  complete: boolean;
  notification: boolean;
}

/** Non-blocking one-to-one SCTP sockets. Methods throw errors that have a `code`. */
export class Sockets {
  /** The kernel is given pointers into this, so it is one allocation that lives outside the JavaScript heap. */
  private readonly memory = Buffer.alloc(256 + MAX_MESSAGE_BYTES);
  private readonly header = this.memory.subarray(0, MSGHDR.bytes);
  private readonly vector = this.memory.subarray(64, 80);
  private readonly control = this.memory.subarray(128, 128 + CONTROL.bytes);
  private readonly data = this.memory.subarray(256);

  constructor(private readonly libc: Libc) {
    this.header.writeBigUInt64LE(libc.addressOf(this.vector), MSGHDR.iovAt);
    this.header.writeUInt32LE(1, MSGHDR.iovCountAt);
    this.header.writeBigUInt64LE(libc.addressOf(this.control), MSGHDR.controlAt);
    this.vector.writeBigUInt64LE(libc.addressOf(this.data), 0);
  }

  listen(local: Endpoint): number {
    return this.open(local, true, (fd) => this.libc.check(this.libc.listen(fd, 128)));
  }

  connect(localAddress: string, remote: Endpoint): number {
    return this.open({ address: localAddress, port: 0 }, false, (fd) => {
      const result = this.libc.connect(fd, toSockaddr(remote), SOCKADDR_BYTES);
      if (result < 0 && this.libc.lastError() !== 'EINPROGRESS') this.libc.check(result);
    });
  }

  accept(listener: number): { fd: number; remote: Endpoint } | undefined {
    const sockaddr = Buffer.alloc(SOCKADDR_BYTES);
    const fd = this.libc.accept4(listener, sockaddr, ints(SOCKADDR_BYTES), NEW_DESCRIPTOR_FLAGS);
    return this.wouldBlock(fd) ? undefined : { fd, remote: fromSockaddr(sockaddr) };
  }

  /** The errno with which an attempt to connect has ended, or 0. */
  pendingError(fd: number): number {
    return this.getOption(fd, SOL_SOCKET, SO_ERROR, 4).readInt32LE(0);
  }

  /** An association that has ended already has no status, though its messages can still be read. */
  outboundStreams(fd: number): number {
    return Math.max(1, this.getOption(fd, IPPROTO_SCTP, OPTION.status, 176).readUInt16LE(18));
  }

  localEndpoint(fd: number): Endpoint {
    const sockaddr = Buffer.alloc(SOCKADDR_BYTES);
    this.libc.getsockname(fd, sockaddr, ints(SOCKADDR_BYTES));
    return fromSockaddr(sockaddr);
  }

  /** The address of ours that the routing table picks for a peer. Connecting a UDP socket sends nothing. */
  sourceAddressFor(remote: Endpoint): string {
    const fd = this.libc.socket(isIpv6(remote.address) ? AF_INET6 : AF_INET, SOCK_DGRAM | NEW_DESCRIPTOR_FLAGS, 0);
    this.libc.connect(fd, toSockaddr(remote), SOCKADDR_BYTES);
    const { address } = this.localEndpoint(fd);
    this.libc.close(fd);
    return address;
  }

  /** False if the socket's buffer is full. The kernel takes a message whole or not at all. */
  send(fd: number, bytes: Uint8Array, stream: number, ppid: number): boolean {
    this.data.set(bytes);
    this.prepare(bytes.length);
    this.control.writeUInt32LE(CONTROL.bytes, 0);
    this.control.writeUInt32LE(IPPROTO_SCTP, 8);
    this.control.writeUInt32LE(SCTP_SNDRCV, 12);
    this.control.writeUInt16LE(stream, CONTROL.streamAt);
    // The kernel copies the PPID to the wire as it is.
    this.control.writeUInt32BE(ppid, CONTROL.ppidAt);
    return !this.wouldBlock(this.libc.sendmsg(fd, this.header, MSG_NOSIGNAL));
  }

  /** Undefined if nothing waits; no bytes if the peer has closed. */
  receive(fd: number): Received | undefined {
    this.prepare(this.data.length);
    const length = this.libc.recvmsg(fd, this.header, 0);
    if (this.wouldBlock(length)) return undefined;
    const flags = this.header.readUInt32LE(MSGHDR.flagsAt);
    return {
      bytes: this.data.subarray(0, length),
      stream: this.control.readUInt16LE(CONTROL.streamAt),
      complete: (flags & MSG_EOR) !== 0,
      notification: (flags & MSG_NOTIFICATION) !== 0,
    };
  }

  /** Unlike `close`, this does not turn into an ABORT when a message is still unread. */
  shutDown(fd: number): void {
    this.libc.shutdown(fd, SHUT_WR);
  }

  close(fd: number): void {
    this.libc.close(fd);
  }

  abort(fd: number): void {
    this.libc.setsockopt(fd, SOL_SOCKET, SO_LINGER, ints(1, 0), 8);
    this.close(fd);
  }

  private open(local: Endpoint, reuse: boolean, start: (fd: number) => void): number {
    const { libc } = this;
    const family = isIpv6(local.address) ? AF_INET6 : AF_INET;
    const fd = libc.check(libc.socket(family, SOCK_STREAM | NEW_DESCRIPTOR_FLAGS, IPPROTO_SCTP));
    const set = (level: number, option: number, value: Uint8Array): number =>
      libc.check(libc.setsockopt(fd, level, option, value, value.length));
    try {
      for (const [option, value] of SCTP_OPTIONS) set(IPPROTO_SCTP, option, value);
      if (family === AF_INET6) set(IPPROTO_IPV6, IPV6_V6ONLY, ints(1));
      if (reuse) set(SOL_SOCKET, SO_REUSEADDR, ints(1));
      libc.check(libc.bind(fd, toSockaddr(local), SOCKADDR_BYTES));
      start(fd);
      return fd;
    } catch (error) {
      this.close(fd);
      throw error;
    }
  }

  private getOption(fd: number, level: number, option: number, length: number): Buffer {
    const value = Buffer.alloc(length);
    this.libc.getsockopt(fd, level, option, value, ints(length));
    return value;
  }

  private prepare(dataLength: number): void {
    this.vector.writeUInt32LE(dataLength, 8);
    this.header.writeUInt32LE(CONTROL.bytes, MSGHDR.controlBytesAt);
    this.control.fill(0);
  }

  /** Throws any other error. */
  private wouldBlock(result: number): boolean {
    if (result < 0 && this.libc.lastError() === 'EAGAIN') return true;
    this.libc.check(result);
    return false;
  }
}
