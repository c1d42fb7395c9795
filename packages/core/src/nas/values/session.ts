import {
  addressFromBytes,
  addressToBytes,
  DecodeError,
  formatHex,
  formatSlice,
  type Slice,
  toHex,
} from '../../bytes/index.ts';
import { type Codec, fixedBytes, list, prefixed, special, uint } from '../schema/codec.ts';
import { choice, enumerated, type Labelled, nameOf } from '../schema/named.ts';
import type { FieldReader } from '../schema/reader.ts';
import type { FieldWriter } from '../schema/writer.ts';
import { PdnType, PduSessionType } from './enums.ts';

const MAX_LABEL = 63;

/** An APN or DNN as dotted text (TS 23.003 9.1), one character for each octet. */
export const networkIdentifier: Codec<string> = {
  shape: special('networkIdentifier'),
  read(reader) {
    const labels: string[] = [];
    while (reader.remaining > 0) {
      const length = reader.take(8);
      if (length > MAX_LABEL) throw new DecodeError(`a label of ${length} octets`);
      labels.push(String.fromCharCode(...reader.octets(length)));
    }
    return labels.join('.');
  },
  write(writer, name) {
    for (const label of name === '' ? [] : name.split('.')) {
      if (label.length > MAX_LABEL) throw new RangeError(`a label of ${label.length} characters`);
      writer.u8(label.length);
      for (let i = 0; i < label.length; i++) writer.bits(label.charCodeAt(i), 8);
    }
  },
  show: String,
};

const ipAddress = (version: 4 | 6, length: number): Codec<string> => ({
  shape: special(`ipv${version}`),
  width: length * 8,
  read: (reader) => addressFromBytes(reader.octets(length)),
  write(writer, address) {
    const bytes = addressToBytes(address);
    if (bytes.length !== length) throw new RangeError(`${address} is not an IPv${version} address`);
    writer.bytes(bytes);
  },
  show: String,
});

export const ipv4Address: Codec<string> = ipAddress(4, 4);
export const ipv6Address: Codec<string> = ipAddress(6, 16);

/** A PDN address (TS 24.301 9.9.4.9) or PDU address (TS 24.501 9.11.4.10). */
export interface SessionAddress {
  /** A PdnType or PduSessionType; the three IP types are the same in both. */
  type: number;
  ipv4?: string;
  /** The low 8 bytes of the IPv6 link-local address. The prefix comes by router advertisement. */
  interfaceId?: Uint8Array;
  /** 5GS only. */
  smfLinkLocal?: string;
}

const showInterfaceId = (id: Uint8Array): string => `::${toHex(id).replace(/(.{4})(?=.)/g, '$1:')}`;

const interfaceId: Codec<Uint8Array> = { ...fixedBytes(8), show: showInterfaceId };

const hasIpv4 = (type: number): boolean => type === PdnType.ipv4 || type === PdnType.ipv4v6;
const hasIpv6 = (type: number): boolean => type === PdnType.ipv6 || type === PdnType.ipv4v6;

export const formatSessionAddress = ({ ipv4, interfaceId }: SessionAddress): string =>
  [ipv4, interfaceId && showInterfaceId(interfaceId)].filter(Boolean).join(', ');

function required<T>(value: T | undefined, name: string): T {
  if (value === undefined) throw new RangeError(`this type of address needs ${name}`);
  return value;
}

function addressWith(system: 'pdn' | 'pdu', types: Labelled): Codec<SessionAddress> {
  const addressType = enumerated(3, types);
  return {
    shape: special(`${system}Address`),
    read(reader) {
      reader.spare(system === 'pdn' ? 5 : 4);
      const hasLinkLocal = system === 'pdu' && reader.number("SMF's link-local address present", 1) === 1;
      const address: SessionAddress = { type: reader.field('Type', addressType) };
      if (hasIpv6(address.type)) address.interfaceId = reader.field('IPv6 interface identifier', interfaceId);
      if (hasIpv4(address.type)) address.ipv4 = reader.field('IPv4 address', ipv4Address);
      if (hasLinkLocal) address.smfLinkLocal = reader.field("SMF's link-local address", ipv6Address);
      return address;
    },
    write(writer, address) {
      const linkLocal = system === 'pdu' ? address.smfLinkLocal : undefined;
      writer.bits(linkLocal ? 1 : 0, 5).bits(address.type, 3);
      if (hasIpv6(address.type)) interfaceId.write(writer, required(address.interfaceId, 'an interface identifier'));
      if (hasIpv4(address.type)) ipv4Address.write(writer, required(address.ipv4, 'an IPv4 address'));
      // Non-IP and Ethernet connections carry four spare octets.
      else if (!hasIpv6(address.type)) writer.u32(0);
      if (linkLocal) ipv6Address.write(writer, linkLocal);
    },
    show: (address) => formatSessionAddress(address) || nameOf(types, address.type),
  };
}

