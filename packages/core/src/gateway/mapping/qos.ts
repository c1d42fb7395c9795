// QoS flows → EPS bearers: TS 23.502 4.11.1.1 and TS 23.501 5.7.4.
import { FilterDirection, QosRuleOperation } from '../../nas/index.ts';
import type { BitRates, FilterComponent, PacketFilter, QosRule, TftFilter } from '../../nas/index.ts';
import type { FlowQos } from '../../ngap/index.ts';
import type { ErabQos } from '../../s1ap/index.ts';
import type { QosProfile, Session } from '../context.ts';

/** The standardised values that TS 23.203 6.1.7 and TS 23.501 5.7.4 share. */
const SHARED_VALUES = [1, 2, 3, 4, 5, 6, 7, 8, 9, 65, 66, 67, 69, 70, 71, 72, 73, 74, 75, 76, 79, 80, 82, 83, 84, 85];
const FIRST_OPERATOR_VALUE = 128;
const [FALLBACK_GBR_QCI, FALLBACK_QCI] = [4, 9];

/** TS 36.413 9.2.1.19, without its extension. */
const HIGHEST_S1AP_RATE = 10e9;

export function profileFor({ characteristics, arp, gbr }: FlowQos): QosProfile {
  const fiveQi = characteristics.kind === 'nonDynamic' ? characteristics.value.fiveQi : 0;
  const isShared = SHARED_VALUES.includes(fiveQi) || (fiveQi >= FIRST_OPERATOR_VALUE && fiveQi < 255);
  return {
    qci: isShared ? fiveQi : gbr ? FALLBACK_GBR_QCI : FALLBACK_QCI,
    arp: {
      priorityLevel: arp.priorityLevel,
      preEmptionCapability:
        arp.preEmptionCapability === 'may-trigger-pre-emption'
          ? arp.preEmptionCapability
          : 'shall-not-trigger-pre-emption',
      preEmptionVulnerability:
        arp.preEmptionVulnerability === 'not-pre-emptable' ? arp.preEmptionVulnerability : 'pre-emptable',
    },
    rates: gbr && {
      maximum: { uplink: gbr.maxUplink, downlink: gbr.maxDownlink },
      guaranteed: { uplink: gbr.guaranteedUplink, downlink: gbr.guaranteedDownlink },
    },
  };
}

export const s1apRates = ({ uplink, downlink }: BitRates): BitRates => ({
  uplink: Math.min(uplink, HIGHEST_S1AP_RATE),
  downlink: Math.min(downlink, HIGHEST_S1AP_RATE),
});

export function erabQosFor({ qci, arp, rates }: QosProfile): ErabQos {
  if (!rates) return { qci, arp };
  const [maximum, guaranteed] = [s1apRates(rates.maximum), s1apRates(rates.guaranteed)];
  const gbr = {
    maxUplink: maximum.uplink,
    maxDownlink: maximum.downlink,
    guaranteedUplink: guaranteed.uplink,
    guaranteedDownlink: guaranteed.downlink,
  };
  return { qci, arp, gbr };
}

/** Where the core has given no UE-AMBR, it is the sum over the sessions (TS 23.401 4.7.3). */
export function ueAmbrFor(fromCore: BitRates | undefined, sessions: Session[]): BitRates {
  const sum = (way: keyof BitRates): number => sessions.reduce((total, { ambr }) => total + ambr[way], 0);
  return s1apRates(fromCore ?? { uplink: sum('uplink'), downlink: sum('downlink') });
}

/** TS 24.501 9.11.4.13. */
export function applyRuleChanges(rules: QosRule[], changes: QosRule[]): QosRule[] {
  return changes.reduce((current, change) => {
    const old = current.find(({ id }) => id === change.id);
    const others = current.filter((rule) => rule !== old);
    if (change.operation === QosRuleOperation.delete) return others;
    const precedence = change.precedence ?? old?.precedence;
    return [
      ...others,
      { ...change, precedence, qfi: change.qfi ?? old?.qfi, filters: filtersAfter(old?.filters ?? [], change) },
    ];
  }, rules);
}

function filtersAfter(filters: PacketFilter[], change: QosRule): PacketFilter[] {
  if (change.operation === QosRuleOperation.create || change.operation === QosRuleOperation.replaceFilters)
    return change.filters;
  const replaced = change.filterIds ?? change.filters.map(({ id }) => id);
  return [...filters.filter(({ id }) => !replaced.includes(id)), ...change.filters];
}

const MOST_FILTERS = 15;
const ANY_IPV4: FilterComponent = { kind: 'ipv4Remote', address: '0.0.0.0', mask: '0.0.0.0' };

/** TS 23.060 15.3.3.4: a dedicated bearer needs an uplink filter, if only one that no useful packet meets. */
const NO_UPLINK: Omit<PacketFilter, 'id'> = {
  direction: FilterDirection.uplink,
  components: [
    { kind: 'ipv4Remote', address: '127.0.0.1', mask: '255.255.255.255' },
    { kind: 'remotePort', port: 9 },
  ],
};

/**
 * The TFT for a flow; empty where no rule points at it. A rule has one precedence and its own filter ids, whereas in
 * EPS each filter has a precedence that no other in the PDN connection has, and an id within its bearer.
 */
export function tftFor(session: Session, qfi: number): TftFilter[] {
  const wanted = session.rules
    .filter((rule) => rule.qfi === qfi)
    .sort((a, b) => a.id - b.id)
    .flatMap(({ filters, precedence = 255 }) =>
      filters.map((filter): Omit<TftFilter, 'id'> => ({ ...filter, precedence })),
    );
  if (wanted.length > 0 && wanted.every(({ direction }) => direction === FilterDirection.downlink))
    wanted.unshift({ ...NO_UPLINK, precedence: 255 });
  const taken = new Set(
    session.bearers.flatMap((bearer) => (bearer.qfi === qfi ? [] : bearer.filters.map(({ precedence }) => precedence))),
  );
  return wanted.slice(0, MOST_FILTERS).map(({ direction, components, precedence }, id) => {
    while (taken.has(precedence)) precedence = (precedence + 1) % 256;
    taken.add(precedence);
    return {
      id,
      direction,
      precedence,
      components: components.map((part) => (part.kind === 'matchAll' ? ANY_IPV4 : part)),
    };
  });
}

/** Precedence is left out: it shifts as other bearers come and go, and that is no reason to signal. */
export const sameFilters = (a: TftFilter[], b: TftFilter[]): boolean =>
  a.length === b.length &&
  a.every((filter, i) => filter.direction === b[i]!.direction && sameValue(filter.components, b[i]!.components));

/** For plain values that were built by the same code, and so have their keys in the same order. */
export const sameValue = <Value>(a: Value, b: Value): boolean => a === b || JSON.stringify(a) === JSON.stringify(b);
