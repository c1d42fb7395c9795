import { formatHex } from '../../bytes/index.ts';
import type { NasSystem } from '../security/index.ts';
import { type Codec, opaque, padded, prefixed } from './codec.ts';

/** TS 24.007 11.2.1.1. `TV1` is the one-octet element whose identifier is a half octet. */
export type Format = 'V' | 'LV' | 'LV-E' | 'TV1' | 'TV' | 'TLV' | 'TLV-E';

export type Values = Record<string, unknown>;

/** One row of a message's table in the specification. */
export interface Field<T = unknown, Optional extends boolean = boolean> {
  name: string;
  format: Format;
  optional: Optional;
  /** For `TV1`, the half octet. */
  iei?: number;
  /** The whole element: identifier, length and value. */
  codec: Codec<T>;
  /** For a field narrower than an octet, the number of bits below it. */
  shift?: number;
  /** Senders must give the field this value, so messages leave it out. */
  constant?: number;
  /** The system whose NAS message the value is, if it is one. */
  carries?: (message: Values) => NasSystem | undefined;
}

export type Fields = Record<string, Field>;

export const v = <T>(name: string, codec: Codec<T>): Field<T, false> => ({ name, format: 'V', optional: false, codec });

/** Part of an octet. Tables list these from the low bits up, so shift 0 starts an octet. Unclaimed bits are spare. */
export const bits = <T>(name: string, codec: Codec<T>, shift: number = 0): Field<T, false> => ({
  ...v(name, codec),
  shift,
});

export const lv = <T>(name: string, codec: Codec<T>): Field<T, false> => ({
  ...v(name, prefixed(1, codec)),
  format: 'LV',
});

export const lve = <T>(name: string, codec: Codec<T>): Field<T, false> => ({
  ...v(name, prefixed(2, codec)),
  format: 'LV-E',
});

function tagged<T>(format: Format, iei: number, name: string, body: Codec<T>): Field<T, true> {
  const width = format === 'TV1' ? 4 : 8;
  const showIei = (): string => (width === 4 ? `${formatHex(iei, 1)}-` : formatHex(iei, 2));
  const codec: Codec<T> = {
    ...body,
    read(reader) {
      reader.number('Element identifier', width, showIei);
      return reader.content(body);
    },
    write: (writer, value) => body.write(writer.bits(iei, width), value),
  };
  if (body.width !== undefined) codec.width = body.width + width;
  return { name, format, optional: true, iei, codec };
}

export const tv1 = <T>(iei: number, name: string, codec: Codec<T>): Field<T, true> =>
  tagged('TV1', iei, name, padded(4, codec));

export const tv = <T>(iei: number, name: string, codec: Codec<T>): Field<T, true> => tagged('TV', iei, name, codec);

interface LengthFormat {
  /** Without a codec the value stays bytes. */
  (iei: number, name: string): Field<Uint8Array, true>;
  <T>(iei: number, name: string, codec: Codec<T>): Field<T, true>;
}

const withLength = (format: Format, size: 1 | 2): LengthFormat =>
  ((iei: number, name: string, codec: Codec<unknown> = opaque) =>
    tagged(format, iei, name, prefixed(size, codec))) as LengthFormat;

export const tlv: LengthFormat = withLength('TLV', 1);

export const tlve: LengthFormat = withLength('TLV-E', 2);

/** Marks a container: it stays bytes in the message, and the tree and the summary look inside. */
export const carrying = <F extends Field<Uint8Array>>(field: F, carries: NasSystem | Field['carries']): F => ({
  ...field,
  carries: typeof carries === 'string' ? () => carries : carries,
});
