// One challenge for two systems: TS 33.401 6.1 towards the phone, TS 33.501 6.1.3.2 towards the core.
import { equalBytes, toHex } from '../../bytes/index.ts';
import { Milenage, recipes, type MilenageOutput, type Subscriber } from '../../crypto/index.ts';
import { EmmCause, encodeNasPlmn, FgmmCause, formatCause, NO_KSI } from '../../nas/index.ts';
import type { EventId } from '../../trace/index.ts';
import { ProcedureFailure } from '../activity.ts';
import { s1Cause } from '../mapping/causes.ts';
import { local, mirrored } from '../mapping/notes.ts';
import * as map from '../mapping/security.ts';
import { T3460, T3520 } from '../timers.ts';
import { ngOf, toCore } from '../ue/core-leg.ts';
import { dismiss } from '../ue/dismissal.ts';
import { fromCore, fromPhone, where, type Flow, type InputOf } from '../ue/inputs.ts';
import { toPhone } from '../ue/phone-leg.ts';

import type { Ue } from '../ue/ue.ts';
import { ask, coreFailure, waitFor } from '../ue/waits.ts';

type CoreRequest = InputOf<'core', 'AuthenticationRequest'>;
type PhoneFailure = InputOf<'phone', 'AuthenticationFailure'>;

/** The gateway's own AUTS was stale too, and the core allows no second one. A new registration will get through. */
export class SecondSynchFailure extends ProcedureFailure {
  constructor() {
    super("the gateway's SQN memory was behind the USIM, and the core takes only one synch failure", {
      emm: EmmCause.networkFailure,
    });
  }
}

const MOST_CHALLENGES = 4;

/** A challenge, and what the subscriber's keys make of it. */
interface Vector {
  request: CoreRequest;
  challenge: map.Challenge;
  subscriber: Subscriber;
  milenage: Milenage;
  output: MilenageOutput;
  sqn: number;
  genuine: boolean;
}

export function subscriberOf(ue: Ue): Subscriber {
  const subscriber = ue.services.findSubscriber(ue.context.imsi!);
  if (subscriber) return subscriber;
  throw new ProcedureFailure('the gateway has no keys for this IMSI', {
    emm: ue.services.settings.unknownSubscriberCause,
  });
}

export function* authenticate(ue: Ue, first: CoreRequest): Flow {
  let answeredFromMemory = false;
  for (let request = first, round = 1; round <= MOST_CHALLENGES; round++) {
    const vector = readChallenge(ue, request);
    if (round === 1 && refuseIfStale(ue, vector)) answeredFromMemory = true;
    else {
      const answer = yield* challengePhone(ue, vector);
      ue.discardQueued(
        where(fromCore('AuthenticationRequest'), (repeat) => repeats(repeat, vector.challenge.rand)),
        'the core repeated it while the phone was answering',
      );
      if (answer.message.type === 'AuthenticationResponse')
        return acceptResponse(ue, vector, answer as InputOf<'phone', 'AuthenticationResponse'>);
      passOnFailure(ue, vector, answer as PhoneFailure);
    }
    const next = yield* waitFor(
      ue,
      T3520,
      fromCore('AuthenticationRequest', 'AuthenticationReject', 'RegistrationReject', 'ServiceReject'),
    );
    if (!fromCore('AuthenticationRequest')(next)) return rejectedByCore(ue, next, answeredFromMemory);
    request = next;
  }
  throw coreFailure(`none of the core's ${MOST_CHALLENGES} challenges was accepted`);
}

export const repeats = ({ message }: CoreRequest, rand: Uint8Array): boolean =>
  message.rand !== undefined && equalBytes(message.rand, rand);

function readChallenge(ue: Ue, request: CoreRequest): Vector {
  const { rand, autn } = request.message;
  if (!rand || !autn) {
    toCore(ue, { type: 'FgmmStatus', cause: FgmmCause.elementNotImplemented });
    throw coreFailure("the core asked for EAP-AKA', which is not supported: set the subscriber to 5G AKA");
  }
  const subscriber = subscriberOf(ue);
  const milenage = new Milenage(subscriber, rand);
  const output = milenage.f2345();
  const { sqn, genuine } = milenage.readAutn(autn, output.ak);
  const detail = genuine ? `SQN ${sqn}` : 'The core and the gateway hold different K or OPc for this IMSI.';
  ue.emit({ kind: 'check', by: 'gateway', name: 'AUTN MAC', passed: genuine, detail });
  return { request, challenge: { ...request.message, rand, autn }, subscriber, milenage, output, sqn, genuine };
}

function refuseIfStale(ue: Ue, { subscriber, milenage, sqn, genuine, request }: Vector): boolean {
  const remembered = ue.services.sqnMemory.get(subscriber.imsi);
  if (!genuine || remembered === undefined || sqn > remembered) return false;
  toCore(ue, map.synchFailureFromMemory(milenage.makeAuts(remembered), sqn, remembered), [request]);
  return true;
}

/** TS 24.301 5.4.2.2: an eKSI other than the one that the phone holds. */
function nextKsi({ context, request }: Ue): number {
  const held = context.eps.security?.ksi ?? (request && 'ksi' in request.message ? request.message.ksi & 7 : NO_KSI);
  return held === NO_KSI ? 0 : (held + 1) % NO_KSI;
}

