// TS 23.401 5.5.1.2. The gateway does the MME's and the S-GW's part; the core sees only a path switch at the end.
import { formatS1apCause, toTransportAddress, type S1apCause, type S1apMessageOf } from '../../s1ap/index.ts';
import { ProcedureFailure } from '../activity.ts';
import { bearersOf } from '../context.ts';
import { S1Connection } from '../links/connections.ts';
import { s1apCapabilities } from '../mapping/capabilities.ts';
import { s1Cause } from '../mapping/causes.ts';
import { local } from '../mapping/notes.ts';
import { ueAmbrFor } from '../mapping/qos.ts';
import { erabFor, nonEmpty, tunnelEndOf } from '../mapping/resources.ts';
import { ENB_ANSWER, FORWARDING_DRAIN, HANDOVER_EXECUTION } from '../timers.ts';
import { either, fromEnb, signalled, where, type Flow, type InputOf } from '../ue/inputs.ts';
import { toEnb } from '../ue/phone-leg.ts';
import { connectOnly } from '../ue/tunnels.ts';
import type { Ue } from '../ue/ue.ts';
import { failureOf, waitAWhile } from '../ue/waits.ts';
import { siteNamed } from './link-management.ts';
import { HANDOVER_FAILED, nextHop, switchCorePath } from './path-switch.ts';

type Required = InputOf<'s1', 'HandoverRequired'>;
type Admitted = S1apMessageOf<'HandoverRequestAcknowledge'>['erabs'];

/** The NCC has three bits, so the phone can catch up on at most seven NHs. */
const MOST_UNUSED_HOPS = 6;
const CANCELLED = s1Cause('radioNetwork', 'handover-cancelled');
const WITHIN_LTE = 'A handover between eNBs stays within the 4G leg.';

interface Handover {
  source: S1Connection;
  target: S1Connection;
  /** Our TEIDs for indirect forwarding. */
  forwarding: number[];
  /** For whichever connection the phone does not end up on. */
  releaseCause: S1apCause;
}

export function* handOver(ue: Ue, required: Required): Flow {
  const handover: Handover = {
    source: required.connection,
    target: openTarget(ue, required),
    forwarding: [],
    releaseCause: HANDOVER_FAILED,
  };
  try {
    const admitted = yield* prepare(ue, handover, required);
    const notify = yield* execute(ue, handover);
    yield* complete(ue, handover, admitted, notify);
  } finally {
    for (const teid of handover.forwarding) ue.services.relay.removeForwarding(teid);
    for (const connection of [handover.source, handover.target])
      if (connection !== ue.s1) connection.release(handover.releaseCause, ue.eventContext);
  }
}

function refuse(ue: Ue, source: S1Connection, cause: S1apCause, reason: string): ProcedureFailure {
  toEnb(
    ue,
    local({ type: 'HandoverPreparationFailure', ...source.ids, cause }, `The handover failed: ${reason}.`),
    [],
    source,
  );
  return new ProcedureFailure(reason);
}

function openTarget(ue: Ue, { connection: source, message: { targetId, handoverType } }: Required): S1Connection {
  if (handoverType !== 'intralte' || targetId.kind !== 'enb')
    throw refuse(
      ue,
      source,
      s1Cause('radioNetwork', 'ho-target-not-allowed'),
      'handover to another radio technology is not supported',
    );
  const site = siteNamed(ue.services, targetId.value.globalEnbId);
  if (!site?.amf)
    throw refuse(ue, source, s1Cause('radioNetwork', 'unknown-targetID'), 'the target eNB is not connected');
  if (!ue.inService)
    throw refuse(
      ue,
      source,
      s1Cause('radioNetwork', 'interaction-with-other-procedure'),
      'the phone has no bearers up',
    );
  if (source.keys!.hops - source.keys!.hopsInUse >= MOST_UNUSED_HOPS) {
    ue.release = { cause: HANDOVER_FAILED };
    throw refuse(
      ue,
      source,
      HANDOVER_FAILED,
      'too many handovers in a row came to nothing for the phone to follow the NH chain',
    );
  }
  const target = new S1Connection(site, ue.services.nextConnectionId(), undefined, source.location);
  target.ue = ue;
  target.secured = true;
  target.keys = source.keys;
  return target;
}

function cancelled(ue: Ue, handover: Handover): ProcedureFailure {
  handover.releaseCause = CANCELLED;
  toEnb(ue, local({ type: 'HandoverCancelAcknowledge', ...handover.source.ids }, WITHIN_LTE));
  return new ProcedureFailure('the source eNB cancelled the handover');
}

