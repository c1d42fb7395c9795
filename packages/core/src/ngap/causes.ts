// TS 38.413 9.3.1.2
import * as per from '../per/index.ts';
import { causeGroup, RADIO_MEANINGS as radio, UNSPECIFIED } from '../per/index.ts';

const radioNetwork = causeGroup(
  'Radio network',
  {
    unspecified: UNSPECIFIED,
    'txnrelocoverall-expiry': radio.directHandoverTimeout,
    'successful-handover': radio.handedOver,
    'release-due-to-ngran-generated-reason': radio.ranReason,
    'release-due-to-5gc-generated-reason': 'The core released the connection for a reason of its own.',
    'handover-cancelled': radio.cancelled,
    'partial-handover': radio.partialHandover,
    'ho-failure-in-target-5GC-ngran-node-or-target-system': radio.targetFailed,
    'ho-target-not-allowed': radio.targetNotAllowed,
    'tngrelocoverall-expiry': radio.handoverTimeout,
    'tngrelocprep-expiry': radio.preparationTimeout,
    'cell-not-available': radio.cellNotAvailable,
    'unknown-targetID': radio.unknownTarget,
    'no-radio-resources-available-in-target-cell': radio.targetFull,
    'unknown-local-UE-NGAP-ID': 'The receiver has no phone under the id that it is said to have given.',
    'inconsistent-remote-UE-NGAP-ID': "The sender's id for the phone is not the one that it gave before.",
    'handover-desirable-for-radio-reason': radio.betterRadio,
    'time-critical-handover': radio.timeCritical,
    'resource-optimisation-handover': radio.optimisation,
    'reduce-load-in-serving-cell': radio.reduceLoad,
    'user-inactivity': radio.inactivity,
    'radio-connection-with-ue-lost': radio.radioLost,
    'radio-resources-not-available': radio.noRadioResources,
    'invalid-qos-combination': radio.invalidQos,
    'failure-in-radio-interface-procedure': radio.radioProcedureFailed,
    'interaction-with-other-procedure': radio.otherProcedure,
    'unknown-PDU-session-ID': 'The base station has no PDU session with that id.',
    // The specification's ASN.1 spells this one "unkown".
    'unknown-qos-flow-ID': 'The base station has no QoS flow with that id.',
    'multiple-PDU-session-ID-instances': 'The same PDU session id was given more than once.',
    'multiple-qos-flow-ID-instances': 'The same QoS flow id was given more than once.',
    'encryption-and-or-integrity-protection-algorithms-not-supported': radio.noAlgorithms,
    'ng-intra-system-handover-triggered': radio.intraSystemHandover,
    'ng-inter-system-handover-triggered': radio.interSystemHandover,
    'xn-handover-triggered': radio.directHandover,
    'not-supported-5QI-value': 'The base station does not support that 5QI.',
    'ue-context-transfer': 'The phone resumed at another base station, which took over its context.',
    'ims-voice-eps-fallback-or-rat-fallback-triggered': 'The phone is moving to LTE for a voice call.',
    'up-integrity-protection-not-possible': radio.noUpIntegrity,
    'up-confidentiality-protection-not-possible': 'User traffic cannot be given the ciphering that is required.',
    'slice-not-supported': 'The network slice is not supported here.',
    'ue-in-rrc-inactive-state-not-reachable': 'The phone is inactive and did not answer paging.',
    redirection: 'The phone was sent to another cell or radio technology.',
    'resources-not-available-for-the-slice': 'The network slice has no capacity left.',
    'ue-max-integrity-protected-data-rate-reason': 'The phone cannot protect the integrity of traffic at that rate.',
    'release-due-to-cn-detected-mobility': 'The core has seen the phone turn up somewhere else.',
  },
  {
    'n26-interface-not-available': radio.noN26,
    'release-due-to-pre-emption': radio.preEmption,
    'multiple-location-reporting-reference-ID-instances': 'The same location reporting id was given more than once.',
    'rsn-not-available-for-the-up': 'The redundant user plane path that was asked for is not available.',
    'npn-access-denied': 'The phone may not use this non-public network.',
    'cag-only-access-denied': 'The phone may use only cells of its closed access groups.',
    'insufficient-ue-capabilities': radio.ueCapabilities,
    'redcap-ue-not-supported': 'The target does not take reduced-capability devices.',
    'unknown-MBS-Session-ID': 'The multicast or broadcast session is unknown.',
    'indicated-MBS-session-area-information-not-served-by-the-gNB': "The gNB has no cell in that session's area.",
    'inconsistent-slice-info-for-the-session': 'The slice does not match that of the multicast session.',
    'misaligned-association-for-multicast-unicast': 'The multicast and unicast QoS flows do not match up.',
  },
);

const groups = {
  radioNetwork,
  transport: per.transportCauses,
  nas: causeGroup(
    'NAS',
    {
      ...per.COMMON_NAS_CAUSES,
      deregister: 'The phone has deregistered, or was deregistered.',
      unspecified: UNSPECIFIED,
    },
    { 'uE-not-in-PLMN-serving-area': per.OUTSIDE_SERVING_AREA },
  ),
  protocol: per.protocolCauses,
  misc: causeGroup('Miscellaneous', {
    ...per.COMMON_MISC_CAUSES,
    'unknown-PLMN-or-SNPN': 'The AMF serves none of the networks or tracking areas that the base station named.',
    unspecified: UNSPECIFIED,
  }),
};

export type NgapCause = per.CauseOf<typeof groups>;

const causes: per.Causes<NgapCause> = per.causes(groups, per.ieChoice(groups));

export const cause = per.field('Cause', causes.type);

/** "Radio network: user-inactivity (20)". */
export const formatNgapCause: (cause: NgapCause) => string = causes.format;

/** One sentence in plain words. */
export const ngapCauseMeaning: (cause: NgapCause) => string = causes.meaning;
