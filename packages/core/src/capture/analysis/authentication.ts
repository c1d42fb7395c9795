// Follows AKA from the outside: checks AUTN and RES, and finds the inputs that give the network's K_ASME or K_AMF.
import { concat, equalBytes, formatPlmn, NO_BYTES, toHex, type Plmn } from '../../bytes/index.ts';
import { deriveKey, recipes, type KeyRecipe } from '../../crypto/index.ts';
import { encodeNasPlmn } from '../../nas/index.ts';
import type { EventId, Role, TracedKey } from '../../trace/index.ts';
import type { Keyring, KeyTrial } from './keyring.ts';
import { AT_AUTN, AT_RAND, AT_RES, eapAttribute, type NasFields } from './nas-facts.ts';
import type { Reporter } from './reporter.ts';
import type { Connection } from './ues.ts';

export interface Challenge {
  ksi?: number;
  rand: Uint8Array;
  autn: Uint8Array;
  abba: Uint8Array;
  /** EAP-AKA' leads to other keys, which are not derived. */
  eap: boolean;
  pdu?: EventId;
  /** Absent where no subscriber's keys made it. */
  proof?: KeyTrial & { ckIk: TracedKey[] };
}

export interface RootKey {
  key: TracedKey;
  /** Where the key proves which of several subscribers this is. */
  imsi?: string;
}

/** Who holds the NAS keys of a connection. A gateway stands in for the phone towards the core. */
export const holdersOf = ({ link }: Connection): Role[] => [
  link.ran.role === 'gateway' ? 'gateway' : 'phone',
  link.core.role,
];

/** Most likely first. Some base stations write a three-digit MNC in the byte order of NAS, which reads as rotated. */
function servingNetworks({ plmn, link, ue }: Connection): Plmn[] {
  const seen = [plmn ?? [], link.plmns, ue.plmn ?? []].flat();
  const rotated = seen
    .filter(({ mnc }) => mnc.length === 3)
    .map(({ mcc, mnc }) => ({ mcc, mnc: mnc.slice(1) + mnc[0] }));
  const distinct = new Map([...seen, ...rotated].map((each) => [formatPlmn(each), each]));
  return [...distinct.values()].filter(({ mcc, mnc }) => /^\d+$/.test(mcc + mnc));
}

const joined = (keys: TracedKey[]): Uint8Array => concat(...keys.map(({ value }) => value));

export class Authentications {
  /** A gateway passes one challenge over both legs, and both hierarchies then grow from one CK and IK. */
  private readonly awaitingOtherLeg = new Map<string, { challenge: Challenge; connection: Connection }>();

  constructor(
    private readonly reporter: Reporter,
    private readonly keyring: Keyring,
  ) {}

  /** Returns the IMSI that the challenge shows, where the wire has not named one. */
  challenged(connection: Connection, message: NasFields): string | undefined {
    const { reporter } = this;
    const { ue } = connection;
    const rand = message.rand ?? eapAttribute(message.eap, AT_RAND);
    const autn = message.autn ?? eapAttribute(message.eap, AT_AUTN);
    const repeated = rand && ue.challenge?.ksi === message.ksi && ue.challenge && equalBytes(ue.challenge.rand, rand);
    if (repeated && equalBytes(ue.challenge!.autn, autn ?? NO_BYTES)) return undefined;
    const challenge: Challenge = {
      ksi: message.ksi,
      rand: rand ?? NO_BYTES,
      autn: autn ?? NO_BYTES,
      abba: message.abba ?? NO_BYTES,
      eap: !message.autn,
      pdu: reporter.context.cause,
    };
    ue.challenge = challenge;
    if (!rand || !autn) return undefined;
    const otherLeg = this.otherLeg(connection, challenge);
    const known = ue.imsi ?? otherLeg?.connection.ue.imsi;
    const trial = this.keyring.find(known, rand, autn);
    if (trial) {
      const detail = trial.genuine
        ? `SQN ${trial.sqn}`
        : "Either the challenge is not genuine, or this subscriber's keys are wrong.";
      reporter.check(
        { by: holdersOf(connection)[0]!, name: 'AUTN', detail },
        trial.expectedMac,
        autn.subarray(8),
        trial.genuine,
      );
    }
    if (trial?.genuine) {
      const notes = { holders: holdersOf(connection), sources: [challenge.pdu] };
      const ckIk = otherLeg?.challenge.proof?.ckIk ?? reporter.keys.milenage(trial.group, rand, trial.output, notes);
      challenge.proof = { ...trial, ckIk };
      if (challenge.eap) reporter.warn("keys are not derived for EAP-AKA', so the MACs that follow it stay unchecked");
    } else if (!this.keyring.empty)
      reporter.warn(`none of the given keys made the challenge${known ? ` to IMSI ${known}` : ''}`);
    const imsis = (ue.system === 'eps' || challenge.eap) && challenge.proof?.group.imsis;
    return known ?? (imsis && imsis.length === 1 ? imsis[0] : undefined);
  }

