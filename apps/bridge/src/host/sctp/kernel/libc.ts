import { constants } from 'node:os';
import { loadOptional } from '../optional.ts';
import { Unavailable } from '../transport.ts';

/** Typed here, so that the project compiles where the optional package is absent. */
interface Koffi {
  load(name: string): { func(declaration: string): (...parameters: unknown[]) => number };
  errno(): number;
  address(memory: Uint8Array): bigint;
}

const DECLARATIONS = {
  socket: 'int socket(int, int, int)',
  bind: 'int bind(int, void *, uint32_t)',
  listen: 'int listen(int, int)',
  connect: 'int connect(int, void *, uint32_t)',
  accept4: 'int accept4(int, void *, void *, int)',
  getsockname: 'int getsockname(int, void *, void *)',
  setsockopt: 'int setsockopt(int, int, int, void *, uint32_t)',
  getsockopt: 'int getsockopt(int, int, int, void *, void *)',
  sendmsg: 'long sendmsg(int, void *, int)',
  recvmsg: 'long recvmsg(int, void *, int)',
  shutdown: 'int shutdown(int, int)',
  close: 'int close(int)',
  poll: 'int poll(void *, unsigned long, int)',
  eventfd: 'int eventfd(unsigned int, int)',
  eventfd_read: 'int eventfd_read(int, void *)',
  eventfd_write: 'int eventfd_write(int, uint64_t)',
};

export type Libc = Record<keyof typeof DECLARATIONS, (...parameters: (number | Uint8Array)[]) => number> & {
  /** The name of the last call's error, such as "EAGAIN". */
  lastError(): string;
  /** Passes a call's result on, or throws its error. */
  check(result: number): number;
  addressOf(memory: Uint8Array): bigint;
};

export const AF_INET = 2;
export const SOCK_STREAM = 1;
export const IPPROTO_SCTP = 132;
/** O_NONBLOCK and O_CLOEXEC. */
export const NEW_DESCRIPTOR_FLAGS = 0x800 | 0x80000;

/** Reversed, so that EAGAIN wins over its other name, EWOULDBLOCK. */
const ERROR_NAMES = new Map(
  Object.entries(constants.errno)
    .map(([name, errno]) => [errno, name] as const)
    .reverse(),
);

/** Node has no name for it. */
ERROR_NAMES.set(108, 'ESHUTDOWN');

export const errorName = (errno: number): string => ERROR_NAMES.get(errno) ?? String(errno);

/** Constants and structure layouts in this folder are those of little-endian 64-bit Linux. */
export function loadLibc(): Libc {
  if (process.platform !== 'linux' || !['x64', 'arm64', 'riscv64'].includes(process.arch))
    throw new Unavailable('it needs 64-bit Linux', 'use a Linux machine or container');
  const koffi = loadOptional<Koffi>('koffi');
  const library = koffi.load('libc.so.6');
  const calls = Object.fromEntries(Object.entries(DECLARATIONS).map(([name, text]) => [name, library.func(text)]));
  const lastError = (): string => errorName(koffi.errno());
  const check = (result: number): number => {
    if (result >= 0) return result;
    const code = lastError();
    throw Object.assign(new Error(`system error ${code}`), { code });
  };
  return { ...calls, lastError, check, addressOf: (memory: Uint8Array) => koffi.address(memory) } as Libc;
}
