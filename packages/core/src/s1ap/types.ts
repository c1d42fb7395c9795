// TS 36.413 9.2: the structures that several IEs share.
import { formatHex, formatPlmn, fromHex, toHex } from '../bytes/index.ts';
import * as per from '../per/index.ts';
import { choice, closedEnumerated, enumerated, EXTENSIBLE, field, fixedBits, ie, integer } from '../per/index.ts';
import { list, optional, plmn, sequence, shown } from '../per/index.ts';

export const mmeUeId = field('MME UE S1AP ID', integer(0, 2 ** 32 - 1));
export const enbUeId = field('eNB UE S1AP ID', integer(0, 2 ** 24 - 1));
export const nasPdu = field('NAS-PDU', per.annotated(per.octets, { carries: 'nas-eps' }));
export const mmeGroupId = field('MME Group ID', fixedBits(16));
export const mmeCode = field('MME Code', fixedBits(8));
export const csgId = field('CSG Id', fixedBits(27));
const lac = field('LAC', fixedBits(16));

const enbId = choice(
  { macro: field('Macro eNB ID', fixedBits(20)), home: field('Home eNB ID', fixedBits(28)) },
  { shortMacro: field('Short Macro eNB ID', fixedBits(18)), longMacro: field('Long Macro eNB ID', fixedBits(21)) },
);

export const globalEnbId = shown(sequence({ plmn, enbId: field('eNB ID', enbId) }), (id) =>
  id.enbId.kind === 'unknown' ? formatPlmn(id.plmn) : `${formatPlmn(id.plmn)}, eNB ${formatHex(id.enbId.value, 5)}`,
);

export const sTmsi = shown(
  sequence({ mmeCode, mTmsi: field('M-TMSI', fixedBits(32)) }),
  (id) => `MME code ${id.mmeCode}, M-TMSI ${formatHex(id.mTmsi, 8)}`,
);

export const gummei = shown(
  sequence({ plmn, mmeGroupId, mmeCode }),
  (id) => `${formatPlmn(id.plmn)}, group ${id.mmeGroupId}, code ${id.mmeCode}`,
);

export const gummeiType = ie(170, 'GUMMEI Type', enumerated(['native', 'mapped'], ['mappedFrom5G']));

export const supportedTa = sequence(
  { tac: per.epsTac, plmns: field('Broadcast PLMNs', list(plmn, 6)) },
  { ratType: optional(ie(232, 'RAT-Type', enumerated(['nbiot'])).reject) },
);

export const servedGummei = sequence(
  {
    plmns: field('Served PLMNs', list(plmn, 32)),
    mmeGroupIds: field('Served Group IDs', list(mmeGroupId, 65535)),
    mmeCodes: field('Served MMECs', list(mmeCode, 256)),
  },
  { gummeiType: optional(gummeiType.ignore) },
);

/** Rates above 10 Gbit/s go in extension IEs, beside a plain rate of 10 Gbit/s. */
const rate = per.bitRate(0, 10_000_000_000);
const extendedRate = (id: number, name: string): per.Ie<number> & { optional: true } =>
  optional(ie(id, name, per.bitRate(10_000_000_001, 4_000_000_000_000, EXTENSIBLE)).ignore);

export const ueAmbr = shown(
  sequence(
    { downlink: field('Downlink', rate), uplink: field('Uplink', rate) },
    { extendedDownlink: extendedRate(259, 'Extended Downlink'), extendedUplink: extendedRate(260, 'Extended Uplink') },
  ),
  (ambr) =>
    per.showRates({ downlink: ambr.extendedDownlink ?? ambr.downlink, uplink: ambr.extendedUplink ?? ambr.uplink }),
);

const gbr = sequence(
  {
    maxDownlink: field('Maximum Bit Rate Downlink', rate),
    maxUplink: field('Maximum Bit Rate Uplink', rate),
    guaranteedDownlink: field('Guaranteed Bit Rate Downlink', rate),
    guaranteedUplink: field('Guaranteed Bit Rate Uplink', rate),
  },
  {
    extendedMaxDownlink: extendedRate(255, 'Extended Maximum Bit Rate Downlink'),
    extendedMaxUplink: extendedRate(256, 'Extended Maximum Bit Rate Uplink'),
    extendedGuaranteedDownlink: extendedRate(257, 'Extended Guaranteed Bit Rate Downlink'),
    extendedGuaranteedUplink: extendedRate(258, 'Extended Guaranteed Bit Rate Uplink'),
  },
);

const arp = sequence({
  priorityLevel: field('Priority Level', integer(0, 15)),
  preEmptionCapability: field('Pre-emption Capability', closedEnumerated(per.PRE_EMPTION_CAPABILITIES)),
  preEmptionVulnerability: field('Pre-emption Vulnerability', closedEnumerated(per.PRE_EMPTION_VULNERABILITIES)),
});

