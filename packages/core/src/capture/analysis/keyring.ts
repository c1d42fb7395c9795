import { toHex } from '../../bytes/index.ts';
import { Milenage, type MilenageKeys, type MilenageOutput, type Subscriber } from '../../crypto/index.ts';
import type { Reporter } from './reporter.ts';

/** Subscribers that share K and OPc, as whole labs do. */
export interface KeyGroup extends MilenageKeys {
  imsis: string[];
}

export interface KeyTrial {
  group: KeyGroup;
  output: MilenageOutput;
  sqn: number;
  expectedMac: Uint8Array;
  genuine: boolean;
}

/** Trials of keys and IMSIs that the wire does not point to, for one capture: some seconds' work. */
const SEARCH_BUDGET = 250_000;

function tryKeys(group: KeyGroup, rand: Uint8Array, autn: Uint8Array): KeyTrial {
  const milenage = new Milenage(group, rand);
  const output = milenage.f2345();
  return { group, output, ...milenage.readAutn(autn, output.ak) };
}

/** Finds whose keys made a challenge. */
export class Keyring {
  private readonly byImsi = new Map<string, KeyGroup>();
  private readonly groups = new Map<string, KeyGroup>();
  private budget = SEARCH_BUDGET;

  constructor(
    subscribers: readonly Subscriber[],
    private readonly reporter: Reporter,
  ) {
    for (const { imsi, k, opc } of subscribers) {
      const key = toHex(k) + toHex(opc);
      const group = this.groups.get(key) ?? { k, opc, imsis: [] };
      group.imsis.push(imsi);
      this.groups.set(key, group);
      this.byImsi.set(imsi, group);
    }
  }

  get empty(): boolean {
    return this.groups.size === 0;
  }

  /** The keys that AUTN proves; failing that, the failed trial of the named subscriber's own. */
  find(imsi: string | undefined, rand: Uint8Array, autn: Uint8Array): KeyTrial | undefined {
    const group = imsi === undefined ? undefined : this.byImsi.get(imsi);
    const own = group && tryKeys(group, rand, autn);
    if (own?.genuine) return own;
    for (const other of this.groups.values()) {
      if (other === group) continue;
      if (!this.maySearch()) break;
      const trial = tryKeys(other, rand, autn);
      if (trial.genuine) return trial;
    }
    return own;
  }

  /** Uses up one trial. */
  maySearch(): boolean {
    if (this.budget-- === 0)
      this.reporter.warn(
        `the search for subscribers stopped after ${SEARCH_BUDGET} trials; give a file with fewer of them`,
      );
    return this.budget >= 0;
  }
}
