// K_eNB, K_gNB, K_N3IWF and NH: derived here, and compared with what the core gave the base station.
import { equalBytes } from '../../bytes/index.ts';
import { deriveKey, recipes, type KeyRecipe } from '../../crypto/index.ts';
import type { EventId, TracedKey } from '../../trace/index.ts';
import { holdersOf } from './authentication.ts';
import type { NasReading } from './nas-opener.ts';
import type { PduFacts } from './pdu-facts.ts';
import type { Reporter } from './reporter.ts';
import type { Connection } from './ues.ts';

export interface AccessKeyState {
  /** The uplink COUNT that the specification makes the next key from, and the PDU that used it. */
  freshness?: { count: number; pdu: EventId };
  /** The end of the chain of keys for handover. */
  hop?: { key: TracedKey; ncc: number };
}

const NCC_VALUES = 8;
const GIVES_FRESHNESS = /^(SecurityModeComplete|(Attach|TrackingAreaUpdate|Registration|\w*Service)Request)$/;
const UNUSED_AT_GATEWAY = 'The gateway has no 5G radio. The eNB gets K_eNB instead.';

/** TS 33.401 7.2.6.2, TS 33.501 6.8.1.2. */
export function noteFreshness(state: AccessKeyState, { message, security, mac }: NasReading, pdu: EventId): void {
  if (mac !== 'invalid' && GIVES_FRESHNESS.test(message?.type ?? ''))
    state.freshness = security && { count: security.count, pdu };
}

export function checkAccessKeys(reporter: Reporter, connection: Connection, { accessKey, nextHop }: PduFacts): void {
  const { ue, link } = connection;
  const { context, freshness, system } = ue;
  if (!context) return;
  const holders = [...new Set([...holdersOf(connection), link.ran.role])];
  const compare = (name: string, key: TracedKey, onWire: Uint8Array, detail: string): void => {
    // Zeros are a key that was masked when the capture was written.
    if (onWire.some(Boolean))
      reporter.check({ by: link.ran.role, name, detail }, key.value, onWire, reporter.showsKeys);
  };
  if (accessKey && freshness) {
    const recipeFor = (count: number): KeyRecipe =>
      system === 'eps' ? recipes.kEnb(count) : recipes.kGnb(count, link.ran.role === 'n3iwf' ? 'non-3gpp' : '3gpp');
    // Some cores take the latest COUNT instead, which is the one to show if it gives their key.
    const fitting = [freshness.count, context.uplinkCount - 1].find(
      (count) => count >= 0 && equalBytes(deriveKey(context.root.value, recipeFor(count)), accessKey),
    );
    const count = fitting ?? freshness.count;
    const usual = count === freshness.count;
    const unused = link.ran.role === 'gateway' ? UNUSED_AT_GATEWAY : undefined;
    const recipe = recipeFor(count);
    const key = reporter.keys.derive([context.root], recipe, {
      holders,
      sources: [usual ? freshness.pdu : undefined],
      unused,
    });
    const detail = `From uplink NAS COUNT ${count}${usual ? '' : `, the latest; a phone would take ${freshness.count}`}.`;
    compare(recipe.name, key, accessKey, detail);
    ue.hop = { key, ncc: 0 };
  }
  if (!nextHop || !ue.hop) return;
  while (ue.hop.ncc !== nextHop.ncc) {
    const key = reporter.keys.derive([context.root], recipes.nextHop(system, ue.hop.key.value), { holders });
    ue.hop = { key, ncc: (ue.hop.ncc + 1) % NCC_VALUES };
  }
  compare('NH', ue.hop.key, nextHop.nh, `Next hop chaining count ${nextHop.ncc}.`);
}
