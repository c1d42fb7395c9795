import { deriveKey, isCipherAlgorithm, isIntegrityAlgorithm, recipes } from '../../crypto/index.ts';
import { NasBearer, type NasEnvelope } from '../../nas/index.ts';
import { holdersOf, type Authentications } from './authentication.ts';
import type { NasFields } from './nas-facts.ts';
import { verifiedCount } from './nas-opener.ts';
import type { Reporter } from './reporter.ts';
import type { Connection } from './ues.ts';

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
  const { ue, link } = connection;
  const { system, context: old, challenge } = ue;
  const { cipher, integrity } = algorithms!;
  const bearer = link.ran.role === 'n3iwf' ? NasBearer['5gsNon3gpp'] : NasBearer[system];
  const fresh = challenge && challenge.ksi === ksi;
  const kept = !fresh && old?.ksi === ksi ? old : undefined;
  ue.ciphering = cipher !== 0;
  if (kept?.cipher === cipher && kept.integrity === integrity && kept.bearer === bearer) return undefined;
  Object.assign(ue, { previous: old, context: undefined });
  if (!isCipherAlgorithm(cipher) || !(integrity === 0 || isIntegrityAlgorithm(integrity))) return undefined;

  const fits = (key: Uint8Array): boolean => {
    const integrityKey = deriveKey(key, recipes.algorithmKey(system, 'K_NASint', integrity));
    const trial = {
      system,
      bearer,
      cipher,
      integrity,
      integrityKey,
      cipherKey: integrityKey,
      uplinkCount: 0,
      downlinkCount: 0,
    };
    return verifiedCount(trial, 'downlink', envelope) !== undefined;
  };
  const root = fresh
    ? authentications.rootKey(connection, challenge, fits)
    : kept && { key: kept.root, imsi: undefined };
  if (fresh) ue.challenge = undefined;
  if (!root) return undefined;
  const context = reporter.keys.nasContext(
    system,
    root.key,
    algorithms!,
    holdersOf(connection),
    reporter.context.cause,
  );
  // TS 33.501 6.4.2.2: each access has COUNTs of its own.
  const counts = kept?.bearer === bearer && { uplinkCount: kept.uplinkCount, downlinkCount: kept.downlinkCount };
  ue.context = { ...context, ...counts, bearer, ksi, root: root.key };
  return root.imsi;
}
