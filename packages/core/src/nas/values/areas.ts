import { DecodeError, formatPlmn, type Plmn, samePlmn } from '../../bytes/index.ts';
import { type Codec, list, part, readTimes, record, special, uint } from '../schema/codec.ts';
import { plmn } from './bcd.ts';

/** The TAC has 16 bits in EPS and 24 in 5GS. */
export interface Tai {
  plmn: Plmn;
  tac: number;
}

export interface Lai {
  plmn: Plmn;
  lac: number;
}

/** TS 24.301 9.9.3.33, TS 24.501 9.11.3.9: types 0, 1 and 2. Each holds 1 to 16 areas. */
export type PartialTaiList =
  | { kind: 'tacs'; plmn: Plmn; tacs: number[] }
  | { kind: 'range'; plmn: Plmn; firstTac: number; count: number }
  | { kind: 'tais'; tais: Tai[] };

export type TaiList = PartialTaiList[];

export const formatTai = (tai: Tai): string => `${formatPlmn(tai.plmn)} TAC ${tai.tac}`;

/** Every area in a list, whichever way it was written. */
export const taisOf = (taiList: TaiList): Tai[] =>
  taiList.flatMap((partial) => {
    if (partial.kind === 'tais') return partial.tais;
    const tacs =
      partial.kind === 'tacs' ? partial.tacs : Array.from({ length: partial.count }, (_, i) => partial.firstTac + i);
    return tacs.map((tac) => ({ plmn: partial.plmn, tac }));
  });

/** Groups areas by PLMN. A phone keeps only the first 16. */
export function taiListOf(tais: Tai[]): TaiList {
  const partials: Extract<PartialTaiList, { kind: 'tacs' }>[] = [];
  for (const tai of tais) {
    const partial = partials.find((each) => samePlmn(each.plmn, tai.plmn) && each.tacs.length < 16);
    if (partial) partial.tacs.push(tai.tac);
    else partials.push({ kind: 'tacs', plmn: tai.plmn, tacs: [tai.tac] });
  }
  return partials;
}

const taiWith = (tac: Codec<number>): Codec<Tai> =>
  record({ plmn: part('PLMN', plmn), tac: part('TAC', tac) }, formatTai);

const LIST_TYPES = ['TACs of one PLMN', 'Consecutive TACs of one PLMN', 'TAIs of several PLMNs', 'Reserved'];

function taiListWith(tacWidth: number): Codec<TaiList> {
  const tac = uint(tacWidth);
  const tai = taiWith(tac);
  const partial: Codec<PartialTaiList> = {
    shape: special(`partialTaiList${tacWidth}`),
    read(reader) {
      reader.spare(1);
      const type = reader.number('Type of list', 2, (value) => LIST_TYPES[value]!);
      const count = Math.min(reader.number('Number of elements', 5, (value) => `${value + 1}`) + 1, 16);
      if (type === 3) throw new DecodeError('type of list 3 is reserved');
      if (type === 2) return { kind: 'tais', tais: readTimes(reader, count, 'TAI', tai) };
      const network = reader.field('PLMN', plmn);
      if (type === 1) return { kind: 'range', plmn: network, firstTac: reader.field('First TAC', tac), count };
      return { kind: 'tacs', plmn: network, tacs: readTimes(reader, count, 'TAC', tac) };
    },
    write(writer, value) {
      const writeHead = (type: number, count: number): unknown => writer.bits(type << 1, 4).bits(count - 1, 4);
      if (value.kind === 'tais') {
        writeHead(2, value.tais.length);
        for (const each of value.tais) tai.write(writer, each);
      } else if (value.kind === 'range') {
        writeHead(1, value.count);
        tai.write(writer, { plmn: value.plmn, tac: value.firstTac });
      } else {
        writeHead(0, value.tacs.length);
        plmn.write(writer, value.plmn);
        for (const each of value.tacs) tac.write(writer, each);
      }
    },
    show: (value) => taisOf([value]).map(formatTai).join(', '),
  };
  return list('Partial list', partial, 1);
}

export const epsTai: Codec<Tai> = taiWith(uint(16));
export const fiveGsTai: Codec<Tai> = taiWith(uint(24));
export const epsTaiList: Codec<TaiList> = taiListWith(16);
export const fiveGsTaiList: Codec<TaiList> = taiListWith(24);
export const plmnList: Codec<Plmn[]> = list('PLMN', plmn, 1);

export const lai: Codec<Lai> = record(
  { plmn: part('PLMN', plmn), lac: part('LAC', uint(16)) },
  (value) => `${formatPlmn(value.plmn)} LAC ${value.lac}`,
);
