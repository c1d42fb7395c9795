import { DecodeError, formatHex, formatPlmn, fromText, type Plmn, toHex, toText } from '../../bytes/index.ts';
import { type Codec, octet, opaque, part, record, special, uint } from '../schema/codec.ts';
import { choice } from '../schema/named.ts';
import type { FieldReader } from '../schema/reader.ts';
import type { FieldWriter } from '../schema/writer.ts';
import { decodeBcd, digitAt, encodeBcd, plmn } from './bcd.ts';

export interface Guti {
  plmn: Plmn;
  mmeGroupId: number;
  mmeCode: number;
  mTmsi: number;
}

export interface FiveGsSTmsi {
  amfSetId: number;
  amfPointer: number;
  tmsi: number;
}

export interface FiveGsGuti extends FiveGsSTmsi {
  plmn: Plmn;
  amfRegionId: number;
}

/** A concealed IMSI. With the null scheme `output` is the MSIN in BCD. */
export interface Suci {
  plmn: Plmn;
  /** Up to four digits; "0" when the USIM has none. */
  routingIndicator: string;
  scheme: number;
  keyId: number;
  output: Uint8Array;
}

interface Contents {
  none: unknown;
  imsi: { digits: string };
  imei: { digits: string };
  imeisv: { digits: string };
  tmsi: { tmsi: number };
  guti: Guti;
  suci: Suci;
  /** A SUCI whose SUPI is not an IMSI. */
  nai: { supiFormat: number; nai: string };
  '5g-guti': FiveGsGuti;
  '5g-s-tmsi': FiveGsSTmsi;
  mac: { bytes: Uint8Array };
  eui64: { bytes: Uint8Array };
}

type Kind = keyof Contents;

export type IdentityOf<K extends Kind> = { [Each in K]: { kind: Each } & Contents[Each] }[K];

export type NasIdentity = IdentityOf<Kind>;

/** TS 24.008 10.5.1.4 */
export type MobileIdentity = IdentityOf<'none' | 'imsi' | 'imei' | 'imeisv' | 'tmsi'>;

/** TS 24.301 9.9.3.12 */
export type EpsIdentity = IdentityOf<'imsi' | 'imei' | 'guti'>;

/** TS 24.501 9.11.3.4 */
export type FiveGsIdentity = IdentityOf<
  'none' | 'suci' | 'nai' | '5g-guti' | 'imei' | '5g-s-tmsi' | 'imeisv' | 'mac' | 'eui64'
>;

const showTmsi = (tmsi: number): string => formatHex(tmsi, 8);

export const formatGuti = (guti: Guti): string =>
  `${formatPlmn(guti.plmn)}, MME ${guti.mmeGroupId}/${guti.mmeCode}, M-TMSI ${showTmsi(guti.mTmsi)}`;

export const formatFiveGsGuti = ({ plmn, amfRegionId, amfSetId, amfPointer, tmsi }: FiveGsGuti): string =>
  `${formatPlmn(plmn)}, AMF ${amfRegionId}/${amfSetId}/${amfPointer}, 5G-TMSI ${showTmsi(tmsi)}`;

export const formatFiveGsSTmsi = ({ amfSetId, amfPointer, tmsi }: FiveGsSTmsi): string =>
  `AMF ${amfSetId}/${amfPointer}, 5G-TMSI ${showTmsi(tmsi)}`;

function showSchemeOutput({ scheme, output }: Suci): string {
  if (scheme !== 0) return toHex(output);
  return toHex(output.map((pair) => (pair >> 4) | (pair << 4))).replace(/f$/, '');
}

/** The text form of TS 29.503, as cores log it: "suci-0-001-01-0-0-0-0000000001". */
export const formatSuci = (suci: Suci): string =>
  ['suci-0', suci.plmn.mcc, suci.plmn.mnc, suci.routingIndicator || '0', suci.scheme, suci.keyId]
    .concat(showSchemeOutput(suci))
    .join('-');

/** An identity from its first octet on, where the low three bits are the type. */
interface Form<T> {
  label: string;
  read(reader: FieldReader): T;
  write(writer: FieldWriter, value: T, type: number): void;
  show(value: T): string;
}

