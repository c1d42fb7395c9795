import type { IpPacket } from '../../ip/index.ts';
import type { Place } from './messages.ts';
import { bytesOf, Reassembly } from './reassembly.ts';

const MAX_DATAGRAMS = 4096;
const MAX_DATAGRAM_BYTES = 65_535;
/** As long as Linux waits. After that, the same id is another datagram. */
const LIFETIME = 30_000;

interface Datagram extends Place {
  pieces: Reassembly;
  offsets: Set<number>;
  held: number;
  protocol: number;
}

/** Puts IPv4 and IPv6 datagrams together. */
export class IpFragments {
  private readonly datagrams = new Map<string, Datagram>();

  constructor(private readonly lost: (protocol: number, place: Place) => void) {}

  /** The whole payload, if this fragment completes it. */
  add({ source, destination, protocol, fragment, payload }: IpPacket, { frame, time }: Place): Uint8Array | undefined {
    const { id, offset, more } = fragment!;
    const key = `${source.join()} ${destination.join()} ${protocol} ${id}`;
    let datagram = this.datagrams.get(key);
    if (!datagram || Math.abs(time - datagram.time) > LIFETIME) {
      this.abandon(key);
      if (this.datagrams.size >= MAX_DATAGRAMS) this.abandon(this.datagrams.keys().next().value!);
      datagram = { frame, time, protocol, pieces: new Reassembly(), offsets: new Set(), held: 0 };
      this.datagrams.set(key, datagram);
    }
    if (datagram.offsets.has(offset) || datagram.held + payload.length > MAX_DATAGRAM_BYTES) return undefined;
    datagram.offsets.add(offset);
    datagram.held += payload.length;
    const [end, bytes] = [offset + payload.length, new Uint8Array(payload)];
    const whole = datagram.pieces.add({ frame, time, start: offset, end, first: offset === 0, last: !more, bytes });
    if (!whole) return undefined;
    this.datagrams.delete(key);
    return bytesOf(whole);
  }

  finish(): void {
    for (const key of this.datagrams.keys()) this.abandon(key);
  }

  private abandon(key: string): void {
    const datagram = this.datagrams.get(key);
    // A lone later fragment is as likely to be a second interface's copy as a loss.
    if (datagram?.offsets.has(0)) this.lost(datagram.protocol, datagram);
    this.datagrams.delete(key);
  }
}
