// The UDM's and AUSF's share of 5G AKA: TS 33.501 6.1.3.2 and 6.12.
import { attempt, concat, failure, ok, type Plmn, type Result, unwrap } from '../../../bytes/index.ts';
import { deriveKey, Milenage, recipes, revealMsin, SUCI_SCHEMES } from '../../../crypto/index.ts';
import { decodeBcd, type Suci } from '../../../nas/index.ts';
import type { CoreSettings } from '../settings.ts';
import type { SubscriberRecord } from './repository.ts';

export interface AuthenticationVector {
  rand: Uint8Array;
  autn: Uint8Array;
  expectedResStar: Uint8Array;
  kSeaf: Uint8Array;
}

/** The AMF field, with the separation bit set. */
const MANAGEMENT_FIELD = Uint8Array.of(0x80, 0);
/** TS 33.102 C.3.2: the low five bits of SQN are an index. */
const SQN_STEP = 32;
const SQN_LIMIT = 2 ** 48;

export function makeVector(subscriber: SubscriberRecord, plmn: Plmn, rand: Uint8Array): AuthenticationVector {
  const milenage = new Milenage(subscriber, rand);
  const { res, ck, ik, ak } = milenage.f2345();
  const autn = milenage.makeAutn(subscriber.sqn, MANAGEMENT_FIELD, ak);
  subscriber.sqn = (subscriber.sqn + SQN_STEP) % SQN_LIMIT;
  const key = concat(ck, ik);
  const kSeaf = deriveKey(deriveKey(key, recipes.kAusf(plmn, autn)), recipes.kSeaf(plmn));
  return { rand, autn, expectedResStar: deriveKey(key, recipes.resStar(plmn, rand, res)), kSeaf };
}

/** Moves the SQN past the USIM's, and returns the USIM's. Undefined where AUTS is not genuine. */
export function resynchronise(subscriber: SubscriberRecord, rand: Uint8Array, auts: Uint8Array): number | undefined {
  const highest = new Milenage(subscriber, rand).readAuts(auts);
  if (highest !== undefined) subscriber.sqn = (highest + SQN_STEP + 1) % SQN_LIMIT;
  return highest;
}

function msinOf({ scheme, keyId, output }: Suci, homeKeys: CoreSettings['homeKeys']): Result<Uint8Array> {
  if (scheme === SUCI_SCHEMES.null) return ok(output);
  const key = homeKeys.find(({ id }) => id === keyId)?.key;
  if (!key?.privateKey || SUCI_SCHEMES[key.profile] !== scheme)
    return failure(`there is no home network key ${keyId} for protection scheme ${scheme}`);
  return revealMsin(output, key.profile, key.privateKey);
}

export const revealImsi = (suci: Suci, homeKeys: CoreSettings['homeKeys']): Result<string> =>
  attempt(() => suci.plmn.mcc + suci.plmn.mnc + decodeBcd(unwrap(msinOf(suci, homeKeys))));
