// What the analysis needs of a plain NAS message, in terms common to both systems.
import { attempt, type Plmn } from '../../bytes/index.ts';
import * as nas from '../../nas/index.ts';
import type { Direction, IdentityEvent, System } from '../../trace/index.ts';
import { temporaryId, type AnyOf } from './pdu-facts.ts';

type Message = nas.EpsMessage | nas.FiveGsMessage;
export type NasFields = AnyOf<Message> & { type: string };

export function decodeNas(system: System, plain: Uint8Array, direction?: Direction): NasFields | undefined {
  const decoded = system === 'eps' ? nas.decodeEps(plain, direction) : nas.decode5gs(plain);
  return decoded.ok ? decoded.value : undefined;
}

/** Ciphertext all but never passes this. */
export function plainlyParses(system: System, bytes: Uint8Array, direction?: Direction): boolean {
  const message = decodeNas(system, bytes, direction);
  if (!message || message.type === 'Unknown' || (system === 'eps' && message.type === 'ServiceRequest')) return false;
  // Later releases add elements, but a short message that has one is more likely noise.
  const ignored = nas.ignoredElements(message);
  const understood = ignored.reduce((length, element) => length - element.bytes.length, bytes.length);
  return (
    ignored.length === 0 ||
    (understood >= 8 && understood * 2 > bytes.length && ignored.every(({ reason }) => reason === 'unknown'))
  );
}

const N1_SM_INFORMATION = 1;

/** The session management message that rides in a mobility management one. */
export function sessionMessageOf(system: System, message: NasFields): NasFields | undefined {
  const inner = message.esmContainer ?? (message.payloadType === N1_SM_INFORMATION ? message.payload : undefined);
  return inner && decodeNas(system, inner);
}

export interface Identities extends Omit<IdentityEvent, 'kind'> {
  temporaryId?: string;
  plmn?: Plmn;
}

function fromIdentity(identity?: nas.NasIdentity): Identities {
  switch (identity?.kind) {
    case 'imsi':
      return { imsi: identity.digits };
    case 'imeisv':
      return { imeisv: identity.digits };
    case 'guti':
      return { guti: nas.formatGuti(identity), temporaryId: temporaryId(identity), plmn: identity.plmn };
    case '5g-guti':
      return { guti5g: nas.formatFiveGsGuti(identity), temporaryId: temporaryId(identity), plmn: identity.plmn };
    case '5g-s-tmsi':
      return { temporaryId: temporaryId(identity) };
    case 'suci': {
      const { plmn, scheme, output } = identity;
      const msin = scheme === 0 ? attempt(() => nas.decodeBcd(output)) : undefined;
      return { suci: nas.formatSuci(identity), imsi: msin?.ok ? plmn.mcc + plmn.mnc + msin.value : undefined, plmn };
    }
    default:
      return {};
  }
}

export function identitiesOf({ identity, guti, imeisv }: NasFields): Identities {
  if (guti) return fromIdentity('mTmsi' in guti ? { ...guti, kind: 'guti' } : { ...guti, kind: '5g-guti' });
  return imeisv ? { imeisv } : fromIdentity(identity);
}

const SENT_BY_PHONE =
  /(Complete|Response|Failure|ContextAccept|ContextReject|ModeReject|CommandReject|Report)$|^Uplink|^NetworkDeregistrationAccept|^(Attach|Detach|Deregistration|Registration|TrackingAreaUpdate|\w*Service|Pd[nu]\w+|BearerResource\w+)Request$/;

/** For a message that comes with nothing around it. The few that travel both ways count as downlink. */
export const usualDirection = ({ type }: NasFields): Direction => (SENT_BY_PHONE.test(type) ? 'uplink' : 'downlink');

export const AT_RAND = 1;
export const AT_AUTN = 2;
export const AT_RES = 3;
const EAP_AKA_TYPES = [23, 50];

/** An attribute of EAP-AKA or EAP-AKA' (RFC 4187 8.1), past the two bytes that are reserved or give RES's bits. */
export function eapAttribute(eap: Uint8Array | undefined, type: number): Uint8Array | undefined {
  if (!eap || !EAP_AKA_TYPES.includes(eap[4]!)) return undefined;
  for (let at = 8; at + 4 <= eap.length && eap[at + 1]! > 0; at += eap[at + 1]! * 4) {
    if (eap[at] !== type) continue;
    const length = type === AT_RES ? ((eap[at + 2]! << 8) | eap[at + 3]!) >> 3 : 16;
    return at + 4 + length <= eap.length ? eap.subarray(at + 4, at + 4 + length) : undefined;
  }
  return undefined;
}
