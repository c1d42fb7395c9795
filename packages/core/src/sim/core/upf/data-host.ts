import { equalBytes, fromText, fromUint, isIpv6, toUint } from '../../../bytes/index.ts';
import { destinationOf, encodeEcho, encodeUdp, type IpPacket, IpProtocol } from '../../../ip/index.ts';
import { readEcho, sourceOf, udpData } from '../../../ip/index.ts';
import { type Cancel, type Clock, Task } from '../../../runtime/index.ts';
import type { Reporter } from '../reporter.ts';
import { DATA_HOST } from '../settings.ts';

export interface ProbeOptions {
  /** 1 by default; at most 65,536. */
  count?: number;
  /** 100 by default. */
  intervalMs?: number;
  /** Bytes of data, at least 8; 56 by default. */
  size?: number;
  /** How long to wait after the last packet; by default long enough for paging to give up. */
  timeoutMs?: number;
  /** UDP between these ports, in place of ping. A datagram that the UE sends back counts as received. */
  udp?: { hostPort: number; uePort: number };
}

export interface ProbeResult {
  sent: number;
  received: number;
}

interface Probe {
  task: Task<ProbeResult>;
  answered(sequence: number, from: string): void;
}

/** Starts the data of our own packets, so that a UE's echo of one is not echoed again. */
const MARK = fromText('core');
const HEADER_BYTES = MARK.length + 4;

/** The machine behind the UPF. It answers ping, echoes UDP, and sends both on request. */
export class DataHost {
  readonly counters = { pingsAnswered: 0, datagramsEchoed: 0 };
  private readonly probes = new Map<number, Probe>();
  private lastId = 0;

  constructor(
    private readonly clock: Clock,
    private readonly report: Reporter,
    private readonly send: (packet: Uint8Array) => void,
  ) {}

  receive(packet: IpPacket): void {
    const [ue, own] = [sourceOf(packet), destinationOf(packet)];
    if (own !== DATA_HOST.ipv4 && own !== DATA_HOST.ipv6) return;
    const echo = readEcho(packet);
    const { sourcePort, destinationPort } = packet;
    if (echo?.kind === 'request') {
      this.counters.pingsAnswered++;
      this.send(encodeEcho(own, ue, { ...echo, kind: 'reply' }));
    } else if (echo) this.takeAnswer(echo.data, ue);
    else if (packet.protocol === IpProtocol.udp && sourcePort !== undefined && destinationPort !== undefined) {
      if (packet.fragment || this.takeAnswer(udpData(packet), ue)) return;
      this.counters.datagramsEchoed++;
      this.send(encodeUdp({ address: own, port: destinationPort }, { address: ue, port: sourcePort }, udpData(packet)));
    }
  }

  /** Succeeds whatever is lost. */
  probe(imsi: string, address: string, options: ProbeOptions): Task<ProbeResult> {
    const { count = 1, intervalMs = 100, size = 56, timeoutMs = 7000, udp } = options;
    const task = new Task<ProbeResult>();
    const id = (this.lastId = (this.lastId + 1) & 0xffff);
    const answers = new Set<number>();
    let sent = 0;
    let cancel: Cancel;
    const finish = (): void => {
      const [name, passed] = [udp ? 'UDP to the phone' : 'Ping to the phone', answers.size === sent];
      this.report.check(imsi, () => ({ by: 'upf', name, passed, detail: `${answers.size} of ${sent} answered` }));
      task.succeed({ sent, received: answers.size });
    };
    const sendNext = (): void => {
      const sequence = sent++;
      cancel = sent < count ? this.clock.after(intervalMs, sendNext) : this.clock.after(timeoutMs, finish);
      this.send(probePacket(address, id, sequence, size, udp));
    };
    const answered = (sequence: number, from: string): void => {
      if (from === address && sequence < sent && answers.add(sequence).size === count) finish();
    };
    this.probes.get(id)?.task.fail('too many probes at once');
    this.probes.set(id, { task, answered });
    task.onDone(() => {
      cancel();
      this.probes.delete(id);
    });
    sendNext();
    return task;
  }

  stop(): void {
    for (const { task } of [...this.probes.values()]) task.fail('the core has stopped');
  }

  private takeAnswer(data: Uint8Array, from: string): boolean {
    if (!equalBytes(data.subarray(0, MARK.length), MARK)) return false;
    const numbers = toUint(data.subarray(MARK.length, HEADER_BYTES));
    this.probes.get(numbers >>> 16)?.answered(numbers & 0xffff, from);
    return true;
  }
}

function probePacket(to: string, id: number, sequence: number, size: number, udp: ProbeOptions['udp']): Uint8Array {
  const from = isIpv6(to) ? DATA_HOST.ipv6 : DATA_HOST.ipv4;
  const data = new Uint8Array(Math.max(size, HEADER_BYTES));
  data.set([...MARK, ...fromUint(id, 2), ...fromUint(sequence, 2)]);
  if (!udp) return encodeEcho(from, to, { kind: 'request', id, sequence, data });
  return encodeUdp({ address: from, port: udp.hostPort }, { address: to, port: udp.uePort }, data);
}
