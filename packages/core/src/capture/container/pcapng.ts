import { DecodeError } from '../../bytes/index.ts';
import { bytesAt, LATEST_TIME, type Frame, type RecordFormat } from './frame.ts';

export const BlockType = { section: 0x0a0d0d0a, interface: 1, oldPacket: 2, simplePacket: 3, packet: 6 } as const;
export const BYTE_ORDER_MAGIC = 0x1a2b3c4d;

/** Journal entries and custom blocks hold no packet, yet Wireshark gives each a frame number. */
const NUMBERED_BLOCKS = [9, 0xbad, 0x40000bad];
const SHORTEST: Record<number, number> = { [BlockType.section]: 28, 1: 20, 2: 32, 3: 16, 6: 32 };
const [OPTION_RESOLUTION, OPTION_OFFSET] = [9, 14];

interface Interface {
  linkType: number;
  ticksPerSecond: number;
  offsetSeconds: number;
}

export class Pcapng implements RecordFormat {
  frames = 0;
  readonly prefix = 12;
  private littleEndian = true;
  private interfaces: Interface[] = [];
  private lastTime = 0;

  static recognise(start: DataView): Pcapng | undefined {
    return start.getUint32(0) === BlockType.section ? new Pcapng() : undefined;
  }

  lengthOf(view: DataView, at: number): number {
    if (view.getUint32(at) === BlockType.section) {
      this.littleEndian = view.getUint32(at + 8, true) === BYTE_ORDER_MAGIC;
      if (this.u32(view, at + 8) !== BYTE_ORDER_MAGIC) throw new DecodeError('a section has no byte-order mark');
    }
    const length = this.u32(view, at + 4);
    if (length < (SHORTEST[this.u32(view, at)] ?? this.prefix)) throw new DecodeError(`a block claims ${length} bytes`);
    // Some writers leave the padding out of the length.
    return Math.ceil(length / 4) * 4;
  }

  read(view: DataView, at: number, length: number): Frame | undefined {
    const end = at + length - 4;
    if (this.u32(view, end) !== this.u32(view, at + 4)) throw new DecodeError("a block's two lengths differ");
    const type = this.u32(view, at);
    switch (type) {
      case BlockType.section:
        this.interfaces = [];
        return undefined;
      case BlockType.interface:
        this.interfaces.push(this.readInterface(view, at, end));
        return undefined;
      case BlockType.packet:
        return this.readPacket(view, at, end, this.u32(view, at + 8));
      case BlockType.oldPacket:
        return this.readPacket(view, at, end, view.getUint16(at + 8, this.littleEndian));
      case BlockType.simplePacket:
        return this.frame(0, bytesAt(view, at + 12, Math.min(this.u32(view, at + 8), end - at - 12)));
      default:
        if (NUMBERED_BLOCKS.includes(type)) this.frames++;
        return undefined;
    }
  }

  private u32(view: DataView, at: number): number {
    return view.getUint32(at, this.littleEndian);
  }

  private readInterface(view: DataView, start: number, end: number): Interface {
    const { littleEndian } = this;
    const found = { linkType: view.getUint16(start + 8, littleEndian), ticksPerSecond: 1e6, offsetSeconds: 0 };
    for (let at = start + 16; at + 4 < end;) {
      const [code, length] = [view.getUint16(at, littleEndian), view.getUint16(at + 2, littleEndian)];
      at += 4;
      if (at + length > end) break;
      if (code === OPTION_RESOLUTION) {
        const resolution = view.getUint8(at);
        found.ticksPerSecond = (resolution & 0x80 ? 2 : 10) ** (resolution & 0x7f);
      }
      if (code === OPTION_OFFSET && length === 8) found.offsetSeconds = Number(view.getBigInt64(at, littleEndian));
      at += Math.ceil(length / 4) * 4;
    }
    return found;
  }

  private readPacket(view: DataView, at: number, end: number, interfaceId: number): Frame {
    const { ticksPerSecond, offsetSeconds } = this.interfaceOf(interfaceId);
    const ticks = this.u32(view, at + 12) * 2 ** 32 + this.u32(view, at + 16);
    const time = ticks / (ticksPerSecond / 1000) + offsetSeconds * 1000;
    if (time >= 0 && time <= LATEST_TIME) this.lastTime = time;
    return this.frame(interfaceId, bytesAt(view, at + 28, Math.min(this.u32(view, at + 20), end - at - 28)));
  }

  private frame(interfaceId: number, bytes: Uint8Array): Frame {
    const { linkType } = this.interfaceOf(interfaceId);
    return { number: ++this.frames, time: this.lastTime, linkType, interfaceId, bytes };
  }

  private interfaceOf(id: number): Interface {
    const found = this.interfaces[id];
    if (!found) throw new DecodeError(`a packet names interface ${id}, which was never described`);
    return found;
  }
}
