// A QoS flow as the UE (TS 24.501 9.11.4.12 and 9.11.4.13) and the RAN (TS 38.413 9.3.1.12) are told of it.
import { failure, ok, type Result } from '../../../bytes/index.ts';
import { type BitRates, FilterDirection, type QosFlowDescription, QosFlowOperation } from '../../../nas/index.ts';
import {
  type QosRule,
  QosRuleOperation,
  type ScaledRate,
  scaledRateToBitRate,
  type SessionAmbr,
} from '../../../nas/index.ts';
import type { FlowQos } from '../../../ngap/index.ts';
import type { FlowPlan } from '../settings.ts';
import { DEFAULT_QFI } from '../upf/filters.ts';

/** Each flow has one QoS rule, whose identifier is the QFI. */
export interface QosFlow extends FlowPlan {
  qfi: number;
}

/** At most one of `add`, `change` and `remove`, with or without `ambr`. */
export interface SessionChange {
  add?: FlowPlan;
  change?: Partial<FlowPlan> & { qfi: number };
  /** A QFI. */
  remove?: number;
  ambr?: BitRates;
}

/** What a change comes to: the flows afterwards, and what the UE and the RAN must hear. */
export interface PlannedChange {
  qfi: number;
  flows: QosFlow[];
  qosRules?: QosRule[];
  qosFlows?: QosFlowDescription[];
  ranFlow?: { qfi: number; qos: FlowQos };
}

const MAX_QFI = 63;
const LAST_RATE_UNIT = 25;
const LAST_PRECEDENCE = 255;

/** Like Open5GS, takes the finest unit that fits, so 1 Gbit/s is 62,500 times 16 kbit/s. */
function scaled(rate: number): ScaledRate {
  for (let unit = 1; ; unit++) {
    const value = Math.floor(rate / scaledRateToBitRate({ unit, value: 1 }));
    if (value <= 0xffff || unit === LAST_RATE_UNIT) return { unit, value };
  }
}

export const sessionAmbrOf = ({ uplink, downlink }: BitRates): SessionAmbr => ({
  downlink: scaled(downlink),
  uplink: scaled(uplink),
});

export const defaultFlow = (fiveQi: number): QosFlow => ({
  qfi: DEFAULT_QFI,
  fiveQi,
  priority: 8,
  filters: [{ id: 1, direction: FilterDirection.both, components: [{ kind: 'matchAll' }] }],
});

export function ruleOf({ qfi, filters }: QosFlow, operation: number = QosRuleOperation.create): QosRule {
  const isDefault = qfi === DEFAULT_QFI;
  return { id: qfi, operation, isDefault, filters, precedence: isDefault ? LAST_PRECEDENCE : qfi - 1, qfi };
}

export function descriptionOf(flow: QosFlow, operation: number = QosFlowOperation.create): QosFlowDescription {
  const { qfi, fiveQi, gbr } = flow;
  const rates = gbr && {
    guaranteedUplink: scaled(gbr.guaranteed.uplink),
    guaranteedDownlink: scaled(gbr.guaranteed.downlink),
    maximumUplink: scaled(gbr.maximum.uplink),
    maximumDownlink: scaled(gbr.maximum.downlink),
  };
  return { qfi, operation, replaceAll: true, fiveQi, ...rates };
}

export function ranFlowOf({ qfi, fiveQi, priority, gbr }: QosFlow): { qfi: number; qos: FlowQos } {
  const qos: FlowQos = {
    characteristics: { kind: 'nonDynamic', value: { fiveQi } },
    arp: {
      priorityLevel: priority,
      preEmptionCapability: 'shall-not-trigger-pre-emption',
      preEmptionVulnerability: 'not-pre-emptable',
    },
    gbr: gbr && {
      maxDownlink: gbr.maximum.downlink,
      maxUplink: gbr.maximum.uplink,
      guaranteedDownlink: gbr.guaranteed.downlink,
      guaranteedUplink: gbr.guaranteed.uplink,
    },
  };
  return { qfi, qos };
}

function planAddition(flows: QosFlow[], plan: FlowPlan): Result<PlannedChange> {
  let qfi = DEFAULT_QFI;
  while (flows.some((flow) => flow.qfi === qfi)) qfi++;
  if (qfi > MAX_QFI) return failure('the session has no QFI left');
  const added = { ...plan, qfi };
  return ok({
    qfi,
    flows: [...flows, added].sort((a, b) => a.qfi - b.qfi),
    qosRules: [ruleOf(added)],
    qosFlows: [descriptionOf(added)],
    ranFlow: ranFlowOf(added),
  });
}

export function planChange(flows: QosFlow[], { add, change, remove }: SessionChange): Result<PlannedChange> {
  if ([add, change, remove].filter((part) => part !== undefined).length > 1)
    return failure('a modification adds, changes or removes one flow');
  if (add) return planAddition(flows, add);
  const qfi = change?.qfi ?? remove;
  if (qfi === undefined) return ok({ qfi: DEFAULT_QFI, flows });
  const old = flows.find((flow) => flow.qfi === qfi);
  if (!old) return failure(`the session has no flow ${qfi}`);
  if (qfi === DEFAULT_QFI && (!change || change.filters)) return failure('the default QoS rule must stay as it is');
  if (!change)
    return ok({
      qfi,
      flows: flows.filter((flow) => flow !== old),
      qosRules: [{ id: qfi, operation: QosRuleOperation.delete, isDefault: false, filters: [] }],
      qosFlows: [{ qfi, operation: QosFlowOperation.delete, replaceAll: false }],
    });
  const changed = { ...old, ...change };
  return ok({
    qfi,
    flows: flows.map((flow) => (flow === old ? changed : flow)),
    qosRules: change.filters && [ruleOf(changed, QosRuleOperation.replaceFilters)],
    qosFlows: [descriptionOf(changed, QosFlowOperation.modify)],
    ranFlow: ranFlowOf(changed),
  });
}
