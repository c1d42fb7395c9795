// TS 38.413 9.3: identities, locations and the other structures that several IEs share.
import { formatHex, formatPlmn, formatSlice } from '../bytes/index.ts';
import * as per from '../per/index.ts';
import { enumerated, EXTENSIBLE, field, fixedBits, ie, ieChoice, integer, list, octets } from '../per/index.ts';
import { optional, plmn, sequence, shown, soleChoice } from '../per/index.ts';

export const amfUeId = field('AMF UE NGAP ID', integer(0, 2 ** 40 - 1));
export const ranUeId = field('RAN UE NGAP ID', integer(0, 2 ** 32 - 1));
export const nasPdu = field('NAS-PDU', per.annotated(octets, { carries: 'nas-5gs' }));
export const pduSessionId = field('PDU Session ID', integer(0, 255));
export const amfSetId = field('AMF Set ID', fixedBits(10));
const amfPointer = field('AMF Pointer', fixedBits(6));
export const tai = field('TAI', per.fiveGsTai);

export const slice = field(
  'S-NSSAI',
  shown(sequence({ sst: field('SST', fixedBits(8)), sd: optional(field('SD', fixedBits(24))) }), formatSlice),
);

export const sliceItem = field('Slice Item', per.wrapped(slice));
const slices = field('Slice Support List', list(sliceItem, 1024));

export const guami = field(
  'GUAMI',
  shown(
    sequence({ plmn, amfRegionId: field('AMF Region ID', fixedBits(8)), amfSetId, amfPointer }),
    (id) => `${formatPlmn(id.plmn)}, region ${id.amfRegionId}, set ${id.amfSetId}, pointer ${id.amfPointer}`,
  ),
);

export const fiveGSTmsi = shown(
  sequence({ amfSetId, amfPointer, tmsi: field('5G-TMSI', fixedBits(32)) }),
  (id) => `set ${id.amfSetId}, pointer ${id.amfPointer}, 5G-TMSI ${formatHex(id.tmsi, 8)}`,
);

const ngEnbId = ieChoice({
  macro: field('Macro ng-eNB ID', fixedBits(20)),
  shortMacro: field('Short Macro ng-eNB ID', fixedBits(18)),
  longMacro: field('Long Macro ng-eNB ID', fixedBits(21)),
});

export const globalNgEnbId = field('Global ng-eNB ID', sequence({ plmn, ngEnbId: field('ng-eNB ID', ngEnbId) }));

const globalGnbId = shown(sequence({ plmn, gnbId: per.gnbId }), (id) => `${formatPlmn(id.plmn)}, gNB ${id.gnbId.id}`);
const trustedId = soleChoice(fixedBits(32, EXTENSIBLE));

export const globalRanNodeId = field(
  'Global RAN Node ID',
  ieChoice(
    {
      gnb: field('Global gNB ID', globalGnbId),
      ngEnb: globalNgEnbId,
      n3iwf: field('Global N3IWF ID', sequence({ plmn, n3iwfId: field('N3IWF ID', soleChoice(fixedBits(16))) })),
    },
    {
      tngf: ie(240, 'Global TNGF ID', sequence({ plmn, tngfId: field('TNGF ID', trustedId) })).reject,
      twif: ie(241, 'Global TWIF ID', sequence({ plmn, twifId: field('TWIF ID', trustedId) })).reject,
      wAgf: ie(
        242,
        'Global W-AGF ID',
        sequence({ plmn, wAgfId: field('W-AGF ID', soleChoice(fixedBits(16, EXTENSIBLE))) }),
      ).reject,
    },
  ),
);

const eutraCgi = field('E-UTRA CGI', per.eutranCgi);
const nrCgi = field('NR CGI', per.nrCgi);
export const ngRanCgi = ieChoice({ nr: nrCgi, eutra: eutraCgi });

/** Seconds since 1900, as in NTP. Values with the top bit clear have wrapped, and lie after February 2036. */
function showTime(seconds: number): string {
  const sinceEpoch = seconds < 2 ** 31 ? seconds + 2 ** 32 : seconds;
  return new Date(Date.UTC(1900, 0) + sinceEpoch * 1000).toISOString().replace('.000', '');
}

const timeStamp = optional(field('Age of Location', shown(fixedBits(32), showTime)));
const psCell = { psCell: optional(ie(149, 'PSCell Information', ngRanCgi).ignore) };
const ipAddress = field('IP Address', per.transportAddress);
const port = field('Port Number', shown(fixedBits(16), String));
const trustedAccess = { address: ipAddress, port: optional(port) };

export const userLocation = ieChoice(
  {
    eutra: field('E-UTRA user location', sequence({ cgi: eutraCgi, tai, timeStamp }, psCell)),
    nr: field('NR user location', sequence({ cgi: nrCgi, tai, timeStamp }, psCell)),
    n3iwf: field(
      'N3IWF user location',
      sequence({ address: ipAddress, port }, { tai: optional(ie(213, tai.name, tai.type).ignore) }),
    ),
  },
  {
    tngf: ie(244, 'TNGF user location', sequence({ tnapId: field('TNAP ID', octets), ...trustedAccess })).ignore,
    twif: ie(248, 'TWIF user location', sequence({ twapId: field('TWAP ID', octets), ...trustedAccess })).ignore,
    wAgf: ie(243, 'W-AGF user location', per.opaque).ignore,
  },
);