function* challengePhone(
  ue: Ue,
  { challenge, request, milenage, genuine }: Vector,
): Flow<InputOf<'phone', 'AuthenticationResponse' | 'AuthenticationFailure'>> {
  if (!ue.s1) {
    ue.pagingDue = 'gateway';
    throw new ProcedureFailure('the core wants to authenticate a phone that is idle; it will be paged');
  }
  // An AUTS that does not fit this RAND answers an earlier challenge, or is forged.
  const answers = where(
    fromPhone('AuthenticationResponse', 'AuthenticationFailure'),
    ({ message }) => !genuine || !('auts' in message) || !message.auts || milenage.readAuts(message.auts) !== undefined,
  );
  return yield* ask(ue, T3460, answers, () => toPhone(ue, map.challengeForPhone(challenge, nextKsi(ue)), [request]));
}

function passOnFailure(ue: Ue, { milenage, subscriber }: Vector, failure: PhoneFailure): void {
  const { auts, cause } = failure.message;
  const highestSqn = cause === EmmCause.synchFailure && auts ? milenage.readAuts(auts) : undefined;
  if (highestSqn !== undefined) ue.services.sqnMemory.set(subscriber.imsi, highestSqn);
  toCore(ue, map.failureForCore(failure.message), [failure]);
}

/** The core hears nothing until the phone has proved that it holds K. */
function acceptResponse(ue: Ue, vector: Vector, response: InputOf<'phone', 'AuthenticationResponse'>): void {
  const { subscriber, output, genuine, sqn } = vector;
  const { res } = response.message;
  const passed = equalBytes(res, output.res);
  if (ue.traced) {
    const expected = passed || ue.services.trace.keys !== 'none' ? toHex(output.res) : undefined;
    ue.emit({ kind: 'check', by: 'gateway', name: 'RES', passed, expected, actual: toHex(res) });
  }
  // The phone took an AUTN that we could not verify, so the fault is ours and its SIM must not be locked for it.
  if (!genuine) throw coreFailure("the gateway's K or OPc for this IMSI is not that of the phone and the core");
  if (!passed) {
    toPhone(ue, local({ type: 'AuthenticationReject' }, 'RES is wrong. The core is not told.'));
    throw endOfAuthentication(ue, "the phone's RES is wrong");
  }
  ue.services.sqnMemory.set(subscriber.imsi, sqn);
  const older = ue.services.ues.claimImsi(ue, subscriber.imsi);
  if (older) dismiss(older, 'the phone has attached again', ue.cause);
  deriveKeys(ue, vector, response.event);
  toCore(ue, ue.fresh!.response, [response]);
}

function deriveKeys(
  ue: Ue,
  { subscriber, challenge, output, request }: Vector,
  responseEvent: EventId | undefined,
): void {
  const { rand, autn, abba, ksi } = challenge;
  const { plmn } = ue.context.location.tai;
  const { keys } = ue;
  const from = request.event;
  const ckIk = keys.milenage(subscriber, rand, output, { holders: ['phone', 'gateway', 'amf'], sources: [from] });
  const kAsme = keys.derive(ckIk, recipes.kAsme(encodeNasPlmn(plmn), autn), {
    holders: ['phone', 'gateway'],
    sources: [ue.request?.event, from],
  });
  const core = (...sources: (EventId | undefined)[]): Parameters<typeof keys.derive>[2] => ({
    holders: ['gateway', 'amf'],
    sources,
  });
  const resStar = keys.derive(ckIk, recipes.resStar(plmn, rand, output.res), core(undefined, from, responseEvent));
  const kAusf = keys.derive(ckIk, recipes.kAusf(plmn, autn), core(undefined, from));
  const kSeaf = keys.derive([kAusf], recipes.kSeaf(plmn), core());
  const kAmf = keys.derive([kSeaf], recipes.kAmf(subscriber.imsi, abba), core(undefined, from));
  ue.fresh = {
    rand,
    response: map.responseForCore(output.res, resStar.value),
    eps: { ksi: nextKsi(ue), key: kAsme },
    fiveGs: { ksi, key: kAmf },
  };
}

function rejectedByCore(ue: Ue, refusal: InputOf<'core'>, answeredFromMemory: boolean): never {
  const { message } = refusal;
  ngOf(ue).ending = 'owed';
  ue.setRegistered(false);
  if (answeredFromMemory) throw new SecondSynchFailure();
  if (message.type === 'RegistrationReject' || message.type === 'ServiceReject')
    throw coreFailure(`the core ended the authentication: ${formatCause(FgmmCause, message.cause)}`);
  toPhone(
    ue,
    mirrored(
      { type: 'AuthenticationReject' },
      'Authentication Reject',
      'Authentication Reject',
      'The phone refused the challenge, and the core has given up.',
    ),
    [refusal],
  );
  throw endOfAuthentication(ue, "the phone refused the core's challenge");
}

function endOfAuthentication(ue: Ue, reason: string): ProcedureFailure {
  ue.setAttached(false);
  ue.release = { cause: s1Cause('nas', 'authentication-failure') };
  return new ProcedureFailure(reason);
}
