import { ByteWriter } from '../../bytes/index.ts';
import { encodeIp, IpProtocol } from '../../ip/index.ts';
import type { Endpoint } from '../../runtime/index.ts';
import { viewOf } from '../container/frame.ts';
import { ChunkType, DATA_HEADER, DataFlag, SCTP_CHECKSUM_AT, sctpChecksum } from '../sctp.ts';
import { padded } from './pcapng-blocks.ts';

/** What fits one IP packet. Only a longer PDU is split, so that frames and PDUs count alike. */
const MAX_CHUNK_DATA = 65_480;

/** One direction of a written association. */
export class SctpSender {
  private tsn = 1;
  private readonly sequences = new Map<number, number>();

  constructor(
    private readonly from: Endpoint,
    private readonly to: Endpoint,
    private readonly tag: number,
    private readonly ppid: number,
  ) {}

  /** The IP packets that carry one message. */
  send(message: Uint8Array, stream: number): Uint8Array[] {
    const { from, to } = this;
    const sequence = this.sequences.get(stream) ?? 0;
    this.sequences.set(stream, (sequence + 1) & 0xffff);
    const packets: Uint8Array[] = [];
    for (let at = 0; at < message.length; at += MAX_CHUNK_DATA) {
      const data = message.subarray(at, at + MAX_CHUNK_DATA);
      const flags = (at === 0 ? DataFlag.first : 0) | (at + data.length === message.length ? DataFlag.last : 0);
      const writer = new ByteWriter().u16(from.port).u16(to.port).u32(this.tag).u32(0);
      writer.u8(ChunkType.data).u8(flags);
      writer.u16(DATA_HEADER + data.length);
      writer.u32(this.tsn++).u16(stream);
      const packet = padded(writer.u16(sequence).u32(this.ppid).bytes(data)).finish();
      viewOf(packet).setUint32(SCTP_CHECKSUM_AT, sctpChecksum(packet), true);
      packets.push(encodeIp(from.address, to.address, IpProtocol.sctp, packet));
    }
    return packets;
  }
}