const readType = (reader: FieldReader, label: string): number => reader.number('Type of identity', 3, () => label);

/** The five bits above the type hold `filler`, and the identity follows in whole octets. */
const framed = <T>(label: string, filler: number, body: Codec<T>): Form<T> => ({
  label,
  read(reader) {
    reader.number(filler ? 'Filler' : 'Spare', 5);
    readType(reader, label);
    return body.read(reader);
  },
  write: (writer, value, type) => body.write(writer.u8(filler | type), value),
  show: (value) => body.show!(value),
});

const digitsForm = (label: string, maxDigits: number): Form<{ digits: string }> => ({
  label,
  read(reader) {
    const start = reader.position;
    reader.number('First digit', 4);
    const odd = reader.number('Number of digits', 1, (bit) => (bit ? 'odd' : 'even'));
    readType(reader, label);
    const all = decodeBcd(reader.source.subarray(start >> 3, reader.end >> 3), 1);
    // Some senders fill the last half octet of an IMEISV with 0 instead of 0xF.
    const digits = !odd && all.length === 17 ? all.slice(0, 16) : all;
    if (digits === '' || digits.length > maxDigits) throw new DecodeError(`an ${label} of ${digits.length} digits`);
    reader.position = reader.end;
    if (reader.node) reader.note('Other digits', start + 8, digits.slice(1));
    return { digits };
  },
  write(writer, { digits }, type) {
    if (digits === '' || digits.length > maxDigits) throw new RangeError(`an ${label} of ${digits.length} digits`);
    writer.u8((digitAt(digits, 0) << 4) | ((digits.length & 1) << 3) | type).bytes(encodeBcd(digits.slice(1)));
  },
  show: ({ digits }) => digits,
});

const tmsi = uint(32, showTmsi);

const sTmsiParts = {
  amfSetId: part('AMF set ID', uint(10)),
  amfPointer: part('AMF pointer', uint(6)),
  tmsi: part('5G-TMSI', tmsi),
};

const routingIndicator: Codec<string> = {
  shape: special('routingIndicator'),
  // Senders disagree on where the fillers go, so they are taken anywhere.
  read: (reader) =>
    [...reader.octets(2)]
      .flatMap((pair) => [pair & 0xf, pair >> 4])
      .filter((digit) => digit <= 9)
      .join(''),
  write: (writer, digits) => writer.bytes(encodeBcd(digits, 2)),
  show: (digits) => digits || 'none',
};

const suciBody = record(
  {
    plmn: part('Home PLMN', plmn),
    routingIndicator: part('Routing indicator', routingIndicator),
    scheme: part('Protection scheme', choice(4, ['Null scheme', 'ECIES profile A', 'ECIES profile B']), 4),
    keyId: part('Home network public key identifier', octet),
    output: part('Scheme output', opaque),
  },
  formatSuci,
);

const gutiBody = record(
  {
    plmn: part('PLMN', plmn),
    mmeGroupId: part('MME group ID', uint(16)),
    mmeCode: part('MME code', octet),
    mTmsi: part('M-TMSI', tmsi),
  },
  formatGuti,
);

const fiveGsGutiBody = record(
  { plmn: part('PLMN', plmn), amfRegionId: part('AMF region ID', octet), ...sTmsiParts },
  formatFiveGsGuti,
);

/** Far above any real one, and low enough that its text always encodes again, even if it is not UTF-8. */
const MAX_NAI = 4096;

const naiForm: Form<Contents['nai']> = {
  label: 'SUCI',
  read(reader) {
    reader.spare(1);
    const supiFormat = reader.number('SUPI format', 3);
    reader.spare(1);
    readType(reader, 'SUCI');
    if (reader.remaining > MAX_NAI) throw new DecodeError(`an NAI of more than ${MAX_NAI} octets`);
    return { supiFormat, nai: reader.field('NAI', { read: () => toText(reader.octets()), show: String }) };
  },
  write: (writer, { supiFormat, nai }, type) => writer.bits(supiFormat, 4).bits(type, 4).bytes(fromText(nai)),
  show: ({ nai }) => nai,
};

