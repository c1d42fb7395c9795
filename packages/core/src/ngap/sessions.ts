// TS 38.413 9.2: the lists of PDU sessions. Most items are an id and a transfer.
import * as per from '../per/index.ts';
import { field, ie, optional, sequence } from '../per/index.ts';
import * as transfers from './transfers.ts';
import { nasPdu, pduSessionId, slice } from './types.ts';

export interface SessionTransfer extends per.Extras {
  pduSessionId: number;
  transfer: Uint8Array;
}

function sessionList<T extends { pduSessionId: number }>(
  id: number,
  name: string,
  item: per.PerType<T>,
): per.IeDeclaration<T[]> {
  const shownItem = per.shown(item, (session) => `PDU session ${session.pduSessionId}`);
  return ie(id, `PDU Session Resource ${name}`, per.list(field('PDU Session', shownItem), 256));
}

const bytesOf = (transfer: per.Field<unknown>): per.Field<Uint8Array> => field(transfer.name, per.containing(transfer));

const transferList = (id: number, name: string, transfer: per.Field<unknown>): per.IeDeclaration<SessionTransfer[]> =>
  sessionList(id, name, sequence({ pduSessionId, transfer: bytesOf(transfer) }));

const setupRequest = bytesOf(transfers.pduSessionResourceSetupRequestTransfer);
const setupResponse = transfers.pduSessionResourceSetupResponseTransfer;
const setupFailure = transfers.pduSessionResourceSetupUnsuccessfulTransfer;
const setupItem = sequence({ pduSessionId, nasPdu: optional(nasPdu), slice, transfer: setupRequest });

export type SessionToSetUp = per.ValueOf<typeof setupItem>;

export const toSetUp = sessionList(74, 'Setup Request List', setupItem);
export const setUp = transferList(75, 'Setup Response List', setupResponse);
export const failedToSetUp = transferList(58, 'Failed to Setup List', setupFailure);

export const toSetUpInContext = sessionList(71, 'Setup Request List', setupItem);
export const setUpInContext = transferList(72, 'Setup Response List', setupResponse);
export const failedInContext = transferList(55, 'Failed to Setup List', setupFailure);
export const failedWithContext = transferList(132, 'Failed to Setup List', setupFailure);

const modifyItem = sequence(
  { pduSessionId, nasPdu: optional(nasPdu), transfer: bytesOf(transfers.pduSessionResourceModifyRequestTransfer) },
  { slice: optional(ie(148, slice.name, slice.type).reject) },
);
export const toModify = sessionList(64, 'Modify Request List', modifyItem);
export const modified = transferList(65, 'Modify Response List', transfers.pduSessionResourceModifyResponseTransfer);
export const failedToModify = transferList(
  54,
  'Failed to Modify List',
  transfers.pduSessionResourceModifyUnsuccessfulTransfer,
);

export const toMove = transferList(63, 'Modify Indication List', transfers.pduSessionResourceModifyIndicationTransfer);
export const moved = transferList(62, 'Modify Confirm List', transfers.pduSessionResourceModifyConfirmTransfer);
export const failedToMove = transferList(
  131,
  'Failed to Modify List',
  transfers.pduSessionResourceModifyIndicationUnsuccessfulTransfer,
);

export const toRelease = transferList(79, 'to Release List', transfers.pduSessionResourceReleaseCommandTransfer);
export const released = transferList(70, 'Released List', transfers.pduSessionResourceReleaseResponseTransfer);
export const notified = transferList(66, 'Notify List', transfers.pduSessionResourceNotifyTransfer);
export const notifiedReleased = transferList(67, 'Released List', transfers.pduSessionResourceNotifyReleasedTransfer);

const releaseResponse = bytesOf(transfers.pduSessionResourceReleaseResponseTransfer);
export const activeAtReleaseRequest = sessionList(133, 'List', sequence({ pduSessionId }));
export const activeAtRelease = sessionList(
  60,
  'List',
  sequence({ pduSessionId }, { transfer: optional(ie(145, releaseResponse.name, releaseResponse.type).ignore) }),
);

export const handoverRequired = transferList(61, 'List', transfers.handoverRequiredTransfer);
export const handedOver = transferList(59, 'Handover List', transfers.handoverCommandTransfer);
export const toReleaseAtHandover = transferList(
  78,
  'to Release List',
  transfers.handoverPreparationUnsuccessfulTransfer,
);
export const toHandOver = sessionList(73, 'Setup List', sequence({ pduSessionId, slice, transfer: setupRequest }));
export const admitted = transferList(53, 'Admitted List', transfers.handoverRequestAcknowledgeTransfer);
export const notAdmitted = transferList(
  56,
  'Failed to Setup List',
  transfers.handoverResourceAllocationUnsuccessfulTransfer,
);

export const toSwitch = transferList(76, 'to be Switched in Downlink List', transfers.pathSwitchRequestTransfer);
export const failedBeforeSwitch = transferList(
  57,
  'Failed to Setup List',
  transfers.pathSwitchRequestSetupFailedTransfer,
);
export const switched = transferList(77, 'Switched List', transfers.pathSwitchRequestAcknowledgeTransfer);
export const releasedAtSwitch = transferList(68, 'Released List', transfers.pathSwitchRequestUnsuccessfulTransfer);
export const releasedAtFailedSwitch = transferList(
  69,
  'Released List',
  transfers.pathSwitchRequestUnsuccessfulTransfer,
);
