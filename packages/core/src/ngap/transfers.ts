// TS 38.413 9.3.4: what the SMF and the base station say to each other. The AMF passes these on as bytes.
import * as per from '../per/index.ts';
import { codec, enumerated, field, ie, ieSequence, integer, list, optional, sequence } from '../per/index.ts';
import { cause } from './causes.ts';
import * as qos from './qos.ts';
import { flowIds, flowList, flowQos, flowsWithCause, flowTunnel, moreOf, qfi, tunnel } from './qos.ts';
import { ambr, directForwarding } from './types.ts';

const uplinkTunnel = field('UL NG-U UP TNL Information', tunnel);
const downlinkTunnel = field('DL NG-U UP TNL Information', tunnel);
const dlForwardingTunnel = optional(field('DL Forwarding UP TNL Information', tunnel));
const downlink = field('DL QoS Flow per TNL Information', flowTunnel);
const additionalDownlinks = optional(
  field('Additional DL QoS Flow per TNL Information', moreOf(downlink.name, flowTunnel)),
);
const failedFlows = optional(field('QoS Flow Failed List', flowsWithCause));
const securityResult = optional(qos.securityResult);
const erabId = optional(per.erabId);

const sessionAmbr = optional(ie(130, 'PDU Session Aggregate Maximum Bit Rate', ambr).reject);
const additionalUplinkTunnels = optional(
  ie(126, 'Additional UL NG-U UP TNL Information', moreOf(uplinkTunnel.name, tunnel)).reject,
);
const networkInstance = optional(ie(129, 'Network Instance', integer(1, 256, per.EXTENSIBLE)).reject);
const commonNetworkInstance = optional(ie(166, 'Common Network Instance', per.octets).ignore);
const securityIndication = ie(138, qos.securityIndication.name, qos.securityIndication.type);

const drbForwarding = sequence({
  drbId: qos.drbId,
  dlForwardingTunnel,
  ulForwardingTunnel: optional(field('UL Forwarding UP TNL Information', tunnel)),
});
const forwardedDrbs = optional(field('Data Forwarding Response DRB List', list(field('DRB', drbForwarding), 32)));

const causeOnly = sequence({ cause });
const diagnosedCause = sequence({
  cause,
  diagnostics: optional(field('Criticality Diagnostics', per.criticalityDiagnostics)),
});

export const pduSessionResourceSetupRequestTransfer = codec(
  'PDU Session Resource Setup Request Transfer',
  ieSequence({
    sessionAmbr,
    uplinkTunnel: ie(139, uplinkTunnel.name, tunnel).reject,
    additionalUplinkTunnels,
    dataForwardingNotPossible: optional(
      ie(127, 'Data Forwarding Not Possible', enumerated(['data-forwarding-not-possible'])).reject,
    ),
    pduSessionType: ie(134, 'PDU Session Type', enumerated(['ipv4', 'ipv6', 'ipv4v6', 'ethernet', 'unstructured']))
      .reject,
    securityIndication: optional(securityIndication.reject),
    networkInstance,
    flows: ie(136, 'QoS Flow Setup Request List', flowList(sequence({ qfi, qos: flowQos, erabId }))).reject,
    commonNetworkInstance,
    directForwarding: optional(ie(22, directForwarding.name, directForwarding.type).ignore),
  }),
);

export const pduSessionResourceSetupResponseTransfer = codec(
  'PDU Session Resource Setup Response Transfer',
  sequence({ downlink, additionalDownlinks, securityResult, failedFlows }),
);

export const pduSessionResourceSetupUnsuccessfulTransfer = codec(
  'PDU Session Resource Setup Unsuccessful Transfer',
  diagnosedCause,
);

export const pduSessionResourceModifyRequestTransfer = codec(
  'PDU Session Resource Modify Request Transfer',
  ieSequence({
    sessionAmbr,
    modifiedTunnels: optional(ie(140, 'UL NG-U UP TNL Modify List', list(field('Item', qos.tunnelPair), 4)).reject),
    networkInstance,
    flows: optional(
      ie(135, 'QoS Flow Add or Modify Request List', flowList(sequence({ qfi, qos: optional(flowQos), erabId })))
        .reject,
    ),
    releasedFlows: optional(ie(137, 'QoS Flow to Release List', flowsWithCause).reject),
    additionalUplinkTunnels,
    commonNetworkInstance,
    securityIndication: optional(securityIndication.ignore),
  }),
);

