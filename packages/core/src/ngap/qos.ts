// TS 38.413 9.3.1 and 9.3.2: QoS flows, tunnels and user plane security, from which the transfers are built.
import * as per from '../per/index.ts';
import { enumerated, EXTENSIBLE, field, integer, list, optional, sequence, shown } from '../per/index.ts';
import { cause } from './causes.ts';
import { rate } from './types.ts';

/** UP Transport Layer Information. */
export const tunnel = per.soleChoice(shown(sequence({ address: per.address, teid: per.teid }), per.showTunnel));

export const qfi = field('QoS Flow Identifier', integer(0, 63, EXTENSIBLE));

const fiveQi = field('5QI', integer(0, 255, EXTENSIBLE));
const priorityLevel = field('Priority Level', integer(1, 127, EXTENSIBLE));
const averagingWindow = optional(field('Averaging Window', integer(0, 4095, EXTENSIBLE)));
const maxDataBurstVolume = optional(field('Maximum Data Burst Volume', integer(0, 4095, EXTENSIBLE)));
const digit = integer(0, 9, EXTENSIBLE);

const characteristics = per.ieChoice({
  nonDynamic: field(
    'Non-dynamic 5QI',
    shown(
      sequence({ fiveQi, priorityLevel: optional(priorityLevel), averagingWindow, maxDataBurstVolume }),
      (descriptor) => `5QI ${descriptor.fiveQi}`,
    ),
  ),
  dynamic: field(
    'Dynamic 5QI',
    sequence({
      priorityLevel,
      packetDelayBudget: field(
        'Packet Delay Budget',
        shown(integer(0, 1023, EXTENSIBLE), (halves) => `${halves / 2} ms`),
      ),
      packetErrorRate: field(
        'Packet Error Rate',
        sequence({ scalar: field('Scalar', digit), exponent: field('Exponent', digit) }),
      ),
      fiveQi: optional(fiveQi),
      delayCritical: optional(field('Delay Critical', enumerated(['delay-critical', 'non-delay-critical']))),
      averagingWindow,
      maxDataBurstVolume,
    }),
  ),
});

const arp = sequence({
  priorityLevel: field('Priority Level', integer(1, 15)),
  preEmptionCapability: field('Pre-emption Capability', enumerated(per.PRE_EMPTION_CAPABILITIES)),
  preEmptionVulnerability: field('Pre-emption Vulnerability', enumerated(per.PRE_EMPTION_VULNERABILITIES)),
});

const lossRate = integer(0, 1000, EXTENSIBLE);

const gbr = sequence({
  maxDownlink: field('Maximum Flow Bit Rate Downlink', rate),
  maxUplink: field('Maximum Flow Bit Rate Uplink', rate),
  guaranteedDownlink: field('Guaranteed Flow Bit Rate Downlink', rate),
  guaranteedUplink: field('Guaranteed Flow Bit Rate Uplink', rate),
  notificationControl: optional(field('Notification Control', enumerated(['notification-requested']))),
  downlinkLossRate: optional(field('Maximum Packet Loss Rate Downlink', lossRate)),
  uplinkLossRate: optional(field('Maximum Packet Loss Rate Uplink', lossRate)),
});

export const flowQos = field(
  'QoS Flow Level QoS Parameters',
  sequence({
    characteristics: field('QoS Characteristics', characteristics),
    arp: field('Allocation and Retention Priority', arp),
    gbr: optional(field('GBR QoS Flow Information', gbr)),
    reflectiveQos: optional(field('Reflective QoS Attribute', enumerated(['subject-to']))),
    additionalInformation: optional(field('Additional QoS Flow Information', enumerated(['more-likely']))),
  }),
);

export function flowList<T extends { qfi: number }>(item: per.PerType<T>): per.PerType<T[]> {
  const shownItem = shown(item, (flow) => `QFI ${flow.qfi}`);
  return list(field('QoS Flow', shownItem), 64);
}

export const flowIds = flowList(sequence({ qfi }));
export const flowsWithCause = flowList(sequence({ qfi, cause }));

export const associatedFlows = field(
  'Associated QoS Flow List',
  flowList(sequence({ qfi, mapping: optional(field('QoS Flow Mapping Indication', enumerated(['ul', 'dl']))) })),
);

export const flowTunnel = sequence({ tunnel: field('UP Transport Layer Information', tunnel), flows: associatedFlows });

/** Beside its first tunnel a session has up to three more. */
export const moreOf = <T extends object>(name: string, type: per.PerType<T>): per.PerType<T[]> =>
  list(field('Item', per.wrapped(field(name, type))), 3);

export const tunnelPair = sequence({
  uplinkTunnel: field('UL NG-U UP TNL Information', tunnel),
  downlinkTunnel: field('DL NG-U UP TNL Information', tunnel),
});

export const drbId = field('DRB ID', integer(1, 32, EXTENSIBLE));

const need = enumerated(['required', 'preferred', 'not-needed']);
const protectedRate = enumerated(['bitrate64kbs', 'maximum-UE-rate']);

export const securityIndication = field(
  'Security Indication',
  sequence(
    {
      integrity: field('Integrity Protection Indication', need),
      confidentiality: field('Confidentiality Protection Indication', need),
      maxProtectedUplinkRate: optional(field('Maximum Integrity Protected Data Rate Uplink', protectedRate)),
    },
    {
      maxProtectedDownlinkRate: optional(
        per.ie(151, 'Maximum Integrity Protected Data Rate Downlink', protectedRate).ignore,
      ),
    },
  ),
);

const outcome = enumerated(['performed', 'not-performed']);

export const securityResult = field(
  'Security Result',
  sequence({
    integrity: field('Integrity Protection Result', outcome),
    confidentiality: field('Confidentiality Protection Result', outcome),
  }),
);

export type GtpTunnel = per.ValueOf<typeof tunnel>;
export type FlowQos = per.ValueOf<typeof flowQos>;
