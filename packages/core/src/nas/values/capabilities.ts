import { toHex } from '../../bytes/index.ts';
import { bytes, type Codec, explained, fixedBytes, flag, uint } from '../schema/codec.ts';
import { choice } from '../schema/named.ts';

// Capabilities stay bytes in a message, because they must be replayed exactly. The tree names their bits.

/** A flag by its name, or a wider field. From the most significant bit. */
type Bit = string | [name: string, codec: Codec<number>];

const spare = (width: number): Bit => ['Spare', uint(width)];

function bitMap(base: Codec<Uint8Array>, layout: Bit[], show?: (value: Uint8Array) => string): Codec<Uint8Array> {
  return explained(
    base,
    (reader) => {
      for (const bit of layout) {
        if (reader.position === reader.end) return;
        if (typeof bit === 'string') reader.field(bit, flag);
        else reader.field(...bit);
      }
    },
    show,
  );
}

const series = (prefix: string, first: number = 0): string[] =>
  Array.from({ length: 8 - first }, (_, index) => `${prefix}${first + index}`);

/** The numbers of the algorithms in one octet of a security capability: 0xe0 gives 0, 1 and 2. */
export const algorithmsInOctet = (octet: number): number[] =>
  [0, 1, 2, 3, 4, 5, 6, 7].filter((algorithm) => octet & (0x80 >> algorithm));

export const octetOfAlgorithms = (algorithms: readonly number[]): number =>
  algorithms.reduce((octet, algorithm) => octet | (0x80 >> algorithm), 0);

/** The first two octets of a capability, by the names in `layout`. */
const showAlgorithms = (layout: Bit[]) => (value: Uint8Array) =>
  [0, 1].flatMap((at) => algorithmsInOctet(value[at]!).map((bit) => layout[8 * at + bit])).join(' ') || toHex(value);

const securityBitMap = (layout: Bit[]): Codec<Uint8Array> => bitMap(bytes(2), layout, showAlgorithms(layout));

const EPS_ALGORITHMS = [...series('EEA'), ...series('EIA').slice(0, 7), 'EPS-UPIP'];
const FIVE_GS_ALGORITHMS = [...series('5G-EA'), ...series('5G-IA')];

/** TS 24.301 9.9.3.34 */
export const ueNetworkCapability: Codec<Uint8Array> = securityBitMap([
  ...EPS_ALGORITHMS,
  ...series('UEA'),
  'No preference for the default alphabet over UCS2',
  ...series('UIA', 1),
  ...['ProSe direct discovery', 'ProSe', 'H.245 after SRVCC handover', 'Access class control for CSFB'],
  ...['LTE Positioning Protocol', 'Location services notification', 'SRVCC to cdma2000 1x', 'Notification procedure'],
  ...['Extended PCO', 'Header compression for control plane CIoT', 'Attach without PDN connection', 'S1-U data'],
  ...['User plane CIoT', 'Control plane CIoT', 'ProSe relay', 'ProSe direct communication'],
  ...['15 EPS bearers', 'Service gap control', 'N1 mode', 'Dual connectivity with NR'],
  ...['Control plane data back-off', 'Restriction on enhanced coverage', 'V2X over PC5', 'Multiple DRBs'],
  ...['Reject paging request', 'Paging indication for voice', 'NAS signalling connection release', 'V2X over NR-PC5'],
  ...['User plane MT-EDT', 'Control plane MT-EDT', 'Wake-up signal assistance', 'Radio capability signalling (RACS)'],
]);

/** TS 24.301 9.9.3.36 */
export const epsSecurityCapability: Codec<Uint8Array> = securityBitMap([
  ...EPS_ALGORITHMS,
  ...series('UEA'),
  spare(1),
  ...series('UIA', 1),
  spare(1),
  ...series('GEA', 1),
]);

/** TS 24.501 9.11.3.54 */
export const fiveGsSecurityCapability: Codec<Uint8Array> = securityBitMap([...FIVE_GS_ALGORITHMS, ...EPS_ALGORITHMS]);

const sixteen = (prefix: string): string[] => Array.from({ length: 16 }, (_, index) => `${prefix}${index}`);

/** TS 24.301 9.9.3.53 */
export const additionalSecurityCapability: Codec<Uint8Array> = bitMap(bytes(), [
  ...sixteen('5G-EA'),
  ...sixteen('5G-IA'),
]);

