// Types that TS 36.413 and TS 38.413 define alike.
import {
  addressFromBytes,
  addressToBytes,
  concat,
  DecodeError,
  formatHex,
  formatPlmn,
  formatRate,
  fromUint,
  type Plmn,
  toHex,
  toUint,
} from '../bytes/index.ts';
import { soleChoice } from './choice.ts';
import type { Extras } from './container.ts';
import { CRITICALITY, IE_ID } from './ies.ts';
import { list } from './list.ts';
import { closedEnumerated, enumerated, EXTENSIBLE, fixedBits, integer } from './numbers.ts';
import { sequence } from './sequence.ts';
import { bitString, printableString, securityKey } from './strings.ts';
import { field, mapped, optional, type PerType, shown, type ValueOf } from './type.ts';

const DIGITS = '0123456789abcdef';
const FILLER = 15;

/** Where each of the six digits lies in the 24 bits: the low half of each byte comes first. */
const DIGIT_SHIFTS = [16, 20, 8, 12, 0, 4];

/** Nearly every PDU repeats the PLMN of the one before it. */
let lastPlmn = { bits: 0, mcc: '000', mnc: '000' };

function plmnFromBits(bits: number): Plmn {
  if (bits !== lastPlmn.bits) {
    const digits = DIGIT_SHIFTS.map((shift) => DIGITS[(bits >>> shift) & 15]).join('');
    lastPlmn = { bits, mcc: digits.slice(0, 3), mnc: digits.slice(digits[3] === DIGITS[FILLER] ? 4 : 3) };
  }
  return { mcc: lastPlmn.mcc, mnc: lastPlmn.mnc };
}

function plmnToBits({ mcc, mnc }: Plmn): number {
  if (mcc === lastPlmn.mcc && mnc === lastPlmn.mnc) return lastPlmn.bits;
  if (!/^[0-9a-f]{3}\/[0-9a-e]?[0-9a-f]{2}$/.test(`${mcc}/${mnc}`)) throw new RangeError(`${mcc}/${mnc} is not a PLMN`);
  const digits = `${mcc}${`${mnc}`.padStart(3, DIGITS[FILLER])}`;
  const bits = DIGIT_SHIFTS.reduce((sum, shift, at) => sum | (DIGITS.indexOf(digits[at]!) << shift), 0);
  lastPlmn = { bits, mcc: `${mcc}`, mnc: `${mnc}` };
  return bits;
}

/**
 * TS 36.413 9.2.3.8: the digits run straight on, with a filler before a two-digit MNC. So 310/410 is 13 40 01 here
 * and 13 00 14 in NAS. A half-byte that is no decimal digit is kept as a hex digit.
 */
export const plmn = field('PLMN Identity', shown(mapped(fixedBits(24), plmnFromBits, plmnToBits), formatPlmn));

/** Takes an IPv4 address, an IPv6 address, or one of each. Throws on text that is no address. */
export const toTransportAddress = (...addresses: string[]): Uint8Array =>
  concat(...addresses.map(addressToBytes).sort((a, b) => a.length - b.length));

/** TS 36.414 5.3: 32 bits are IPv4, 128 are IPv6, and 160 are both, IPv4 first. Any other size holds no address. */
export function fromTransportAddress(bytes: Uint8Array): string[] {
  if (bytes.length === 20) return [addressFromBytes(bytes.subarray(0, 4)), addressFromBytes(bytes.subarray(4))];
  return bytes.length === 4 || bytes.length === 16 ? [addressFromBytes(bytes)] : [];
}

const showAddress = (bytes: Uint8Array): string => fromTransportAddress(bytes).join(' and ') || toHex(bytes);

export const transportAddress: PerType<Uint8Array> = shown(
  mapped(
    bitString(1, 160, EXTENSIBLE),
    ({ bytes, bitLength }) => {
      if (bitLength % 8 !== 0) throw new DecodeError(`an address of ${bitLength} bits is not supported`);
      return bytes;
    },
    (bytes) => ({ bytes, bitLength: bytes.length * 8 }),
  ),
  showAddress,
);

export const address = field('Transport Layer Address', transportAddress);

export const gtpTeid = shown(fixedBits(32), (value) => formatHex(value, 8));

export const teid = field('GTP-TEID', gtpTeid);

export const showTunnel = (tunnel: { address: Uint8Array; teid: number }): string =>
  `${showAddress(tunnel.address)}, TEID ${formatHex(tunnel.teid, 8)}`;

export const bitRate = (min: number, max: number, extensible = false): PerType<number> =>
  shown(integer(min, max, extensible), formatRate);

export const showRates = ({ downlink, uplink }: { downlink: number; uplink: number }): string =>
  `${formatRate(downlink)} down, ${formatRate(uplink)} up`;

