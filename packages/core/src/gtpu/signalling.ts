// The GTP-U messages that carry information elements: TS 29.281 7.2, 7.3 and 8.
import { addressFromBytes, addressToBytes, attempt, ByteReader, ByteWriter, DecodeError } from '../bytes/index.ts';
import { type FieldRow, formatHex, NO_BYTES, type Result, toHex, toUint } from '../bytes/index.ts';
import { GtpuType, SUPPORTED_EXTENSIONS, type GtpuPacket } from './packet.ts';

const Element = { recovery: 14, teid: 16, peerAddress: 133, extensionTypes: 141 } as const;

const FIXED_LENGTHS: Record<number, number> = { [Element.recovery]: 1, [Element.teid]: 4 };

export const echoRequest = (sequence: number): GtpuPacket => ({
  type: GtpuType.echoRequest,
  teid: 0,
  sequence,
  payload: NO_BYTES,
});

/** The restart counter is always 0 in GTP-U. */
export const echoResponse = ({ sequence = 0 }: GtpuPacket): GtpuPacket => ({
  type: GtpuType.echoResponse,
  teid: 0,
  sequence,
  payload: Uint8Array.of(Element.recovery, 0),
});

/** `address` is the one to which the packet with the unknown TEID was sent. */
export function errorIndication(teid: number, address: string): GtpuPacket {
  const peer = addressToBytes(address);
  const payload = new ByteWriter().u8(Element.teid).u32(teid).u8(Element.peerAddress).u16(peer.length).bytes(peer);
  return { type: GtpuType.errorIndication, teid: 0, sequence: 0, payload: payload.finish() };
}

export const supportedExtensionHeaders = (): GtpuPacket => ({
  type: GtpuType.supportedExtensionHeaders,
  teid: 0,
  sequence: 0,
  payload: Uint8Array.of(Element.extensionTypes, SUPPORTED_EXTENSIONS.length, ...SUPPORTED_EXTENSIONS),
});

interface ReadElement {
  type: number;
  value: Uint8Array;
  size: number;
}

function readElements(payload: Uint8Array): ReadElement[] {
  const elements: ReadElement[] = [];
  for (const reader = new ByteReader(payload); reader.remaining > 0;) {
    const start = reader.offset;
    const type = reader.u8();
    const length = type < 128 ? FIXED_LENGTHS[type] : type === Element.extensionTypes ? reader.u8() : reader.u16();
    if (length === undefined) throw new DecodeError(`information element ${type} is unknown and gives no length`);
    elements.push({ type, value: reader.bytes(length), size: reader.offset - start });
  }
  return elements;
}

const isAddress = ({ type, value }: ReadElement): boolean =>
  type === Element.peerAddress && (value.length === 4 || value.length === 16);

/** The tunnel end that the sender does not know. */
export function readErrorIndication({ payload }: GtpuPacket): Result<{ teid: number; address: string }> {
  return attempt(() => {
    const elements = readElements(payload);
    const teid = elements.find(({ type }) => type === Element.teid);
    const peer = elements.find(isAddress);
    if (!teid || !peer) throw new DecodeError('an Error Indication lacks its TEID or its address');
    return { teid: toUint(teid.value), address: addressFromBytes(peer.value) };
  });
}

export const elementRows = (payload: Uint8Array): FieldRow[] =>
  readElements(payload).map((element): FieldRow => {
    const { type, value, size } = element;
    if (type === Element.recovery) return ['Recovery', `${value[0]}`, size * 8];
    if (type === Element.teid) return ['TEID Data I', formatHex(toUint(value), 8), size * 8];
    if (isAddress(element)) return ['GTP-U Peer Address', addressFromBytes(value), size * 8];
    return [type === Element.extensionTypes ? 'Extension Header Type List' : `Element ${type}`, toHex(value), size * 8];
  });
