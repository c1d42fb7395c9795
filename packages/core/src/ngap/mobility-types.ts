// TS 38.413 9.3.1 and 9.3.3: targets, transparent containers, PDCP status and SON transfer.
import * as per from '../per/index.ts';
import { enumerated, field, ieChoice, integer, list, octets, optional, sequence } from '../per/index.ts';
import { cause } from './causes.ts';
import { associatedFlows, drbId, flowList, qfi } from './qos.ts';
import { globalNgEnbId, globalRanNodeId, ngRanCgi, pduSessionId, tai } from './types.ts';

export const handoverType = enumerated(['intra5gs', 'fivegs-to-eps', 'eps-to-5gs'], ['fivegs-to-utran']);

const selectedNode = sequence({ globalRanNodeId, tai: field('Selected TAI', tai.type) });
const targetNode = field('Target RAN Node ID', selectedNode);

export const targetId = ieChoice({
  ranNode: targetNode,
  enb: field('Target eNB ID', sequence({ globalEnbId: globalNgEnbId, tai: field('Selected EPS TAI', per.epsTai) })),
});

const visitedNgRanCell = sequence({
  cgi: field('Global Cell ID', ngRanCgi),
  cellType: per.cellType,
  timeStayed: per.timeStayedInCell,
  timeStayedTenths: optional(field('Time UE Stayed In Cell Enhanced Granularity', integer(0, 40950))),
  handoverCause: optional(field('HO Cause Value', cause.type)),
});

const visitedCell = field(
  'Last Visited Cell Information',
  ieChoice({
    ngRan: field('Last Visited NG-RAN Cell', visitedNgRanCell),
    eutran: field('Last Visited E-UTRAN Cell', octets),
    utran: field('Last Visited UTRAN Cell', octets),
    geran: field('Last Visited GERAN Cell', octets),
  }),
);

const { dlForwarding, erabId } = per;
const rrcContainer = field('RRC Container', octets);

const sessionInformation = sequence({
  pduSessionId,
  flows: field('QoS Flow Information List', flowList(sequence({ qfi, dlForwarding }))),
  drbs: optional(
    field('DRBs to QoS Flows Mapping List', list(field('DRB', sequence({ drbId, flows: associatedFlows })), 32)),
  ),
});

/** What `sourceToTargetContainer` holds when the target is a gNB or an ng-eNB. */
export const sourceNgRanToTargetNgRanContainer = per.codec(
  'Source NG-RAN Node to Target NG-RAN Node Transparent Container',
  sequence({
    rrcContainer,
    sessions: optional(
      field('PDU Session Resource Information List', list(field('PDU Session', sessionInformation), 256)),
    ),
    erabs: optional(field('E-RAB Information List', list(field('E-RAB', sequence({ erabId, dlForwarding })), 256))),
    targetCell: field('Target Cell ID', ngRanCgi),
    rfspIndex: optional(field('Index to RAT/Frequency Selection Priority', integer(1, 256, per.EXTENSIBLE))),
    ueHistory: field('UE History Information', list(field('Last Visited Cell', per.wrapped(visitedCell)), 16)),
  }),
);

/** What `targetToSourceContainer` holds when the target is a gNB or an ng-eNB. */
export const targetNgRanToSourceNgRanContainer = per.codec(
  'Target NG-RAN Node to Source NG-RAN Node Transparent Container',
  sequence({ rrcContainer }),
);

const count12 = field('COUNT Value', per.pdcpCount(12));
const count18 = field('COUNT Value', per.pdcpCount(18));
const receiveStatus = (max: number): per.Field<per.BitString> & { optional: true } =>
  optional(field('Receive Status of UL PDCP SDUs', per.bitString(1, max)));

const uplinkStatus = ieChoice({
  sn12: field('12 bits', sequence({ count: count12, receiveStatus: receiveStatus(2048) })),
  sn18: field('18 bits', sequence({ count: count18, receiveStatus: receiveStatus(131072) })),
});

const downlinkStatus = ieChoice({
  sn12: field('12 bits', sequence({ count: count12 })),
  sn18: field('18 bits', sequence({ count: count18 })),
});

const drbStatus = sequence({
  drbId,
  uplink: field('UL DRB Status', uplinkStatus),
  downlink: field('DL DRB Status', downlinkStatus),
});

export const statusTransfer = sequence({
  drbs: field('DRBs Subject to Status Transfer List', list(field('DRB', drbStatus), 32)),
});

const extendedAddresses = sequence({
  ipsecAddress: optional(field('IPsec Transport Layer Address', per.transportAddress)),
  gtpAddresses: optional(field('GTP Transport Layer Addresses', list(per.address, 16))),
});

const xnConfiguration = optional(
  field(
    'Xn TNL Configuration Info',
    sequence({
      addresses: field('Xn Transport Layer Addresses', list(per.address, 2)),
      extendedAddresses: optional(
        field('Xn Extended Transport Layer Addresses', list(field('Item', extendedAddresses), 16)),
      ),
    }),
  ),
);

const sonInformation = ieChoice({
  request: field('SON Information Request', enumerated(['xn-TNL-configuration-info'])),
  reply: field('SON Information Reply', sequence({ xnConfiguration })),
});

export const sonTransfer = sequence({
  target: targetNode,
  source: field('Source RAN Node ID', selectedNode),
  information: field('SON Information', sonInformation),
  xnConfiguration,
});