const hardwareAddress = record({ bytes: part('Address', opaque) });

const FORMS: { [K in Kind]: Form<Contents[K]> } = {
  none: framed<unknown>('No identity', 0, record({})),
  imsi: digitsForm('IMSI', 15),
  imei: digitsForm('IMEI', 16),
  imeisv: digitsForm('IMEISV', 16),
  tmsi: framed('TMSI', 0xf0, record({ tmsi: part('TMSI', tmsi) })),
  guti: framed('GUTI', 0xf0, gutiBody),
  suci: framed('SUCI', 0, suciBody),
  nai: naiForm,
  '5g-guti': framed('5G-GUTI', 0xf0, fiveGsGutiBody),
  '5g-s-tmsi': framed('5G-S-TMSI', 0xf0, record(sTmsiParts, formatFiveGsSTmsi)),
  mac: framed('MAC address', 0, hardwareAddress),
  eui64: framed('EUI-64', 0, hardwareAddress),
};

/** "IMSI 001010000000001", "GUTI 001/01, MME 2/1, M-TMSI 0xc0000001" */
export function formatIdentity(identity: NasIdentity): string {
  const form: Form<unknown> = FORMS[identity.kind];
  return `${form.label} ${form.show(identity)}`.trimEnd();
}

/** `types` gives each kind its type of identity; the three elements number them differently. */
function identityCodec<K extends Kind>(name: string, types: Record<K, number>): Codec<IdentityOf<K>> {
  const kinds = Object.keys(types) as K[];
  return {
    shape: special(name),
    read(reader) {
      const first = reader.peek();
      const byType = kinds.find((each) => types[each] === (first & 7));
      if (!byType) throw new DecodeError(`type of identity ${first & 7} is not allowed here`);
      const kind = byType === 'suci' && (first & 0x70) !== 0 ? 'nai' : byType;
      return { kind, ...(FORMS[kind].read(reader) as object) } as IdentityOf<K>;
    },
    write: (writer, identity) => (FORMS[identity.kind] as Form<unknown>).write(writer, identity, types[identity.kind]),
    show: (identity) => formatIdentity(identity as NasIdentity),
  };
}

export const mobileIdentity: Codec<MobileIdentity> = identityCodec('mobileIdentity', {
  none: 0,
  imsi: 1,
  imei: 2,
  imeisv: 3,
  tmsi: 4,
});

export const epsIdentity: Codec<EpsIdentity> = identityCodec('epsIdentity', { imsi: 1, imei: 3, guti: 6 });

export const fiveGsIdentity: Codec<FiveGsIdentity> = identityCodec('fiveGsIdentity', {
  none: 0,
  suci: 1,
  nai: 1,
  '5g-guti': 2,
  imei: 3,
  '5g-s-tmsi': 4,
  imeisv: 5,
  mac: 6,
  eui64: 7,
});

/** For an element that can hold only one kind of identity. */
const only = <T>(form: Form<T>, type: number): Omit<Codec<T>, 'shape'> => ({
  read(reader) {
    if ((reader.peek() & 7) !== type) throw new DecodeError(`the type of identity is not ${form.label}`);
    return form.read(reader);
  },
  write: (writer, value) => form.write(writer, value, type),
  show: form.show,
});

export const guti: Codec<Guti> = { ...only(FORMS.guti, 6), shape: gutiBody.shape };

export const fiveGsGuti: Codec<FiveGsGuti> = { ...only(FORMS['5g-guti'], 2), shape: fiveGsGutiBody.shape };

function imeisvDigits(type: number): Codec<string> {
  const { read, write } = only(FORMS.imeisv, type);
  return {
    shape: special('imeisv'),
    read: (reader) => read(reader).digits,
    write: (writer, digits) => write(writer, { digits }),
    show: String,
  };
}

export const epsImeisv: Codec<string> = imeisvDigits(3);

export const fiveGsImeisv: Codec<string> = imeisvDigits(5);