function* prepare(ue: Ue, handover: Handover, { message: required }: Required): Flow<Admitted> {
  const { source, target } = handover;
  const { context, services } = ue;
  const request: S1apMessageOf<'HandoverRequest'> = {
    type: 'HandoverRequest',
    mmeUeId: target.mmeUeId,
    handoverType: required.handoverType,
    cause: required.cause,
    ueAmbr: ueAmbrFor(context.fiveGs.ambr, context.sessions),
    erabs: bearersOf(context).map((bearer) => erabFor(bearer, services.settings)),
    sourceToTargetContainer: required.sourceToTargetContainer,
    securityCapabilities: s1apCapabilities(context.eps.capabilities!),
    securityContext: nextHop(ue, source.keys!),
  };
  toEnb(ue, local(request, `${WITHIN_LTE} The target gets a fresh NH from K_ASME.`), [], target);

  const targetLost = where(signalled('OtherConnectionEnded'), () => !target.open);
  const answers = where(
    fromEnb('HandoverRequestAcknowledge', 'HandoverFailure', 'HandoverCancel'),
    ({ connection, message }) => connection === (message.type === 'HandoverCancel' ? source : target),
  );
  const answer = (yield* waitAWhile(ue, ENB_ANSWER, either(answers, targetLost)))?.message;
  if (answer?.type === 'HandoverCancel') throw cancelled(ue, handover);
  if (answer?.type === 'HandoverFailure') {
    target.close();
    throw refuse(ue, source, HANDOVER_FAILED, `the target eNB refused: ${formatS1apCause(answer.cause)}`);
  }
  if (answer?.type !== 'HandoverRequestAcknowledge')
    throw refuse(ue, source, HANDOVER_FAILED, 'the target eNB did not answer');
  if (!context.sessions.some(({ bearers }) => answer.erabs.some(({ erabId }) => erabId === bearers[0]!.ebi)))
    throw refuse(ue, source, HANDOVER_FAILED, 'the target eNB admitted no default bearer');

  const command: S1apMessageOf<'HandoverCommand'> = {
    type: 'HandoverCommand',
    ...source.ids,
    handoverType: required.handoverType,
    forwardedErabs: nonEmpty(forwardingFor(ue, handover, answer.erabs, required.directForwarding !== undefined)),
    releasedErabs: nonEmpty((answer.failedErabs ?? []).map(({ erabId, cause }) => ({ erabId, cause }))),
    targetToSourceContainer: answer.targetToSourceContainer,
  };
  toEnb(ue, local(command, WITHIN_LTE));
  return answer.erabs;
}

/** With no direct path between the two eNBs, the source forwards its downlink through us. */
function forwardingFor(
  ue: Ue,
  handover: Handover,
  admitted: Admitted,
  isDirect: boolean,
): NonNullable<S1apMessageOf<'HandoverCommand'>['forwardedErabs']> {
  const { relay, settings } = ue.services;
  return admitted.flatMap(({ erabId, dlForwardingAddress, dlForwardingTeid }) => {
    if (!dlForwardingAddress || dlForwardingTeid === undefined) return [];
    if (isDirect) return [{ erabId, dlForwardingAddress, dlForwardingTeid }];
    const target = tunnelEndOf({ address: dlForwardingAddress, teid: dlForwardingTeid }, settings.s1u.advertise);
    const source = bearersOf(ue.context).find(({ ebi }) => ebi === erabId)?.enb?.address;
    if (!target || source === undefined) return [];
    const teid = relay.unusedTeid();
    relay.addForwarding({ teid, ue: ue.handle, source, target });
    handover.forwarding.push(teid);
    return [{ erabId, dlForwardingAddress: toTransportAddress(settings.s1u.advertise), dlForwardingTeid: teid }];
  });
}

function* execute(ue: Ue, handover: Handover): Flow<InputOf<'s1'>> {
  const { source, target } = handover;
  const steps = where(
    fromEnb('ENBStatusTransfer', 'HandoverNotify', 'HandoverCancel'),
    ({ connection, message }) => connection === (message.type === 'HandoverNotify' ? target : source),
  );
  let step = yield* waitAWhile(ue, HANDOVER_EXECUTION, steps);
  if (step?.message.type === 'ENBStatusTransfer') {
    toEnb(ue, local({ type: 'MMEStatusTransfer', ...target.ids, status: step.message.status }, WITHIN_LTE), [], target);
    step = yield* waitAWhile(
      ue,
      HANDOVER_EXECUTION,
      where(steps, ({ message }) => message.type !== 'ENBStatusTransfer'),
    );
  }
  if (step?.message.type === 'HandoverNotify') return step;
  if (step) throw cancelled(ue, handover);
  ue.release = { cause: s1Cause('radioNetwork', 'tS1relocoverall-expiry') };
  throw new ProcedureFailure('the phone never arrived at the target eNB');
}

function* complete(ue: Ue, handover: Handover, admitted: Admitted, notify: InputOf<'s1'>): Flow {
  const { target } = handover;
  handover.releaseCause = s1Cause('radioNetwork', 'successful-handover');
  target.keys!.hopsInUse = target.keys!.hops;
  ue.setS1(target);
  connectOnly(ue, admitted, 'S1 handover');
  const failure = yield* failureOf(switchCorePath(ue, notify));
  if (failure) {
    ue.release ??= { cause: HANDOVER_FAILED };
    throw failure;
  }
  // The source must first pass on what it still holds, and the end marker after it.
  yield { timer: FORWARDING_DRAIN, accepts: () => false };
}
