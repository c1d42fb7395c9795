// GTP-U (TS 29.281 5) with the PDU Session Container of TS 38.415.
import { attempt, ByteReader, DecodeError, type FieldRow, formatHex, type Result, toHex } from '../bytes/index.ts';

export const GTPU_PORT = 2152;

export const GtpuType = {
  echoRequest: 1,
  echoResponse: 2,
  errorIndication: 26,
  supportedExtensionHeaders: 31,
  tunnelStatus: 253,
  endMarker: 254,
  gPdu: 255,
} as const;

const TYPE_NAMES: Record<number, string> = {
  1: 'Echo Request',
  2: 'Echo Response',
  26: 'Error Indication',
  31: 'Supported Extension Headers Notification',
  253: 'Tunnel Status',
  254: 'End Marker',
  255: 'G-PDU',
};

export const gtpuTypeName = (type: number): string => TYPE_NAMES[type] ?? `GTP-U message ${type}`;

export const ExtensionType = { udpPort: 0x40, pduSessionContainer: 0x85, pdcpPduNumber: 0xc0 } as const;

const EXTENSION_NAMES: Record<number, string> = {
  0x00: 'none',
  0x03: 'Long PDCP PDU Number',
  0x20: 'Service Class Indicator',
  0x40: 'UDP Port',
  0x81: 'RAN Container',
  0x82: 'Long PDCP PDU Number',
  0x83: 'Xw RAN Container',
  0x84: 'NR RAN Container',
  0x85: 'PDU Session Container',
  0xc0: 'PDCP PDU Number',
};

export interface GtpuExtension {
  type: number;
  /** 4n - 2 bytes. */
  content: Uint8Array;
}

export interface GtpuPacket {
  type: number;
  teid: number;
  sequence?: number;
  nPduNumber?: number;
  extensions?: GtpuExtension[];
  /** The user's packet in a G-PDU; information elements in the others. */
  payload: Uint8Array;
}

const VERSION_1_GTP = 0x30;
const [HAS_EXTENSION, HAS_SEQUENCE, HAS_N_PDU] = [4, 2, 1];
const BASE_HEADER = 8;

export function sessionContainer(direction: 'uplink' | 'downlink', qfi: number): GtpuExtension {
  return { type: ExtensionType.pduSessionContainer, content: Uint8Array.of(direction === 'uplink' ? 0x10 : 0, qfi) };
}

export function qfiOf({ extensions }: GtpuPacket): number | undefined {
  const container = extensions?.find(({ type }) => type === ExtensionType.pduSessionContainer);
  return container && container.content[1]! & 0x3f;
}

/** TS 29.281 5.2.1: an unknown header whose top bit is set must be understood by the endpoint. */
export const hasUnknownRequiredExtension = ({ extensions }: GtpuPacket): boolean =>
  extensions?.some(({ type }) => type & 0x80 && !(type in EXTENSION_NAMES)) ?? false;

export const SUPPORTED_EXTENSIONS: number[] = Object.keys(EXTENSION_NAMES).map(Number).slice(1);

export function encodeGtpu({ type, teid, sequence, nPduNumber, extensions = [], payload }: GtpuPacket): Uint8Array {
  const flags =
    (extensions.length > 0 ? HAS_EXTENSION : 0) |
    (sequence === undefined ? 0 : HAS_SEQUENCE) |
    (nPduNumber === undefined ? 0 : HAS_N_PDU);
  const headerLength = extensions.reduce((sum, { content }) => sum + content.length + 2, BASE_HEADER + (flags ? 4 : 0));
  const length = headerLength + payload.length - BASE_HEADER;
  if (length > 0xffff) throw new RangeError(`a GTP-U packet cannot hold ${length} bytes`);
  const bytes = new Uint8Array(BASE_HEADER + length);
  bytes.set([VERSION_1_GTP | flags, type, length >> 8, length, teid >>> 24, teid >> 16, teid >> 8, teid]);
  if (flags) bytes.set([(sequence ?? 0) >> 8, sequence ?? 0, nPduNumber ?? 0], BASE_HEADER);
  let offset = BASE_HEADER + 3;
  for (const { type: extensionType, content } of extensions) {
    bytes.set([extensionType, (content.length + 2) / 4, ...content], offset);
    offset += content.length + 2;
  }
  bytes.set(payload, headerLength);
  return bytes;
}

