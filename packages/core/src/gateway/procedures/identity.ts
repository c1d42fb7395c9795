// TS 24.301 5.4.4 and TS 24.501 5.4.3.
import { EmmCause, EpsIdentityType, FiveGsIdentityType, formatIdentity, formatSuci } from '../../nas/index.ts';
import type { FiveGsIdentity, Suci } from '../../nas/index.ts';
import { ProcedureFailure } from '../activity.ts';
import { suciFor } from '../mapping/identities.ts';
import { local, type Notes } from '../mapping/notes.ts';
import { T3470 } from '../timers.ts';
import { toCore } from '../ue/core-leg.ts';
import { fromPhone, type Flow, type InputOf } from '../ue/inputs.ts';
import { toPhone } from '../ue/phone-leg.ts';
import type { Ue } from '../ue/ue.ts';
import { ask } from '../ue/waits.ts';

/** A GUTI counts only if its request verified. The subscriber is never guessed. */
export function* identify(ue: Ue, { message: { identity } }: InputOf<'phone', 'AttachRequest'>): Flow<string> {
  if (identity.kind === 'imei')
    throw new ProcedureFailure('an attach without a SIM is not supported', { emm: EmmCause.imeiNotAccepted });
  const imsi =
    identity.kind === 'imsi' ? identity.digits : (ue.context.imsi ?? (yield* ue.named('Identity', askImsi(ue))));
  ue.context.imsi = imsi;
  ue.emit({ kind: 'identity', imsi });
  return imsi;
}

function* askImsi(ue: Ue): Flow<string> {
  const question = local(
    { type: 'IdentityRequest', identityType: EpsIdentityType.imsi },
    'The GUTI is not one that the gateway can vouch for, and the core needs the IMSI.',
  );
  const { identity } = (yield* ask(ue, T3470, fromPhone('IdentityResponse'), () => toPhone(ue, question))).message;
  if (identity.kind === 'imsi') return identity.digits;
  throw new ProcedureFailure('the phone did not give its IMSI', { emm: EmmCause.identityCannotBeDerived });
}

export function freshSuci(ue: Ue): Suci {
  const { settings, host } = ue.services;
  const suci = suciFor(ue.context.imsi!, ue.context.location.tai.plmn, settings.suci, host.random);
  if (ue.traced) ue.emit({ kind: 'identity', suci: formatSuci(suci) });
  return suci;
}

/** The gateway already has all that the core can ask for. */
export function answerIdentityRequest(ue: Ue, request: InputOf<'core', 'IdentityRequest'>): void {
  const { imeisv, fiveGs } = ue.context;
  const { identityType } = request.message;
  // TS 24.501 4.4.4.2: before security is on, only the SUCI may be given.
  const mayGiveMore = request.connection.secured;
  let identity: FiveGsIdentity = { kind: 'none' };
  if (identityType === FiveGsIdentityType.suci) identity = { kind: 'suci', ...freshSuci(ue) };
  else if (mayGiveMore && identityType === FiveGsIdentityType.guti && fiveGs.guti)
    identity = { kind: '5g-guti', ...fiveGs.guti };
  else if (mayGiveMore && identityType === FiveGsIdentityType.imeisv && imeisv)
    identity = { kind: 'imeisv', digits: imeisv };
  // TS 23.003 6.2.1: the check digit is sent as zero.
  else if (mayGiveMore && identityType === FiveGsIdentityType.imei && imeisv)
    identity = { kind: 'imei', digits: `${imeisv.slice(0, 14)}0` };
  const explain = (notes: Notes): void =>
    notes.supplied(['Identity', formatIdentity(identity)], 'From what the phone has already given.');
  toCore(ue, { message: { type: 'IdentityResponse', identity }, explain });
}