/** The top bit, 0x8000, is algorithm 1, the next algorithm 2, and so on. Algorithm 0 has no bit. */
export const algorithms = (family: string): PerType<number> =>
  shown(fixedBits(16, EXTENSIBLE), (bitmap) => {
    const numbers = Array.from({ length: 16 }, (_, at) => at + 1).filter((number) => bitmap & (0x10000 >>> number));
    return numbers.map((number) => `${family}${number}`).join(', ') || `${family}0 only`;
  });

export const nodeName = printableString(1, 150, EXTENSIBLE);

/** An IE that says something by being there. */
export const flag = enumerated(['true']);

export const pagingDrx = enumerated(['v32', 'v64', 'v128', 'v256']);

export const timeToWait = enumerated(['v1s', 'v2s', 'v5s', 'v10s', 'v20s', 'v60s']);

export const pagingPriority = enumerated([
  'priolevel1',
  'priolevel2',
  'priolevel3',
  'priolevel4',
  'priolevel5',
  'priolevel6',
  'priolevel7',
  'priolevel8',
]);

export const erabId = field('E-RAB ID', integer(0, 15, EXTENSIBLE));

export const dlForwarding = optional(field('DL Forwarding', enumerated(['dl-forwarding-proposed'])));

export const PRE_EMPTION_CAPABILITIES = ['shall-not-trigger-pre-emption', 'may-trigger-pre-emption'] as const;

export const PRE_EMPTION_VULNERABILITIES = ['not-pre-emptable', 'pre-emptable'] as const;

export const eutranCgi = shown(
  sequence({ plmn, cellId: field('Cell Identity', fixedBits(28)) }),
  (cgi) => `${formatPlmn(cgi.plmn)}, cell ${formatHex(cgi.cellId, 7)}`,
);

export const nrCgi = shown(
  sequence({ plmn, cellId: field('NR Cell Identity', fixedBits(36)) }),
  (cgi) => `${formatPlmn(cgi.plmn)}, cell ${formatHex(cgi.cellId, 9)}`,
);

export const showTai = (tai: { plmn: Plmn; tac: number }): string => `${formatPlmn(tai.plmn)}, TAC ${tai.tac}`;

export const epsTac = field('TAC', fixedBits(16));

export const epsTai = shown(sequence({ plmn, tac: epsTac }), showTai);

export const fiveGsTac = field('TAC', fixedBits(24));

export const fiveGsTai = shown(sequence({ plmn, tac: fiveGsTac }), showTai);

export const cellType = field(
  'Cell Type',
  sequence({ cellSize: field('Cell Size', enumerated(['verysmall', 'small', 'medium', 'large'])) }),
);

export const timeStayedInCell = field(
  'Time UE Stayed In Cell',
  shown(integer(0, 4095), (seconds) => `${seconds} s`),
);

export const securityContext = sequence({
  ncc: field('Next Hop Chaining Count', integer(0, 7)),
  nh: field('Next Hop', securityKey),
});

/** A gNB id has 22 to 32 bits, and its length is part of it. */
export const gnbId = field(
  'gNB ID',
  shown(
    soleChoice(
      mapped(
        bitString(22, 32),
        ({ bytes, bitLength }) => ({ id: toUint(bytes) / 2 ** (-bitLength & 7), bitLength }),
        ({ id, bitLength }) => {
          if (!Number.isInteger(id) || id < 0 || id >= 2 ** bitLength || !(bitLength <= 32))
            throw new RangeError(`${id} is not a gNB id of ${bitLength} bits`);
          return { bytes: fromUint(id * 2 ** (-bitLength & 7), Math.ceil(bitLength / 8)), bitLength };
        },
      ),
    ),
    ({ id, bitLength }) => `${id} (${bitLength} bits)`,
  ),
);

/** A PDCP COUNT: the hyper frame number takes what the sequence number leaves of 32 bits. */
export const pdcpCount = (snBits: number): PerType<{ sn: number; hfn: number } & Extras> =>
  sequence({
    sn: field('PDCP-SN', integer(0, 2 ** snBits - 1)),
    hfn: field('HFN', integer(0, 2 ** (32 - snBits) - 1)),
  });

const diagnosedIe = sequence({
  criticality: CRITICALITY,
  id: IE_ID,
  typeOfError: field('Type of Error', enumerated(['not-understood', 'missing'])),
});

export const criticalityDiagnostics = sequence({
  procedureCode: optional(field('Procedure Code', integer(0, 255))),
  triggeringMessage: optional(
    field('Triggering Message', closedEnumerated(['initiating-message', 'successful-outcome', 'unsuccessful-outcome'])),
  ),
  procedureCriticality: optional(field('Procedure Criticality', CRITICALITY.type)),
  ies: optional(field('Information Element Criticality Diagnostics', list(field('IE', diagnosedIe), 256))),
});

export type CriticalityDiagnostics = ValueOf<typeof criticalityDiagnostics>;
