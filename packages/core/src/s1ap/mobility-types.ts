// TS 36.413 9.2.1 and 9.2.3: targets, transparent containers, PDCP status and SON transfer.
import * as per from '../per/index.ts';
import { choice, enumerated, erabId, field, fixedBits, ie, integer, list, octets } from '../per/index.ts';
import { optional, plmn, sequence } from '../per/index.ts';
import { cause } from './causes.ts';
import { globalEnbId, lai } from './types.ts';

export const handoverType = enumerated(
  ['intralte', 'ltetoutran', 'ltetogeran', 'utrantolte', 'gerantolte'],
  ['eps-to-5gs', 'fivegs-to-eps'],
);

const selectedEnb = { globalEnbId: field('Global eNB ID', globalEnbId), tai: field('Selected TAI', per.epsTai) };
const targetEnb = field('Target eNB-ID', sequence(selectedEnb));
const rac = optional(field('RAC', fixedBits(8)));

const targetRnc = sequence({
  lai: field('LAI', lai),
  rac,
  rncId: field('RNC-ID', integer(0, 4095)),
  extendedRncId: optional(field('Extended RNC-ID', integer(4096, 65535))),
});

const ngRanNode = choice({
  gnb: field('gNB', sequence({ id: field('Global gNB ID', sequence({ plmn, gnbId: per.gnbId })) })),
  ngEnb: field('ng-eNB', sequence({ id: field('Global ng-eNB ID', globalEnbId) })),
});

export const targetId = choice(
  {
    enb: targetEnb,
    rnc: field('Target RNC-ID', targetRnc),
    cgi: field('CGI', sequence({ plmn, lac: field('LAC', fixedBits(16)), ci: field('CI', fixedBits(16)), rac })),
  },
  {
    ngRanNode: field(
      'Target NG-RAN Node ID',
      sequence({ node: field('Global RAN Node ID', ngRanNode), tai: field('Selected TAI', per.fiveGsTai) }),
    ),
  },
);

const visitedEutranCell = sequence(
  { cgi: field('Global Cell ID', per.eutranCgi), cellType: per.cellType, timeStayed: per.timeStayedInCell },
  {
    timeStayedTenths: optional(ie(167, 'Time UE Stayed In Cell Enhanced Granularity', integer(0, 40950)).ignore),
    handoverCause: optional(ie(168, 'HO Cause Value', cause).ignore),
  },
);

const visitedCell = choice(
  {
    eutran: field('Last Visited E-UTRAN Cell', visitedEutranCell),
    utran: field('Last Visited UTRAN Cell', octets),
    // Its one alternative is NULL, which has the bits of an enumeration of one value.
    geran: field('Last Visited GERAN Cell', per.soleChoice(per.closedEnumerated(['undefined']))),
  },
  { ngRan: field('Last Visited NG-RAN Cell', octets) },
);

const rrcContainer = field('RRC Container', octets);
const erabInformation = ie(78, 'E-RAB Information Item', sequence({ erabId, dlForwarding: per.dlForwarding }));

/** What `sourceToTargetContainer` holds when the target is an eNB. */
export const sourceEnbToTargetEnbContainer = per.codec(
  'Source eNB to Target eNB Transparent Container',
  sequence(
    {
      rrcContainer,
      erabs: optional(field('E-RAB Information List', per.ieList(erabInformation.ignore, 256))),
      targetCell: field('Target Cell ID', per.eutranCgi),
      subscriberProfileId: optional(field('Subscriber Profile ID for RAT/Frequency priority', integer(1, 256))),
      ueHistory: field('UE History Information', list(field('Last Visited Cell', visitedCell), 16)),
    },
    {
      mobilityInformation: optional(ie(175, 'Mobility Information', fixedBits(32)).ignore),
      historyFromUe: optional(ie(194, 'UE History Information from the UE', octets).ignore),
    },
  ),
);

/** What `targetToSourceContainer` holds when the target is an eNB. */
export const targetEnbToSourceEnbContainer = per.codec(
  'Target eNB to Source eNB Transparent Container',
  sequence({ rrcContainer }),
);

const count12 = per.pdcpCount(12);
const count15 = per.pdcpCount(15);
const count18 = per.pdcpCount(18);

const bearerStatus = sequence(
  {
    erabId,
    ulCount: field('UL COUNT Value', count12),
    dlCount: field('DL COUNT Value', count12),
    receiveStatus: optional(field('Receive Status of UL PDCP SDUs', per.fixedOctets(512))),
  },
  {
    ulCount15: optional(ie(179, 'UL COUNT Value Extended', count15).ignore),
    dlCount15: optional(ie(180, 'DL COUNT Value Extended', count15).ignore),
    receiveStatus15: optional(ie(181, 'Receive Status of UL PDCP SDUs Extended', per.bitString(1, 16384)).ignore),
    ulCount18: optional(ie(217, 'UL COUNT Value for PDCP SN Length 18', count18).ignore),
    dlCount18: optional(ie(218, 'DL COUNT Value for PDCP SN Length 18', count18).ignore),
    receiveStatus18: optional(ie(219, 'Receive Status for PDCP SN Length 18', per.bitString(1, 131072)).ignore),
  },
);

export const statusTransfer = sequence({
  erabs: field('E-RABs Subject to Status Transfer', per.ieList(ie(89, 'E-RAB Status Item', bearerStatus).ignore, 256)),
});

const x2Configuration = sequence({ addresses: field('eNB X2 Transport Layer Addresses', list(per.address, 2)) });

const sonInformation = choice({
  request: field(
    'SON Information Request',
    enumerated(['x2TNL-Configuration-Info'], ['time-Synchronisation-Info', 'activate-Muting', 'deactivate-Muting']),
  ),
  reply: field(
    'SON Information Reply',
    sequence({ x2Configuration: optional(field('X2 TNL Configuration Info', x2Configuration)) }),
  ),
});

export const sonTransfer = sequence(
  {
    target: targetEnb,
    source: field('Source eNB-ID', per.closedSequence(selectedEnb)),
    information: field('SON Information', sonInformation),
  },
  { x2Configuration: optional(ie(152, 'X2 TNL Configuration Info', x2Configuration).ignore) },
);