export const pduSessionResourceModifyResponseTransfer = codec(
  'PDU Session Resource Modify Response Transfer',
  sequence({
    downlinkTunnel: optional(downlinkTunnel),
    uplinkTunnel: optional(uplinkTunnel),
    flows: optional(field('QoS Flow Add or Modify Response List', flowIds)),
    additionalDownlinks,
    failedFlows,
  }),
);

export const pduSessionResourceModifyUnsuccessfulTransfer = codec(
  'PDU Session Resource Modify Unsuccessful Transfer',
  diagnosedCause,
);

export const pduSessionResourceModifyIndicationTransfer = codec(
  'PDU Session Resource Modify Indication Transfer',
  sequence({ downlink, additionalDownlinks }),
);

export const pduSessionResourceModifyConfirmTransfer = codec(
  'PDU Session Resource Modify Confirm Transfer',
  sequence({
    flows: field('QoS Flow Modify Confirm List', flowIds),
    uplinkTunnel,
    additionalTunnels: optional(field('Additional NG-U UP TNL Information', list(field('Item', qos.tunnelPair), 3))),
    failedFlows,
  }),
);

export const pduSessionResourceModifyIndicationUnsuccessfulTransfer = codec(
  'PDU Session Resource Modify Indication Unsuccessful Transfer',
  causeOnly,
);

export const pduSessionResourceReleaseCommandTransfer = codec(
  'PDU Session Resource Release Command Transfer',
  causeOnly,
);

export const pduSessionResourceReleaseResponseTransfer = codec(
  'PDU Session Resource Release Response Transfer',
  sequence({}, { secondaryRatUsage: optional(ie(144, 'Secondary RAT Usage Information', per.opaque).ignore) }),
);

const notificationCause = field('Notification Cause', enumerated(['fulfilled', 'not-fulfilled']));

export const pduSessionResourceNotifyTransfer = codec(
  'PDU Session Resource Notify Transfer',
  sequence({
    flows: optional(field('QoS Flow Notify List', flowList(sequence({ qfi, notificationCause })))),
    releasedFlows: optional(field('QoS Flow Released List', flowsWithCause)),
  }),
);

export const pduSessionResourceNotifyReleasedTransfer = codec(
  'PDU Session Resource Notify Released Transfer',
  causeOnly,
);

export const handoverRequiredTransfer = codec(
  'Handover Required Transfer',
  sequence({ directForwarding: optional(directForwarding) }),
);

export const handoverCommandTransfer = codec(
  'Handover Command Transfer',
  sequence({
    dlForwardingTunnel,
    forwardedFlows: optional(field('QoS Flow to be Forwarded List', flowIds)),
    forwardedDrbs,
  }),
);

export const handoverPreparationUnsuccessfulTransfer = codec('Handover Preparation Unsuccessful Transfer', causeOnly);

const dataForwarding = optional(field('Data Forwarding Accepted', enumerated(['data-forwarding-accepted'])));

export const handoverRequestAcknowledgeTransfer = codec(
  'Handover Request Acknowledge Transfer',
  sequence({
    downlinkTunnel,
    dlForwardingTunnel,
    securityResult,
    flows: field('QoS Flow Setup Response List', flowList(sequence({ qfi, dataForwarding }))),
    failedFlows,
    forwardedDrbs,
  }),
);

export const handoverResourceAllocationUnsuccessfulTransfer = codec(
  'Handover Resource Allocation Unsuccessful Transfer',
  diagnosedCause,
);

const userPlaneSecurity = sequence({ result: qos.securityResult, indication: qos.securityIndication });

export const pathSwitchRequestTransfer = codec(
  'Path Switch Request Transfer',
  sequence({
    downlinkTunnel,
    tunnelReused: optional(field('DL NG-U TNL Information Reused', per.flag)),
    userPlaneSecurity: optional(field('User Plane Security Information', userPlaneSecurity)),
    flows: field('QoS Flow Accepted List', flowIds),
  }),
);

export const pathSwitchRequestSetupFailedTransfer = codec('Path Switch Request Setup Failed Transfer', causeOnly);

export const pathSwitchRequestAcknowledgeTransfer = codec(
  'Path Switch Request Acknowledge Transfer',
  sequence({ uplinkTunnel: optional(uplinkTunnel), securityIndication: optional(qos.securityIndication) }),
);

export const pathSwitchRequestUnsuccessfulTransfer = codec('Path Switch Request Unsuccessful Transfer', causeOnly);