/** TS 24.008 10.5.5.12 */
export const msNetworkCapability: Codec<Uint8Array> = bitMap(bytes(1), [
  ...['GEA1', 'SMS over dedicated channels', 'SMS over GPRS channels', 'No preference for the default alphabet'],
  ['SS screening indicator', uint(2)],
  ...['SoLSA', 'Release 99 or later', 'BSS packet flow procedures', ...series('GEA', 2), 'LCS value added services'],
  ...['PS handover to UTRAN', 'PS handover to E-UTRAN', 'EMM combined procedures', 'ISR', 'SRVCC to GERAN or UTRAN'],
  ...['EPC', 'Notification procedure', 'GERAN network sharing', 'User plane integrity protection'],
  ...['GIA4', 'GIA5', 'GIA6', 'GIA7', 'Extended PCO', 'Restriction on enhanced coverage', 'Dual connectivity with NR'],
]);

/** TS 24.301 9.9.3.12A */
export const epsNetworkFeatures: Codec<Uint8Array> = bitMap(bytes(1), [
  ...['Control plane CIoT', 'Attach without PDN connection', 'Extended Service Request for packet services'],
  ['Location services in the CS domain', choice(2, ['no information', 'supported', 'not supported'])],
  ...['Location services via EPC', 'Emergency bearer services', 'IMS voice over PS'],
  ...['15 EPS bearers', 'Interworking without N26', 'Dual connectivity with NR restricted'],
  ...['Enhanced coverage restricted', 'Extended PCO', 'Header compression for control plane CIoT'],
  ...['S1-U data', 'User plane CIoT'],
]);

const ON_WHICH_RADIO = choice(2, ['not supported', 'in NR only', 'in E-UTRA only', 'in NR and E-UTRA']);

/** TS 24.501 9.11.3.5 */
export const fiveGsNetworkFeatures: Codec<Uint8Array> = bitMap(bytes(1), [
  ...['Multimedia priority service', 'Interworking without N26'],
  ['Emergency services fallback', ON_WHICH_RADIO],
  ['Emergency services', ON_WHICH_RADIO],
  ...['IMS voice over non-3GPP access', 'IMS voice over 3GPP access'],
  ...['User plane CIoT', 'IP header compression for control plane CIoT', 'N3 data not supported', 'Control plane CIoT'],
  ['Restriction on enhanced coverage', uint(2)],
  ...['Mission critical service', 'Emergency services over non-3GPP access'],
]);

/** TS 24.501 9.11.3.1 */
export const fgmmCapability: Codec<Uint8Array> = bitMap(bytes(1), [
  ...['Service gap control', 'IP header compression for control plane CIoT', 'N3 data not supported'],
  ...['Control plane CIoT', 'Restriction on enhanced coverage', 'LTE Positioning Protocol', 'Handover attach'],
  ...['S1 mode', 'Radio capability signalling (RACS)', 'Slice-specific authentication', 'Location services'],
  ...['V2X over NR-PC5', 'V2X over E-UTRA-PC5', 'V2X', 'User plane CIoT', 'SRVCC to UTRAN'],
]);

/** TS 24.501 9.11.4.1 */
export const fgsmCapability: Codec<Uint8Array> = bitMap(bytes(1), [
  'Port management information containers',
  ['ATSSS steering', uint(4)],
  ...['Ethernet PDN type in S1 mode', 'Multi-homed IPv6 PDU session', 'Reflective QoS'],
]);

export const usageSetting: Codec<number> = choice(1, ['Voice centric', 'Data centric']);

/** TS 24.008 10.5.5.28 */
export const voiceDomainPreference: Codec<Uint8Array> = bitMap(bytes(1), [
  spare(5),
  ["UE's usage setting", usageSetting],
  ['Voice domain preference', choice(2, ['CS only', 'IMS only', 'CS preferred', 'IMS preferred'])],
]);

/** TS 24.008 10.5.5.6 */
export const drxParameter: Codec<Uint8Array> = bitMap(fixedBytes(2), [
  ['Split paging cycle code', uint(8)],
  ['DRX value', choice(4, { 0: 'not specified', 6: '32 frames', 7: '64 frames', 8: '128 frames', 9: '256 frames' })],
  'Split paging cycle on CCCH',
  ['Non-DRX timer', uint(3)],
]);

/** TS 24.501 9.11.3.56 */
export const ueStatus: Codec<Uint8Array> = bitMap(bytes(1), [spare(6), 'Registered in 5GMM', 'Registered in EMM']);

/** TS 24.501 9.11.3.9A */
export const fiveGsUpdateType: Codec<Uint8Array> = bitMap(bytes(1), [
  spare(2),
  ['Preferred EPS CIoT behaviour', uint(2)],
  ['Preferred 5GS CIoT behaviour', uint(2)],
  ...['NG-RAN radio capability update needed', 'SMS over NAS requested'],
]);