export const erabQos = shown(
  sequence(
    {
      qci: field('QCI', integer(0, 255)),
      arp: field('Allocation and Retention Priority', arp),
      gbr: optional(field('GBR QoS Information', gbr)),
    },
    {
      downlinkLossRate: optional(ie(273, 'Downlink Maximum Packet Loss Rate', integer(0, 1000)).ignore),
      uplinkLossRate: optional(ie(274, 'Uplink Maximum Packet Loss Rate', integer(0, 1000)).ignore),
    },
  ),
  (qos) => `QCI ${qos.qci}, priority ${qos.arp.priorityLevel}`,
);

const capabilities = (ciphering: string, integrity: string): per.PerType<SecurityCapabilities> =>
  sequence({
    encryption: field('Encryption Algorithms', per.algorithms(ciphering)),
    integrity: field('Integrity Protection Algorithms', per.algorithms(integrity)),
  });

/** In each bitmap the top bit, 0x8000, is algorithm 1. */
export interface SecurityCapabilities extends per.Extras {
  encryption: number;
  integrity: number;
}

export const securityCapabilities = capabilities('EEA', 'EIA');
export const nrSecurityCapabilities = capabilities('NEA', 'NIA');

export const ueIds = choice({
  pair: field('UE S1AP ID pair', sequence({ mmeUeId, enbUeId })),
  mmeUeId,
});

/** TBCD digits; an odd count ends in a filler. A half-byte that is no decimal digit is kept as a hex digit. */
const imsi = shown(
  per.mapped(
    per.sizedOctets(3, 8),
    (bytes) => swapDigits(toHex(bytes)).replace(/f$/, ''),
    (digits) => {
      if (!/^[0-9a-f]*$/.test(digits)) throw new RangeError(`"${digits}" is not an IMSI`);
      return fromHex(swapDigits(digits.length % 2 === 0 ? digits : `${digits}f`));
    },
  ),
  String,
);

const swapDigits = (hex: string): string => hex.replace(/(.)(.)/g, '$2$1');

export const pagingId = choice({ sTmsi: field('S-TMSI', sTmsi), imsi: field('IMSI', imsi) });

export const lai = sequence({ plmn, lac });

export const psCell = ie(288, 'PSCell Information', sequence({ cgi: field('NR CGI', per.nrCgi) }));

export const userLocation = sequence(
  { cgi: field('E-UTRAN CGI', per.eutranCgi), tai: field('TAI', per.epsTai) },
  { psCell: optional(psCell.ignore) },
);

const forbiddenTas = sequence({ plmn, tacs: field('Forbidden TACs', list(per.epsTac, 4096)) });
const forbiddenLas = sequence({ plmn, lacs: field('Forbidden LACs', list(lac, 4096)) });
const forbiddenRats = enumerated(['all', 'geran', 'utran', 'cdma2000'], ['geranandutran', 'cdma2000andutran']);

export const handoverRestrictions = sequence(
  {
    servingPlmn: field('Serving PLMN', plmn.type),
    equivalentPlmns: optional(field('Equivalent PLMNs', list(plmn, 15))),
    forbiddenTas: optional(field('Forbidden TAs', list(field('Item', forbiddenTas), 16))),
    forbiddenLas: optional(field('Forbidden LAs', list(field('Item', forbiddenLas), 16))),
    forbiddenRats: optional(field('Forbidden inter RATs', forbiddenRats)),
  },
  {
    nrRestrictedInEps: optional(
      ie(261, 'NR Restriction in EPS as Secondary RAT', enumerated(['nRrestrictedinEPSasSecondaryRAT'])).ignore,
    ),
    nrRestrictedIn5gs: optional(ie(287, 'NR Restriction in 5GS', enumerated(['nRrestrictedin5GS'])).ignore),
  },
);

export const connection = ie(
  91,
  'UE-associated logical S1-connection Item',
  sequence({ mmeUeId: optional(mmeUeId), enbUeId: optional(enbUeId) }),
);

export const resetType = choice({
  all: field('S1 interface', enumerated(['reset-all'])),
  partial: field('Part of S1 interface', per.ieList(connection.reject, 256)),
});

export const overloadAction = per.soleChoice(
  enumerated(
    [
      'reject-non-emergency-mo-dt',
      'reject-rrc-cr-signalling',
      'permit-emergency-sessions-and-mobile-terminated-services-only',
    ],
    [
      'permit-high-priority-sessions-and-mobile-terminated-services-only',
      'reject-delay-tolerant-access',
      'permit-high-priority-sessions-and-exception-reporting-and-mobile-terminated-services-only',
      'not-accept-mo-data-or-delay-tolerant-access-from-CP-CIoT',
    ],
  ),
);

export const rrcEstablishmentCause = enumerated(
  ['emergency', 'highPriorityAccess', 'mt-Access', 'mo-Signalling', 'mo-Data'],
  ['delay-TolerantAccess', 'mo-VoiceCall', 'mo-ExceptionData'],
);

export type GlobalEnbId = per.ValueOf<typeof globalEnbId>;
export type STmsi = per.ValueOf<typeof sTmsi>;
export type Gummei = per.ValueOf<typeof gummei>;
export type SupportedTa = per.ValueOf<typeof supportedTa>;
export type ErabQos = per.ValueOf<typeof erabQos>;
export type RrcEstablishmentCause = per.ValueOf<typeof rrcEstablishmentCause>;
