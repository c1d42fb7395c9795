import { decodeGtpu, GTPU_PORT, GtpuType } from '../../gtpu/index.ts';
import type { Endpoint } from '../../runtime/index.ts';
import { viewOf } from '../container/frame.ts';
import { MEBIBYTE } from '../limits.ts';
import { fingerprint, type Place, type UserPackets } from './messages.ts';

/** G-PDUs shown for each direction of a tunnel. The rest are only counted. */
export const SHOWN_PACKETS = 5;
/** Milliseconds that one run of counted packets may span. */
export const TRAFFIC_INTERVAL = 1000;

const HEADER = 8;
const SPARE_SAMPLE_BYTES = 16 * MEBIBYTE;
const REMEMBERED_PACKETS = 65_536;
const COPY_WINDOW = 1000;
const COMPARED_BYTES = 96;

interface Flow {
  kept: number;
  epoch: number;
  run?: UserPackets;
}

interface Sighting {
  time: number;
  where: number;
}

/** On port 2152 the flags are enough. Elsewhere it must be a G-PDU whose length agrees with UDP's. */
export function isGtpu(data: Uint8Array, udpLength: number, ports: number[]): boolean {
  if (data.length < HEADER || data[0]! >> 4 !== 3) return false;
  if (ports.includes(GTPU_PORT)) return true;
  return data[1] === GtpuType.gPdu && ((data[2]! << 8) | data[3]!) + HEADER === udpLength;
}

/** Boils GTP-U down to a few packets and counts for each TEID, so that a large capture takes little memory. */
export class UserPlane {
  private readonly flows = new Map<string, Flow>();
  private recent = new Map<number, Sighting>();
  private older = new Map<number, Sighting>();
  private epoch = 0;
  private spareBytes = SPARE_SAMPLE_BYTES;

  constructor(private readonly keep: (packets: UserPackets) => void) {}

  /** Signalling may give a TEID to another tunnel, so no run reaches across it. */
  signallingSeen(): void {
    this.epoch++;
  }

  /** `where` stands for the interface and the link header: the same packet in two such places is one packet. */
  read(bytes: Uint8Array, place: Place, where: number, [from, to]: Endpoint[] = []): void {
    if (bytes.length < HEADER) return;
    const view = viewOf(bytes);
    const teid = view.getUint32(4);
    const key = `${to?.address} ${teid} ${bytes[1]}`;
    if (this.isCopy(bytes, to, { time: place.time, where })) return;
    const decoded = decodeGtpu(bytes);
    // The header tells the length also where the capture kept only the start of the packet.
    const payloadBytes = bytes[1] !== GtpuType.gPdu ? 0 : decoded.ok ? decoded.value.payload.length : view.getUint16(2);
    let flow = this.flows.get(key);
    if (!flow) this.flows.set(key, (flow = { kept: 0, epoch: this.epoch }));
    if (flow.epoch !== this.epoch) {
      Object.assign(flow, { epoch: this.epoch, run: undefined });
      if (this.spareBytes > 0) flow.kept = 0;
    }
    const { run } = flow;
    if (run && Math.abs(place.time - run.time) < TRAFFIC_INTERVAL) {
      run.packets++;
      run.payloadBytes += payloadBytes;
      return;
    }
    const packets: UserPackets = { kind: 'user', ...place, from, to, teid, packets: 1, payloadBytes };
    if (flow.kept++ < SHOWN_PACKETS) {
      packets.bytes = new Uint8Array(bytes);
      this.spareBytes -= bytes.length;
    } else if (bytes[1] === GtpuType.gPdu) flow.run = packets;
    else return;
    this.keep(packets);
  }

  private isCopy(bytes: Uint8Array, to: Endpoint | undefined, sighting: Sighting): boolean {
    let seed = bytes.length;
    // A relay may pass a packet on unchanged but for its address.
    for (const character of to?.address ?? '') seed = Math.imul(seed, 31) + character.charCodeAt(0);
    const print = fingerprint(bytes.subarray(0, COMPARED_BYTES), seed);
    const earlier = this.recent.get(print) ?? this.older.get(print);
    if (earlier && earlier.where !== sighting.where && Math.abs(earlier.time - sighting.time) < COPY_WINDOW)
      return true;
    if (this.recent.size >= REMEMBERED_PACKETS) [this.older, this.recent] = [this.recent, new Map()];
    this.recent.set(print, sighting);
    return false;
  }
}