export const decodeGtpu = (bytes: Uint8Array): Result<GtpuPacket> => attempt(() => readGtpu(bytes));

/** Reports the next field, and its parts, by their widths in bits. Absent on the fast path. */
type Note = (name: string, value: string, bits: number, children?: FieldRow[]) => void;

/** Where `note` is absent, its arguments are not even computed. */
export function readGtpu(bytes: Uint8Array, note?: Note): GtpuPacket {
  const header = new ByteReader(bytes);
  const flags = header.u8();
  if ((flags & 0xf0) !== VERSION_1_GTP) throw new DecodeError(`flags ${formatHex(flags, 2)} are not those of GTPv1-U`);
  note?.('Flags', formatHex(flags, 2), 8, [
    ['Version', '1', 3],
    ['Protocol type', 'GTP', 1],
    ['Spare', `${(flags >> 3) & 1}`, 1],
    ['Extension header follows', `${(flags >> 2) & 1}`, 1],
    ['Sequence number present', `${(flags >> 1) & 1}`, 1],
    ['N-PDU number present', `${flags & 1}`, 1],
  ]);
  const [type, length, teid] = [header.u8(), header.u16(), header.u32()];
  note?.('Message type', `${gtpuTypeName(type)} (${type})`, 8);
  note?.('Length', `${length}`, 16);
  note?.('TEID', formatHex(teid, 8), 32);
  const body = header.section(length);
  const packet: GtpuPacket = { type, teid, payload: bytes };
  if (flags & (HAS_EXTENSION | HAS_SEQUENCE | HAS_N_PDU)) {
    const [sequence, nPduNumber, firstExtension] = [body.u16(), body.u8(), body.u8()];
    if (flags & HAS_SEQUENCE) packet.sequence = sequence;
    if (flags & HAS_N_PDU) packet.nPduNumber = nPduNumber;
    note?.('Sequence number', `${packet.sequence ?? 'unused'}`, 16);
    note?.('N-PDU number', `${packet.nPduNumber ?? 'unused'}`, 8);
    note?.('Next extension header', flags & HAS_EXTENSION ? extensionName(firstExtension) : 'unused', 8);
    if (flags & HAS_EXTENSION && firstExtension !== 0) packet.extensions = readExtensions(body, firstExtension, note);
  }
  packet.payload = body.rest();
  return packet;
}

const extensionName = (type: number): string => EXTENSION_NAMES[type] ?? `extension ${formatHex(type, 2)}`;

function readExtensions(body: ByteReader, first: number, note?: Note): GtpuExtension[] {
  const extensions: GtpuExtension[] = [];
  for (let type = first; type !== 0;) {
    const words = body.u8();
    if (words === 0) throw new DecodeError('an extension header has length 0');
    const extension = { type, content: body.bytes(words * 4 - 2) };
    extensions.push(extension);
    type = body.u8();
    note?.(extensionName(extension.type), toHex(extension.content), words * 32, [
      ['Length', `${words * 4} bytes`, 8],
      ...contentFields(extension),
      ['Next extension header', extensionName(type), 8],
    ]);
  }
  return extensions;
}

function contentFields({ type, content }: GtpuExtension): FieldRow[] {
  if (type !== ExtensionType.pduSessionContainer) return [['Content', toHex(content), content.length * 8]];
  const fields: FieldRow[] = [
    ['PDU type', ['downlink', 'uplink'][content[0]! >> 4] ?? 'reserved', 4],
    ['Flags', formatHex(((content[0]! & 0x0f) << 2) | (content[1]! >> 6), 2), 6],
    ['QFI', `${content[1]! & 0x3f}`, 6],
  ];
  if (content.length > 2) fields.push(['Further fields', toHex(content.subarray(2)), content.length * 8 - 16]);
  return fields;
}
