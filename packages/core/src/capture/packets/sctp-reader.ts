import { viewOf } from '../container/frame.ts';
import { FILE_LIMITS } from '../limits.ts';
import { ChunkType, DATA_HEADER, DataFlag, PROTOCOLS, SCTP_CHECKSUM_AT, SCTP_HEADER } from '../sctp.ts';
import { sctpChecksum, SIGNALLING } from '../sctp.ts';
import { Associations, type Flow } from './associations.ts';
import { fingerprint, type Channel, type Place, type SignallingMessage, type WireMessage } from './messages.ts';
import { bytesOf, Reassembly, type Run } from './reassembly.ts';

const I_DATA_HEADER = 20;
/** Roughly what it takes to follow one association. */
const ASSOCIATION_BYTES = 2048;
/** IANA's PPIDs all lie below this, so a larger one is a slip and says nothing. */
const ASSIGNED_PPIDS = 256;

const ENDINGS: Record<number, string> = {
  [ChunkType.abort]: 'the association was aborted',
  [ChunkType.shutdown]: 'the association was shut down',
  [ChunkType.shutdownAck]: 'the association was shut down',
};

export interface SctpOutput {
  keep(message: WireMessage): void;
  /** Memory taken for something other than a whole message. */
  hold(bytes: number): void;
}

/** Tells SCTP in UDP (RFC 6951) from other traffic, on any port. */
export function isSctpPacket(bytes: Uint8Array): boolean {
  if (bytes.length < SCTP_HEADER + 4 || bytes.length % 4 !== 0) return false;
  const view = viewOf(bytes);
  if (view.getUint16(SCTP_HEADER + 2) > bytes.length - SCTP_HEADER) return false;
  return view.getUint32(SCTP_CHECKSUM_AT, true) === sctpChecksum(bytes);
}

/** Notes what the PPID or port suggests. False where the PPID is that of another protocol, such as X2AP or Diameter. */
function maySignal(channel: Channel, ppid: number): boolean {
  const number = ppid % 2 ** 24 === 0 ? ppid / 2 ** 24 : ppid;
  const named = PROTOCOLS.find((protocol) => SIGNALLING[protocol].ppid === number);
  const usual = PROTOCOLS.find((protocol) => channel.ends!.some(({ port }) => port === SIGNALLING[protocol].port));
  if (!named && !usual && number !== 0 && number < ASSIGNED_PPIDS) return false;
  channel.hint ??= named ?? usual;
  return true;
}

/** Turns SCTP packets into whole messages, each once. Checksums are not tested: offloading leaves them wrong. */
export class SctpReader {
  private readonly associations = new Associations(() => this.output.hold(ASSOCIATION_BYTES));

  constructor(private readonly output: SctpOutput) {}

  /** `addresses` is absent in a capture without an IP layer. */
  read(packet: Uint8Array, place: Place, [source, destination]: [string, string] = ['', '']): void {
    if (packet.length < SCTP_HEADER) return;
    const view = viewOf(packet);
    const from = { address: source, port: view.getUint16(0) };
    const to = { address: destination, port: view.getUint16(2) };
    for (let at = SCTP_HEADER; at + 4 <= packet.length;) {
      const [type, length] = [packet[at]!, view.getUint16(at + 2)];
      if (length < 4) return;
      const reason = ENDINGS[type];
      if (type === ChunkType.data || type === ChunkType.interleavedData) {
        const flow = this.associations.flowOf(from, to, view.getUint32(4));
        this.readData(flow, packet.subarray(at, at + length), length, place);
      } else if (reason) {
        const channel = this.associations.onPath(from, to)?.channel;
        if (channel) this.output.keep({ kind: 'channel-end', ...place, channel, reason });
      }
      at += (length + 3) & ~3;
    }
  }

  /** Hands over the messages that never became whole. */
  finish(): void {
    for (const flow of this.associations.flows)
      for (const fragments of flow.fragments.values())
        for (const run of fragments.unfinished())
          if (run.first) this.keepRun(flow, run).incomplete = 'a later SCTP fragment is missing from the capture';
  }

  private readData(flow: Flow, chunk: Uint8Array, length: number, place: Place): void {
    const interleaved = chunk[0] === ChunkType.interleavedData;
    const header = interleaved ? I_DATA_HEADER : DATA_HEADER;
    if (chunk.length <= header) return;
    const view = viewOf(chunk);
    const [flags, tsn, stream, ppid] = [chunk[1]!, view.getUint32(4), view.getUint16(8), view.getUint32(header - 4)];
    const [first, last] = [(flags & DataFlag.first) !== 0, (flags & DataFlag.last) !== 0];
    // RFC 8260: after the first fragment, the place of the PPID holds the fragment's number.
    if ((first || !interleaved) && !maySignal(flow.channel, ppid)) return;
    const identity = tsn * 2 ** 20 + (fingerprint(chunk.subarray(8)) >>> 10);
    if (flow.seen.has(identity)) return keepEarlier(flow.seen.get(identity), place);
    const bytes = new Uint8Array(chunk.subarray(header));
    let message: SignallingMessage | undefined;
    if (first && last) message = this.keep(flow, place, bytes);
    else {
      this.output.hold(bytes.length);
      const key = interleaved ? `${stream} ${flags & DataFlag.unordered} ${view.getUint32(12)}` : '';
      const fragments = flow.fragments.get(key) ?? new Reassembly();
      flow.fragments.set(key, fragments);
      const start = interleaved ? (first ? 0 : ppid) : tsn;
      const run = fragments.add({ ...place, start, end: (start + 1) >>> 0, first, last, bytes });
      if (run) message = this.keepRun(flow, run);
    }
    flow.seen.set(identity, first && last ? message : undefined);
    if (!message) return;
    message.stream = stream;
    if (chunk.length < length)
      message.incomplete = `the capture holds only ${bytes.length} of its ${length - header} bytes`;
  }

  private keepRun(flow: Flow, run: Run): SignallingMessage {
    if (run.length <= FILE_LIMITS.pduBytes) return this.keep(flow, run, bytesOf(run));
    const message = this.keep(flow, run, run.head.bytes);
    message.incomplete = `its ${run.length} bytes are over the limit of ${FILE_LIMITS.pduBytes}`;
    return message;
  }

  private keep({ channel, sender }: Flow, { frame, time }: Place, bytes: Uint8Array): SignallingMessage {
    const message: SignallingMessage = { kind: 'signalling', frame, time, channel, sender, bytes };
    this.output.keep(message);
    return message;
  }
}

/** Interfaces are not written in time order, so the copy that comes later in the file may be the original. */
function keepEarlier(message: SignallingMessage | undefined, { time }: Place): void {
  if (message && time < message.time) message.time = time;
}
