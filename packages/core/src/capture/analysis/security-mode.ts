import { NO_BYTES } from '../../bytes/index.ts';
import { deriveKey, isCipherAlgorithm, isIntegrityAlgorithm, recipes } from '../../crypto/index.ts';
import { NasBearer, type NasEnvelope } from '../../nas/index.ts';
import { holdersOf, type Authentications, type RootKey } from './authentication.ts';
import type { NasFields } from './nas-facts.ts';
import { verifiedCount } from './nas-opener.ts';
import type { Reporter } from './reporter.ts';
import type { Connection } from './ues.ts';

/** The right one first. Early 5G cores took the value of 3GPP access for every access, or that of EPS. */
function bearersFor({ link, ue }: Connection): number[] {
  if (ue.system === 'eps') return [NasBearer.eps];
  const others = [NasBearer['5gs'], NasBearer.eps];
  return link.ran.role === 'n3iwf' ? [NasBearer['5gsNon3gpp'], ...others] : others;
}

/**
 * Starts the context that a Security Mode Command names: from the last challenge, or from the key in use with other
 * algorithms. Returns the IMSI, where this is what shows it.
 */
export function startContext(
  { reporter, authentications }: { reporter: Reporter; authentications: Authentications },
  connection: Connection,
  { ksi, algorithms }: NasFields,
  envelope: NasEnvelope,
): string | undefined {
  const { ue } = connection;
  const { system, context: old, challenge } = ue;
  const { cipher, integrity } = algorithms!;
  const bearers = bearersFor(connection);
  const fresh = challenge && challenge.ksi === ksi;
  const kept = !fresh && old?.ksi === ksi ? old : undefined;
  ue.ciphering = cipher !== 0;
  const repeated = kept?.cipher === cipher && kept.integrity === integrity;
  if (repeated && (kept.bearer === bearers[0] || verifiedCount(kept, 'downlink', envelope) !== undefined))
    return undefined;
  Object.assign(ue, { previous: old, context: undefined });
  if (!isCipherAlgorithm(cipher) || !(integrity === 0 || isIntegrityAlgorithm(integrity))) return undefined;

  const fittingBearer = (key: Uint8Array): number | undefined => {
    const integrityKey = deriveKey(key, recipes.algorithmKey(system, 'K_NASint', integrity));
    const trial = { system, cipher, integrity, integrityKey, cipherKey: NO_BYTES, uplinkCount: 0, downlinkCount: 0 };
    return bearers.find((bearer) => verifiedCount({ ...trial, bearer }, 'downlink', envelope) !== undefined);
  };
  const root: RootKey | undefined = fresh
    ? authentications.rootKey(connection, challenge, (key) => fittingBearer(key) !== undefined)
    : kept && { key: kept.root };
  if (fresh) ue.challenge = undefined;
  if (!root) return undefined;
  const bearer = fittingBearer(root.key.value) ?? bearers[0]!;
  if (bearer !== bearers[0])
    reporter.warn(`NAS security uses BEARER ${bearer}, where TS 33.501 6.4.2.2 asks for ${bearers[0]}`);
  const context = reporter.keys.nasContext(
    system,
    root.key,
    algorithms!,
    holdersOf(connection),
    reporter.context.cause,
  );
  // Each access has COUNTs of its own.
  const counts = kept?.bearer === bearer && { uplinkCount: kept.uplinkCount, downlinkCount: kept.downlinkCount };
  ue.context = { ...context, ...counts, bearer, ksi, root: root.key };
  return root.imsi;
}
