import type { Chosen, UnknownAlternative } from './choice.ts';
import { enumerated, type UnknownName } from './numbers.ts';
import { annotated, type Field, field, mapped, type PerType } from './type.ts';

/** Each value's meaning in plain words, in the order of the enumeration. */
type Meanings = Record<string, string>;

export interface CauseGroup<Name> extends Field<Name | UnknownName> {
  meanings: Meanings;
}

export function causeGroup<Root extends Meanings, Added extends Meanings = Record<never, never>>(
  name: string,
  root: Root,
  added?: Added,
): CauseGroup<(keyof Root | keyof NoInfer<Added>) & string> {
  const type = enumerated(Object.keys(root), Object.keys(added ?? {})) as PerType<never>;
  return { ...field(name, type), meanings: { ...root, ...added } };
}

export type CauseOf<G> =
  | { [K in keyof G]: { group: K; name: G[K] extends Field<infer Name> ? Name : never } }[keyof G]
  | { group: 'unknown'; name: 'unknown'; alternative: UnknownAlternative };

interface AnyCause {
  group: string;
  name: string;
  alternative?: UnknownAlternative;
}

export interface Causes<Cause> {
  type: PerType<Cause>;
  format(cause: Cause): string;
  meaning(cause: Cause): string;
}

/** Turns the Cause CHOICE over `groups` into `{ group, name }`. */
export function causes<G extends Record<string, CauseGroup<string>>>(
  groups: G,
  wire: PerType<Chosen<G>>,
): Causes<CauseOf<G>> {
  const format = ({ group, name }: AnyCause): string => {
    const known = groups[group];
    if (!known) return 'a cause from a later release';
    const number = Object.keys(known.meanings).indexOf(name);
    return `${known.name}: ${name}${number < 0 ? '' : ` (${number})`}`;
  };
  const meaning = ({ group, name }: AnyCause): string =>
    groups[group]?.meanings[name] ?? 'This cause comes from a later release of the specification.';
  const natural = mapped(
    wire as PerType<{ kind: string; value: unknown }>,
    ({ kind, value }): AnyCause =>
      kind === 'unknown'
        ? { group: kind, name: kind, alternative: value as UnknownAlternative }
        : { group: kind, name: value as string },
    ({ group, name, alternative }) => ({ kind: group, value: alternative ?? name }),
  );
  const result: Causes<AnyCause> = { type: annotated(natural, { show: format, meaning }), format, meaning };
  return result as Causes<never>;
}

export const UNSPECIFIED = 'The sender gave no particular reason.';

export const transportCauses = causeGroup('Transport', {
  'transport-resource-unavailable': 'The transport network cannot provide the tunnel or address that is needed.',
  unspecified: UNSPECIFIED,
});

export const protocolCauses = causeGroup('Protocol', {
  'transfer-syntax-error': 'The bytes of a message could not be decoded.',
  'abstract-syntax-error-reject': 'An IE or procedure marked "reject" was missing or not understood.',
  'abstract-syntax-error-ignore-and-notify': 'An IE or procedure marked "notify" was missing or not understood.',
  'message-not-compatible-with-receiver-state': 'The message came at a moment when it makes no sense.',
  'semantic-error': 'The message could be read, but what it says is not valid.',
  'abstract-syntax-error-falsely-constructed-message': 'IEs were repeated, out of order or wrongly present.',
  unspecified: UNSPECIFIED,
});

export const COMMON_MISC_CAUSES = {
  'control-processing-overload': 'The node has more signalling than it can handle.',
  'not-enough-user-plane-processing-resources': 'The node has no capacity left for user traffic.',
  'hardware-failure': 'Some hardware has failed.',
  'om-intervention': 'An operator or a management system stepped in.',
};

export const COMMON_NAS_CAUSES = {
  'normal-release': 'The core has finished with the connection.',
  'authentication-failure': 'The phone failed authentication.',
};

/** Radio network causes that both protocols have, though at different numbers. */
export const RADIO_MEANINGS = {
  directHandoverTimeout: 'A handover directly between base stations did not finish in time.',
  handedOver: 'The phone has been handed over to another cell.',
  ranReason: 'The radio network released the connection for a reason of its own.',
  cancelled: 'The handover was called off.',
  partialHandover: 'The target would take only some of the traffic, so the handover was called off.',
  targetFailed: 'The handover failed on the target side.',
  targetNotAllowed: 'This phone may not be handed over to that cell.',
  handoverTimeout: 'A handover through the core did not finish in time.',
  preparationTimeout: 'The request to prepare a handover got no answer in time.',
  cellNotAvailable: 'The cell is out of service.',
  unknownTarget: 'The core does not know the base station named as the target.',
  targetFull: 'The target cell has no radio capacity to spare.',
  betterRadio: 'Another cell has a better signal.',
  timeCritical: 'The connection will probably drop unless the phone moves now.',
  optimisation: 'The handover spreads load between neighbouring cells.',
  reduceLoad: 'The serving cell has to shed load.',
  inactivity: 'The phone has had no traffic for a while, and goes idle.',
  radioLost: 'The base station has lost radio contact with the phone.',
  noRadioResources: 'The cell has no radio capacity for the request.',
  radioProcedureFailed: 'A procedure on the radio failed. During context setup, a wrong access key looks like this.',
  invalidQos: 'The QoS parameters do not fit together.',
  otherProcedure: 'Another procedure that is under way got in the way.',
  noAlgorithms: 'The base station and the phone share no permitted ciphering or integrity algorithm.',
  intraSystemHandover: 'A handover through the core, within this system, has begun.',
  interSystemHandover: 'A handover to another generation of network has begun.',
  directHandover: 'A handover directly between base stations has begun.',
  preEmption: 'The resources went to traffic of higher priority.',
  noN26: 'There is no N26 interface between the 4G and 5G cores.',
  ueCapabilities: 'The phone lacks a capability that is needed.',
  noUpIntegrity: 'User traffic cannot be given the integrity protection that is required.',
};

export const OUTSIDE_SERVING_AREA = 'The phone is somewhere that this network may not serve.';
