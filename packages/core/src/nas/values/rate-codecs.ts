import { formatRate } from '../../bytes/index.ts';
import { bytes, type Codec, explained, octet, part, record, special, uint } from '../schema/codec.ts';
import type { FieldReader } from '../schema/reader.ts';
import {
  AMBR_STEP,
  apnAmbrToRates,
  type BitRates,
  type EpsQos,
  epsQosToRates,
  extendedAmbrUnitRate,
  extendedQosUnitRate,
  rateOfOctet,
  type ScaledRate,
  scaledRateToBitRate,
  type SessionAmbr,
  sessionAmbrToRates,
  unitRate,
} from './rates.ts';

export const formatBitRates = ({ uplink, downlink }: BitRates): string =>
  `${formatRate(downlink)} down, ${formatRate(uplink)} up`;

export const scaledRate: Codec<ScaledRate> = record(
  {
    unit: part(
      'Unit',
      uint(8, (unit) => formatRate(unitRate(unit))),
    ),
    value: part('Multiple', uint(16)),
  },
  (rate) => formatRate(scaledRateToBitRate(rate)),
);

export const sessionAmbr: Codec<SessionAmbr> = record(
  { downlink: part('Downlink', scaledRate), uplink: part('Uplink', scaledRate) },
  (ambr) => formatBitRates(sessionAmbrToRates(ambr)),
);

type ShowOctet = (level: number, code: number) => string;

const showOctet: ShowOctet = (level, code) => (code === 0 ? 'not used' : formatRate(rateOfOctet(level, code)));

const showAmbrOctet: ShowOctet = (level, code) =>
  level === 2 && code > 0 ? `${formatRate((code % 0xff) * AMBR_STEP)} more` : showOctet(level, code);

const rateOctets = (names: string[], show: ShowOctet) => (reader: FieldReader) => {
  ['', ' (extended)', ' (extended-2)'].forEach((suffix, level) => {
    for (const name of names) if (reader.remaining > 0) reader.number(name + suffix, 8, (code) => show(level, code));
  });
};

export const apnAmbr: Codec<Uint8Array> = explained(
  bytes(2),
  rateOctets(['Downlink', 'Uplink'], showAmbrOctet),
  (value) => formatBitRates(apnAmbrToRates(value)),
);

/** Each group is a unit and the rates that are counted in it. */
const ratesInUnits = (groups: string[][], rateOfUnit: (unit: number) => number) => (reader: FieldReader) => {
  for (const names of groups) {
    const unit = rateOfUnit(reader.number('Unit', 8, (code) => formatRate(rateOfUnit(code))));
    for (const name of names) reader.number(name, 16, (value) => formatRate(value * unit));
  }
};

export const extendedApnAmbr: Codec<Uint8Array> = explained(
  bytes(6),
  ratesInUnits([['Downlink'], ['Uplink']], extendedAmbrUnitRate),
);

const BEARER_RATES = ['Maximum', 'Guaranteed'].map((kind) => [`${kind} uplink rate`, `${kind} downlink rate`]);

export const extendedEpsQos: Codec<Uint8Array> = explained(bytes(10), ratesInUnits(BEARER_RATES, extendedQosUnitRate));

const bearerRates = explained(bytes(1), rateOctets(BEARER_RATES.flat(), showOctet));

export const epsQos: Codec<EpsQos> = {
  shape: special('epsQos'),
  exact: true,
  read(reader) {
    const qci = reader.field('QCI', octet);
    return reader.remaining > 0 ? { qci, rates: bearerRates.read(reader) } : { qci };
  },
  write(writer, { qci, rates }) {
    writer.bits(qci, 8);
    if (rates) writer.bytes(rates);
  },
  show(qos) {
    const rates = epsQosToRates(qos);
    if (!rates) return `QCI ${qos.qci}`;
    return `QCI ${qos.qci}; maximum ${formatBitRates(rates.maximum)}; guaranteed ${formatBitRates(rates.guaranteed)}`;
  },
};