export const pdnAddress: Codec<SessionAddress> = addressWith('pdn', PdnType);
export const pduAddress: Codec<SessionAddress> = addressWith('pdu', PduSessionType);

/** Sixteen bits as the ascending list of those that are set: EBI 5 alone is 20 00. */
const idSet = (label: string): Codec<number[]> => ({
  shape: special('idSet'),
  width: 16,
  exact: true,
  read(reader) {
    const ids: number[] = [];
    for (let bit = 0; bit < 16; bit++) {
      const id = bit ^ 7;
      if (reader.node ? reader.number(`${label} ${id}`, 1) : reader.take(1)) ids.push(id);
    }
    return ids.sort((a, b) => a - b);
  },
  write(writer, ids) {
    if (ids.some((id) => (id & 15) !== id)) throw new RangeError(`${label}s go from 0 to 15`);
    const set = ids.reduce((all, id) => all | (1 << id), 0);
    writer.u8(set).u8(set >> 8);
  },
  show: (ids) => (ids.length > 0 ? `${label} ${ids.join(', ')}` : 'none'),
});

export const bearerSet: Codec<number[]> = idSet('EBI');
export const sessionSet: Codec<number[]> = idSet('PSI');

/** TS 24.501 9.11.2.8. `mapped` is the home network's slice, when roaming. */
export interface NasSlice extends Slice {
  mapped?: Slice;
}

export interface RejectedSlice extends Slice {
  /** 0: not available in this PLMN; 1: not in this registration area; 2: slice authentication failed. */
  cause: number;
}

const NO_SD = 0xffffff;
const sd = uint(24, (value) => formatHex(value, 6));

function readSlice(reader: FieldReader, hasSd: boolean, prefix: string = ''): Slice {
  const sst = reader.number(`${prefix}SST`, 8);
  return hasSd ? { sst, sd: reader.field(`${prefix}SD`, sd) } : { sst };
}

function writeSlice(writer: FieldWriter, sst: number, differentiator: number | undefined): void {
  writer.bits(sst, 8);
  if (differentiator !== undefined) sd.write(writer, differentiator);
}

export const slice: Codec<NasSlice> = {
  shape: special('slice'),
  exact: true,
  read(reader) {
    const length = reader.remaining;
    if (![1, 2, 4, 5, 8].includes(length)) throw new DecodeError(`an S-NSSAI of ${length} octets`);
    const value = readSlice(reader, length >= 4);
    return reader.remaining > 0 ? { ...value, mapped: readSlice(reader, length === 8, 'Mapped ') } : value;
  },
  write(writer, value) {
    writeSlice(writer, value.sst, value.sd ?? (value.mapped?.sd === undefined ? undefined : NO_SD));
    if (value.mapped) writeSlice(writer, value.mapped.sst, value.mapped.sd);
  },
  show: (value) => formatSlice(value) + (value.mapped ? ` (at home ${formatSlice(value.mapped)})` : ''),
};

export const nssai: Codec<NasSlice[]> = list('S-NSSAI', prefixed(1, slice));

const sliceRejectionCause = choice(4, [
  'Not available in this PLMN',
  'Not available in this registration area',
  'Slice authentication failed or was revoked',
]);

export const rejectedNssai: Codec<RejectedSlice[]> = list<RejectedSlice>('Rejected S-NSSAI', {
  shape: special('rejectedSlice'),
  exact: true,
  read(reader) {
    const length = reader.number('Length', 4);
    if (length !== 1 && length !== 4) throw new DecodeError(`a rejected S-NSSAI of ${length} octets`);
    return { cause: reader.field('Cause', sliceRejectionCause), ...readSlice(reader, length === 4) };
  },
  write: (writer, value) =>
    writeSlice(writer.bits(value.sd === undefined ? 1 : 4, 4).bits(value.cause, 4), value.sst, value.sd),
  show: (value) => `${formatSlice(value)}: ${sliceRejectionCause.show!(value.cause)}`,
});
