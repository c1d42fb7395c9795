import { DecodeError } from '../../bytes/index.ts';
import { bytesAt, type Frame, type RecordFormat } from './frame.ts';

interface Flavour {
  ticksPerMillisecond: number;
  recordHeader: number;
}

const FLAVOURS: Record<number, Flavour> = {
  0xa1b2c3d4: { ticksPerMillisecond: 1e3, recordHeader: 16 },
  0xa1b23c4d: { ticksPerMillisecond: 1e6, recordHeader: 16 },
  // The "modified" pcap adds an interface index, a protocol and a packet type to each record.
  0xa1b2cd34: { ticksPerMillisecond: 1e3, recordHeader: 24 },
};

const FILE_HEADER = 24;

export class Pcap implements RecordFormat {
  frames = 0;
  prefix = FILE_HEADER;
  private linkType?: number;

  private constructor(
    private readonly flavour: Flavour,
    private readonly littleEndian: boolean,
  ) {}

  static recognise(start: DataView): Pcap | undefined {
    for (const littleEndian of [true, false]) {
      const flavour = FLAVOURS[start.getUint32(0, littleEndian)];
      if (flavour) return new Pcap(flavour, littleEndian);
    }
    return undefined;
  }

  lengthOf(view: DataView, at: number): number {
    if (this.linkType === undefined) return FILE_HEADER;
    const captured = view.getUint32(at + 8, this.littleEndian);
    // A crash leaves the unwritten end of a file as zeros.
    if (captured === 0 && view.getUint32(at) === 0 && view.getUint32(at + 12) === 0)
      throw new DecodeError('zeros stand where a record should');
    return this.flavour.recordHeader + captured;
  }

  read(view: DataView, at: number, length: number): Frame | undefined {
    const { littleEndian, linkType } = this;
    const { recordHeader, ticksPerMillisecond } = this.flavour;
    if (linkType === undefined) {
      // The upper half tells of frame check sequences.
      this.linkType = view.getUint32(at + 20, littleEndian) & 0xffff;
      this.prefix = recordHeader;
      return undefined;
    }
    return {
      number: ++this.frames,
      time: view.getUint32(at, littleEndian) * 1000 + view.getUint32(at + 4, littleEndian) / ticksPerMillisecond,
      linkType,
      interfaceId: recordHeader > 16 ? view.getUint32(at + 16, littleEndian) : 0,
      bytes: bytesAt(view, at + recordHeader, length - recordHeader),
    };
  }
}