  answered(connection: Connection, message: NasFields): void {
    const { proof, rand, pdu } = connection.ue.challenge ?? {};
    const answer = message.res ?? message.resStar ?? eapAttribute(message.eap, AT_RES);
    if (!proof || !answer) return;
    const by = connection.link.core.role;
    if (!message.resStar) return this.reporter.check({ by, name: 'RES' }, proof.output.res, answer, true);
    const candidates = servingNetworks(connection).map((plmn) => recipes.resStar(plmn, rand!, proof.output.res));
    const recipe = candidates.find((each) => equalBytes(deriveKey(joined(proof.ckIk), each), answer)) ?? candidates[0];
    if (!recipe) return;
    const notes = { holders: holdersOf(connection), sources: [undefined, pdu] };
    this.reporter.check({ by, name: 'RES*' }, this.reporter.keys.derive(proof.ckIk, recipe, notes).value, answer, true);
  }

  /** Derives K_ASME or K_AMF. `fits` tells the right one among several serving networks or SUPIs. */
  rootKey(connection: Connection, challenge: Challenge, fits: (key: Uint8Array) => boolean): RootKey | undefined {
    const { proof, autn, abba, pdu } = challenge;
    const { system, imsi: named } = connection.ue;
    if (!proof || challenge.eap) return undefined;
    const chainOf = (plmn: Plmn, imsi: string): KeyRecipe[] =>
      system === 'eps'
        ? [recipes.kAsme(encodeNasPlmn(plmn), autn)]
        : [recipes.kAusf(plmn, autn), recipes.kSeaf(plmn), recipes.kAmf(imsi, abba)];
    const report = (chain: KeyRecipe[]): TracedKey => {
      const notes = { holders: holdersOf(connection), sources: [undefined, pdu] };
      return chain.reduce((parents, recipe) => [this.reporter.keys.derive(parents, recipe, notes)], proof.ckIk)[0]!;
    };
    const guessing = system === '5gs' && named === undefined;
    const networks = servingNetworks(connection);
    for (const plmn of networks)
      for (const imsi of guessing ? proof.group.imsis : [named ?? '']) {
        if (guessing && !this.keyring.maySearch()) break;
        const chain = chainOf(plmn, imsi);
        if (fits(chain.reduce(deriveKey, joined(proof.ckIk))))
          return { key: report(chain), imsi: guessing ? imsi : undefined };
      }
    if (networks[0] && !guessing) return { key: report(chainOf(networks[0], named ?? '')) };
    this.reporter.warn(
      guessing
        ? 'K and OPc fit, but K_AMF also takes the IMSI, which the capture does not show and no subscriber with these keys has'
        : 'K and OPc fit, but the capture does not show the serving network',
    );
    return undefined;
  }

  private otherLeg(
    connection: Connection,
    challenge: Challenge,
  ): { challenge: Challenge; connection: Connection } | undefined {
    const { ran, core } = connection.link;
    const key = toHex(challenge.rand);
    if (ran.role === 'gateway') this.awaitingOtherLeg.set(key, { challenge, connection });
    const found = core.role === 'gateway' ? this.awaitingOtherLeg.get(key) : undefined;
    if (found) this.awaitingOtherLeg.delete(key);
    return found;
  }
}
