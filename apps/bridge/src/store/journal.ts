// The context file: a line with the version and the key's check value, then frames. The last for an IMSI holds.
//
//   magic 4 | body length 4 | number 8 | revision 8 | IMSI 8 | IMSI of frame n-1 8 | of frame n-64 8 | checksum 4 | body
//
// A frame that is lost may have replaced an older one, whose COUNTs must then not be loaded. So later frames repeat
// whose it was. An empty body removes the record; a frame without an IMSI ends each write.
import { crc32 } from 'node:zlib';

export const VERSION = 1;
export const firstLine = (check: string): Buffer => Buffer.from(`s1n2-contexts ${VERSION} ${check}\n`);

export function readFirstLine(file: Buffer): { version: number; check: string; length: number } | undefined {
  const [line, version, check = ''] = /^s1n2-contexts (\d+) ?(\w*).*\n/.exec(file.toString('latin1', 0, 256)) ?? [];
  return line === undefined ? undefined : { version: Number(version), check, length: line.length };
}

const MAGIC = Buffer.from('\xc1ctx', 'latin1');
const AT = { length: 4, number: 8, revision: 16, imsi: 24, echoes: 32, checksum: 48, body: 52 };
const ECHO_DISTANCES = [1, 64];
export const FRAME_OVERHEAD = AT.body;

export interface Frame {
  imsi: string;
  revision: number;
  body: Buffer;
}

export const END_OF_WRITE: Frame = { imsi: '', revision: 0, body: Buffer.alloc(0) };

/** The leading 1 keeps an IMSI's zeros, and the number stays below 2^53. */
const packImsi = (imsi: string): number => Number(`1${imsi}`);
const unpackImsi = (packed: number): string => String(packed).slice(1);

/** Numbers the frames of one file. */
export class FrameWriter {
  private number = 0;
  private readonly recent: string[] = Array<string>(Math.max(...ECHO_DISTANCES)).fill('');

  encode(frames: Frame[]): Buffer {
    return Buffer.concat(frames.flatMap((frame) => [this.headOf(frame), frame.body]));
  }

  private headOf({ imsi, revision, body }: Frame): Buffer {
    const head = Buffer.allocUnsafe(AT.body);
    MAGIC.copy(head);
    head.writeUInt32BE(body.length, AT.length);
    head.writeDoubleBE(this.number++, AT.number);
    head.writeDoubleBE(revision, AT.revision);
    head.writeDoubleBE(packImsi(imsi), AT.imsi);
    ECHO_DISTANCES.forEach((distance, i) =>
      head.writeDoubleBE(packImsi(this.recent.at(-distance)!), AT.echoes + 8 * i),
    );
    head.writeUInt32BE(crc32(head.subarray(0, AT.checksum)), AT.checksum);
    this.recent.shift();
    this.recent.push(imsi);
    return head;
  }
}

interface ReadFrame extends Frame {
  number: number;
  at: number;
}

export interface Journal {
  /** The latest frame of each IMSI that has a record, where no lost frame can have replaced it. */
  latest: Map<string, Frame>;
  lostFrames: number;
  /** Records that are left out because of those. */
  dropped: number;
  /** What follows the last whole frame: a write that was cut short, and so never acknowledged. */
  tornBytes: number;
}

function frameAt(file: Buffer, at: number): ReadFrame | undefined {
  const start = at + AT.body;
  if (start > file.length || crc32(file.subarray(at, at + AT.checksum)) !== file.readUInt32BE(at + AT.checksum))
    return undefined;
  const end = start + file.readUInt32BE(at + AT.length);
  if (end > file.length) return undefined;
  return {
    at,
    number: file.readDoubleBE(at + AT.number),
    revision: file.readDoubleBE(at + AT.revision),
    imsi: unpackImsi(file.readDoubleBE(at + AT.imsi)),
    body: file.subarray(start, end),
  };
}

/** Bodies are not checked here: the seal does that. */
export function readJournal(file: Buffer, start: number): Journal {
  const latest = new Map<string, ReadFrame>();
  const unnamed = new Set<number>();
  let [end, next, lostFrames, dropped] = [start, 0, 0, 0];
  const drop = (frame: ReadFrame | undefined, lost: number): void => {
    if (frame && frame.number < lost && latest.delete(frame.imsi)) dropped++;
  };
  for (let at = file.indexOf(MAGIC, start); at >= 0; at = file.indexOf(MAGIC, Math.max(end, at + 1))) {
    const frame = frameAt(file, at);
    if (!frame || frame.number < next) continue;
    for (; next < frame.number; lostFrames++) unnamed.add(next++);
    for (const [i, distance] of ECHO_DISTANCES.entries())
      if (unnamed.delete(frame.number - distance))
        drop(latest.get(unpackImsi(file.readDoubleBE(at + AT.echoes + 8 * i))), frame.number - distance);
    if (frame.body.length > 0) latest.set(frame.imsi, frame);
    else latest.delete(frame.imsi);
    next++;
    end = at + AT.body + frame.body.length;
  }
  const lastUnnamed = [...unnamed].at(-1) ?? -1;
  for (const frame of latest.values()) drop(frame, lastUnnamed);
  return { latest, lostFrames, dropped, tornBytes: file.length - end };
}
