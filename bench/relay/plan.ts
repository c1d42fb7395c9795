import type { Route } from '@s1n2/core/gateway';

export const TUNNELS = 10_000;
export const PAYLOAD_BYTES = 1400;

/** GTP-U's port is fixed, so the peers have loopback addresses of their own. The C relay knows only the last. */
export const [ENB, UPF, RELAY] = ['127.21.52.2', '127.21.52.3', '127.0.0.1'];

/** Distinct for each `n`, and spread over all 32 bits as real TEIDs are. */
const teidOf = (n: number): number => Math.imul(n + 1, 0x9e3779b1) >>> 0;

export const routeOf = (n: number, connected: boolean = true): Route => ({
  teid: teidOf(4 * n),
  ue: n,
  slice: 'SST 1',
  apn: 'internet',
  ipv4: `10.${n >> 16}.${(n >> 8) & 255}.${n & 255}`,
  upf: { address: UPF, teid: teidOf(4 * n + 1) },
  bearers: [
    { teid: teidOf(4 * n + 2), qfi: 1, enb: connected ? { address: ENB, teid: teidOf(4 * n + 3) } : undefined },
  ],
});

export interface Job {
  /** `joined` hands the kernel runs of datagrams, which reach a GRO socket whole, as they do from a network card. */
  load: 'separate' | 'joined' | 'one at a time';
  /** Where absent, packets go straight to the other peer. */
  port?: number;
  /** Where the C relay sends everything. */
  floorPort: number;
  packets: number;
}

export interface Outcome {
  returned: number;
  seconds: number;
  /** Of one packet at a time, in microseconds. */
  median: number;
  p99: number;
}
