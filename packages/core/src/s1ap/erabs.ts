// TS 36.413 9.1.3 to 9.1.5: the lists of E-RABs. Each item is an IE of its own.
import * as per from '../per/index.ts';
import { address, enumerated, erabId, field, ie, optional, sequence, teid } from '../per/index.ts';
import { cause } from './causes.ts';
import { erabQos, nasPdu } from './types.ts';

function erabList<T extends { erabId: number }>(
  id: number,
  name: string,
  itemId: number,
  criticality: 'reject' | 'ignore',
  item: per.PerType<T>,
): per.IeDeclaration<per.ListedIe<T>[]> {
  const shownItem = per.shown(item, (erab) => `E-RAB ${erab.erabId}`);
  return ie(id, `${name} List`, per.ieList(ie(itemId, `${name} Item`, shownItem)[criticality], 256));
}

const qos = field('E-RAB Level QoS Parameters', erabQos);
const bearerType = optional(ie(233, 'Bearer Type', enumerated(['non-IP'])).reject);
const setupExtensions = {
  correlationId: optional(ie(156, 'Correlation ID', per.fixedBits(32)).ignore),
  siptoCorrelationId: optional(ie(183, 'SIPTO Correlation ID', per.fixedBits(32)).ignore),
  bearerType,
};

const forwarding = {
  dlForwardingAddress: optional(field('DL Forwarding Transport Layer Address', per.transportAddress)),
  dlForwardingTeid: optional(field('DL Forwarding GTP-TEID', per.gtpTeid)),
  ulForwardingAddress: optional(field('UL Forwarding Transport Layer Address', per.transportAddress)),
  ulForwardingTeid: optional(field('UL Forwarding GTP-TEID', per.gtpTeid)),
};

const idOnly = sequence({ erabId });
const withTunnel = sequence({ erabId, address, teid });
const withCause = sequence({ erabId, cause: field('Cause', cause) });

export type ErabTunnel = per.ValueOf<typeof withTunnel>;
export type ErabWithCause = per.ValueOf<typeof withCause>;

const erabsWithCause = per.ieList(ie(35, 'E-RAB Item', withCause).ignore, 256);

export const toSetUp = erabList(
  16,
  'E-RAB to be Setup',
  17,
  'reject',
  sequence({ erabId, qos, address, teid, nasPdu }, setupExtensions),
);
export const setUp = erabList(28, 'E-RAB Setup', 39, 'ignore', withTunnel);
export const failedToSetUp = ie(29, 'E-RAB Failed to Setup List', erabsWithCause);

const contextItem = sequence({ erabId, qos, address, teid, nasPdu: optional(nasPdu) }, setupExtensions);
export const toSetUpInContext = erabList(24, 'E-RAB to be Setup', 52, 'reject', contextItem);
export const setUpInContext = erabList(51, 'E-RAB Setup', 50, 'ignore', withTunnel);
export const failedInContext = ie(48, 'E-RAB Failed to Setup List', erabsWithCause);

const transport = per.plainSequence({ address, teid });
const modifyItem = sequence(
  { erabId, qos, nasPdu },
  { transport: optional(ie(185, 'Transport Information', transport).reject) },
);
export const toModify = erabList(30, 'E-RAB to be Modified', 36, 'reject', modifyItem);
export const modified = erabList(31, 'E-RAB Modify', 37, 'ignore', idOnly);
export const failedToModify = ie(32, 'E-RAB Failed to Modify List', erabsWithCause);

export const toRelease = ie(33, 'E-RAB to be Released List', erabsWithCause);
export const releaseCompleted = erabList(69, 'E-RAB Release', 15, 'ignore', idOnly);
export const failedToRelease = ie(34, 'E-RAB Failed to Release List', erabsWithCause);
export const released = ie(110, 'E-RAB Released List', erabsWithCause);

export const toMove = erabList(199, 'E-RAB to be Modified', 200, 'reject', withTunnel);
export const notToMove = erabList(201, 'E-RAB not to be Modified', 202, 'reject', withTunnel);
export const moved = erabList(203, 'E-RAB Modify', 204, 'ignore', idOnly);
export const failedToMove = ie(205, 'E-RAB Failed to Modify List', erabsWithCause);
export const toReleaseAfterMove = ie(210, 'E-RAB to be Released List', erabsWithCause);

const handoverItem = sequence(
  { erabId, address, teid, qos },
  {
    dataForwardingNotPossible: optional(
      ie(143, 'Data Forwarding Not Possible', enumerated(['data-Forwarding-not-Possible'])).ignore,
    ),
    bearerType,
  },
);
export const toHandOver = erabList(53, 'E-RAB to be Setup', 27, 'reject', handoverItem);
export const admitted = erabList(
  18,
  'E-RAB Admitted',
  20,
  'ignore',
  sequence({ erabId, address, teid, ...forwarding }),
);
export const notAdmitted = erabList(19, 'E-RAB Failed to Setup', 21, 'ignore', withCause);
export const toForward = erabList(12, 'E-RAB Subject to Forwarding', 14, 'ignore', sequence({ erabId, ...forwarding }));
export const toReleaseAtHandover = ie(13, 'E-RAB to Release List', erabsWithCause);

export const toSwitchDownlink = erabList(22, 'E-RAB to be Switched in Downlink', 23, 'reject', withTunnel);
export const toSwitchUplink = erabList(95, 'E-RAB to be Switched in Uplink', 94, 'ignore', withTunnel);
