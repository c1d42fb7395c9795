// TS 36.413 9.2.1.3
import * as per from '../per/index.ts';
import { causeGroup, RADIO_MEANINGS as radio, UNSPECIFIED } from '../per/index.ts';

const radioNetwork = causeGroup(
  'Radio network',
  {
    unspecified: UNSPECIFIED,
    'tx2relocoverall-expiry': radio.directHandoverTimeout,
    'successful-handover': radio.handedOver,
    'release-due-to-eutran-generated-reason': radio.ranReason,
    'handover-cancelled': radio.cancelled,
    'partial-handover': radio.partialHandover,
    'ho-failure-in-target-EPC-eNB-or-target-system': radio.targetFailed,
    'ho-target-not-allowed': radio.targetNotAllowed,
    'tS1relocoverall-expiry': radio.handoverTimeout,
    'tS1relocprep-expiry': radio.preparationTimeout,
    'cell-not-available': radio.cellNotAvailable,
    'unknown-targetID': radio.unknownTarget,
    'no-radio-resources-available-in-target-cell': radio.targetFull,
    'unknown-mme-ue-s1ap-id': 'The MME UE S1AP ID is unknown, or already in use.',
    'unknown-enb-ue-s1ap-id': 'The eNB UE S1AP ID is unknown, or already in use.',
    'unknown-pair-ue-s1ap-id': 'The two UE ids are unknown, or do not belong to the same phone.',
    'handover-desirable-for-radio-reason': radio.betterRadio,
    'time-critical-handover': radio.timeCritical,
    'resource-optimisation-handover': radio.optimisation,
    'reduce-load-in-serving-cell': radio.reduceLoad,
    'user-inactivity': radio.inactivity,
    'radio-connection-with-ue-lost': radio.radioLost,
    'load-balancing-tau-required': 'The phone must update its tracking area, so that another MME can take it.',
    'cs-fallback-triggered': 'The phone is moving to 2G or 3G for a call.',
    'ue-not-available-for-ps-service': 'The phone is in a 2G or 3G call and cannot carry packets meanwhile.',
    'radio-resources-not-available': radio.noRadioResources,
    'failure-in-radio-interface-procedure': radio.radioProcedureFailed,
    'invalid-qos-combination': radio.invalidQos,
    'interrat-redirection': 'The phone was sent to another radio technology.',
    'interaction-with-other-procedure': radio.otherProcedure,
    'unknown-E-RAB-ID': 'The eNB has no bearer with that id.',
    'multiple-E-RAB-ID-instances': 'The same bearer id was given more than once.',
    'encryption-and-or-integrity-protection-algorithms-not-supported': radio.noAlgorithms,
    's1-intra-system-handover-triggered': radio.intraSystemHandover,
    's1-inter-system-handover-triggered': radio.interSystemHandover,
    'x2-handover-triggered': radio.directHandover,
  },
  {
    'redirection-towards-1xRTT': 'The phone was sent to a CDMA2000 network.',
    'not-supported-QCI-value': 'The eNB does not support that QCI.',
    'invalid-CSG-Id': 'The closed subscriber group is not that of the target cell.',
    'release-due-to-pre-emption': radio.preEmption,
    'n26-interface-not-available': radio.noN26,
    'insufficient-ue-capabilities': radio.ueCapabilities,
    'maximum-bearer-pre-emption-rate-exceeded': 'Bearers are being pre-empted faster than is allowed.',
    'up-integrity-protection-not-possible': radio.noUpIntegrity,
  },
);

const groups = {
  radioNetwork,
  transport: per.transportCauses,
  nas: causeGroup(
    'NAS',
    { ...per.COMMON_NAS_CAUSES, detach: 'The phone has detached, or was detached.', unspecified: UNSPECIFIED },
    {
      'csg-subscription-expiry': 'The phone is no longer a member of the closed subscriber group.',
      'uE-not-in-PLMN-serving-area': per.OUTSIDE_SERVING_AREA,
    },
  ),
  protocol: per.protocolCauses,
  misc: causeGroup('Miscellaneous', {
    ...per.COMMON_MISC_CAUSES,
    unspecified: UNSPECIFIED,
    'unknown-PLMN': 'The MME serves none of the networks that the eNB named.',
  }),
};

export type S1apCause = per.CauseOf<typeof groups>;

const causes: per.Causes<S1apCause> = per.causes(groups, per.choice(groups));

export const cause = causes.type;

/** "Radio network: user-inactivity (20)". */
export const formatS1apCause: (cause: S1apCause) => string = causes.format;

/** One sentence in plain words. */
export const s1apCauseMeaning: (cause: S1apCause) => string = causes.meaning;
