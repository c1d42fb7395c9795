// The classic errors in the design of such a gateway. Each wrong key is reported with the inputs that it really had.
import { fromText, fromUint } from '../../bytes/index.ts';
import { recipes, servingNetworkName, type KeyRecipe, type RecipeInput } from '../../crypto/index.ts';
import type { Derivation, TracedKey } from '../../trace/index.ts';
import { failedCheck, invalidMac, type Fault, type KeyBench } from './fault.ts';

const WRONG_K_ENB = {
  scenario: 'attach',
  symptom: 'the phone refuses the RRC Security Mode Command, and the context setup fails',
  isSymptom: failedCheck('phone', 'RRC MAC-I'),
};

const WRONG_K_ASME = {
  scenario: 'attach',
  symptom: 'the phone refuses the MAC of the NAS Security Mode Command',
  isSymptom: failedCheck('phone', 'NAS MAC'),
};

const CONSTANT_KEY = new Uint8Array(32).fill(0x11);
const INITIAL_ABBA = new Uint8Array(2);

const count = (name: string, value: number): RecipeInput => ({ name, value, bytes: fromUint(value, 4) });

const insteadOf =
  (name: string, derive: (derivation: Derivation, bench: KeyBench) => TracedKey): Fault['derive'] =>
  (derivation, bench) =>
    derivation.recipe.name === name ? derive(derivation, bench) : undefined;

/** The gateway asks for K_ASME before it has K_AMF, so the 5G chain is derived here first. */
function mapFromKAmf({ parents, recipe, notes }: Derivation, { world, history, recorder }: KeyBench): TracedKey {
  const { plmn } = world.core.settings;
  const chain = [
    recipes.kAusf(plmn, recipe.inputs[1]!.bytes),
    recipes.kSeaf(plmn),
    recipes.kAmf(history.imsi!, INITIAL_ABBA),
  ];
  let keys = parents;
  for (const link of chain) {
    keys = [recorder.compute(keys, link, { holders: ['gateway', 'amf'], sources: [undefined, notes.sources?.[1]] })];
    history.early.set(link.name, keys[0]!);
  }
  const mapped: KeyRecipe = { ...recipe, fc: 0x73, clause: 'TS 33.501 A.14.1', inputs: [count('Uplink NAS COUNT', 0)] };
  return recorder.compute(keys, mapped, { holders: ['gateway'] });
}

export const KEY_FAULTS: Fault[] = [
  {
    name: 'kgnb-as-kenb',
    title: 'K_gNB used as K_eNB',
    summary: "The eNB is given the core's K_gNB",
    ...WRONG_K_ENB,
    derive({ parents, recipe, notes }, { history, recorder }) {
      if (recipe.name === 'K_gNB') return recorder.compute(parents, recipe, { ...notes, unused: undefined });
      if (recipe.name !== 'K_eNB') return undefined;
      // A core that sets up no context sends no K_gNB; the first one is always of COUNT 0.
      return (
        history.keys.get('K_gNB') ??
        recorder.compute([history.keys.get('K_AMF')!], recipes.kGnb(0), { holders: ['gateway', 'amf'] })
      );
    },
  },
  {
    name: 'constant-kenb',
    title: 'A constant K_eNB',
    summary: 'The eNB is given a fixed placeholder as its key',
    ...WRONG_K_ENB,
    derive: insteadOf('K_eNB', (_, { recorder }) =>
      recorder.provisioned('K_eNB', 'eps', CONSTANT_KEY, ['gateway', 'enb']),
    ),
  },
  {
    name: 'kenb-downlink-count',
    title: 'K_eNB from the downlink COUNT',
    summary: 'K_eNB is derived with the COUNT of the latest downlink NAS message',
    ...WRONG_K_ENB,
    derive: insteadOf('K_eNB', ({ parents, recipe }, { history: { downlink }, recorder }) =>
      recorder.compute(
        parents,
        { ...recipe, inputs: [count('Downlink NAS COUNT', downlink?.count ?? 0)] },
        { holders: ['gateway', 'enb'], sources: [downlink?.pdu] },
      ),
    ),
  },
  {
    name: 'kasme-from-kamf',
    title: 'K_ASME mapped from K_AMF',
    summary: 'K_ASME is mapped from K_AMF, as for a 5G phone that moves to LTE',
    ...WRONG_K_ASME,
    derive: insteadOf('K_ASME', mapFromKAmf),
  },
  {
    name: 'kasme-text-name',
    title: 'K_ASME from a text network name',
    summary: "K_ASME is derived with 5G's serving network name instead of the 3-byte PLMN id",
    ...WRONG_K_ASME,
    derive: insteadOf('K_ASME', ({ parents, recipe, notes }, { world, recorder }) => {
      const value = servingNetworkName(world.core.settings.plmn);
      const inputs = [{ name: 'Serving network name', value, bytes: fromText(value) }, recipe.inputs[1]!];
      return recorder.compute(parents, { ...recipe, inputs }, { ...notes, holders: ['gateway'] });
    }),
  },
  {
    name: 'bearer-zero',
    title: 'BEARER 0 on the 5G leg',
    summary: "5G NAS is protected and checked with 4G's BEARER 0 instead of 1",
    scenario: 'attach',
    symptom: "the core's Security Mode Command does not verify at the gateway",
    isSymptom: invalidMac('5gs'),
    nasBearer: { '5gs': 0 },
  },
];