export const plmnSlices = sequence({ plmn, slices });

export const supportedTa = sequence({
  tac: per.fiveGsTac,
  plmns: field('Broadcast PLMN List', list(field('Broadcast PLMN', plmnSlices), 12)),
});

const backupAmfName = optional(field('Backup AMF Name', per.nodeName));

export const servedGuami = sequence(
  { guami, backupAmfName },
  { guamiType: optional(ie(176, 'GUAMI Type', enumerated(['native', 'mapped'])).ignore) },
);

export const unavailableGuami = sequence({
  guami,
  timerApproach: optional(field('Timer Approach for GUAMI Removal', enumerated(['apply-timer']))),
  backupAmfName,
});

export const rate = per.bitRate(0, 4_000_000_000_000, EXTENSIBLE);

export const ambr = shown(
  sequence({ downlink: field('Downlink', rate), uplink: field('Uplink', rate) }),
  per.showRates,
);

/** In each bitmap the top bit, 0x8000, is algorithm 1. */
export const securityCapabilities = sequence({
  nrEncryption: field('NR Encryption Algorithms', per.algorithms('NEA')),
  nrIntegrity: field('NR Integrity Protection Algorithms', per.algorithms('NIA')),
  eutraEncryption: field('E-UTRA Encryption Algorithms', per.algorithms('EEA')),
  eutraIntegrity: field('E-UTRA Integrity Protection Algorithms', per.algorithms('EIA')),
});

export const ueIds = ieChoice({ pair: field('UE NGAP ID pair', sequence({ amfUeId, ranUeId })), amfUeId });

const ratRestriction = sequence({ plmn, rats: field('RAT Restriction Information', fixedBits(8, EXTENSIBLE)) });
const forbiddenArea = sequence({ plmn, tacs: field('Forbidden TACs', list(per.fiveGsTac, 4096)) });
const serviceArea = sequence({
  plmn,
  allowedTacs: optional(field('Allowed TACs', list(per.fiveGsTac, 16))),
  notAllowedTacs: optional(field('Not Allowed TACs', list(per.fiveGsTac, 16))),
});

export const mobilityRestrictions = sequence(
  {
    servingPlmn: field('Serving PLMN', plmn.type),
    equivalentPlmns: optional(field('Equivalent PLMNs', list(plmn, 15))),
    ratRestrictions: optional(field('RAT Restrictions', list(field('Item', ratRestriction), 16))),
    forbiddenAreas: optional(field('Forbidden Area Information', list(field('Item', forbiddenArea), 16))),
    serviceAreas: optional(field('Service Area Information', list(field('Item', serviceArea), 16))),
  },
  { lastEutranPlmn: optional(ie(150, 'Last E-UTRAN PLMN Identity', plmn.type).ignore) },
);

export const connections = list(
  field('UE-associated logical NG-connection', sequence({ amfUeId: optional(amfUeId), ranUeId: optional(ranUeId) })),
  65536,
);

export const resetType = ieChoice({
  all: field('NG interface', enumerated(['reset-all'])),
  partial: field('Part of NG interface', connections),
});

export const overloadAction = soleChoice(
  enumerated([
    'reject-non-emergency-mo-dt',
    'reject-rrc-cr-signalling',
    'permit-emergency-sessions-and-mobile-terminated-services-only',
    'permit-high-priority-sessions-and-mobile-terminated-services-only',
  ]),
);

export const trafficLoadReduction = field('Traffic Load Reduction Indication', integer(1, 99));

export const overloadedSlices = sequence({
  slices: field('Slice Overload List', slices.type),
  overloadAction: optional(field('Slice Overload Response', overloadAction)),
  trafficLoadReduction: optional(trafficLoadReduction),
});

export const rrcEstablishmentCause = enumerated(
  [
    'emergency',
    'highPriorityAccess',
    'mt-Access',
    'mo-Signalling',
    'mo-Data',
    'mo-VoiceCall',
    'mo-VideoCall',
    'mo-SMS',
    'mps-PriorityAccess',
    'mcs-PriorityAccess',
  ],
  ['notAvailable', 'mo-ExceptionData'],
);

export const directForwarding = field('Direct Forwarding Path Availability', enumerated(['direct-path-available']));

export type Guami = per.ValueOf<typeof guami>;
export type FiveGSTmsi = per.ValueOf<typeof fiveGSTmsi>;
export type GlobalRanNodeId = per.ValueOf<typeof globalRanNodeId>;
export type UserLocation = per.ValueOf<typeof userLocation>;
export type SupportedTa = per.ValueOf<typeof supportedTa>;
export type SecurityCapabilities = per.ValueOf<typeof securityCapabilities>;
export type RrcEstablishmentCause = per.ValueOf<typeof rrcEstablishmentCause>;
