// Makes the phone's bearers match the core's flows, one difference at a time.
import { EsmCause, type Pco } from '../../nas/index.ts';
import { ProcedureFailure } from '../activity.ts';
import type { Bearer, Flow as QosFlow, Session } from '../context.ts';
import type { Source } from '../links/explain.ts';
import { sameFilters, sameValue, tftFor } from '../mapping/qos.ts';
import { activateDedicatedBearer } from '../mapping/sessions.ts';
import type { Flow } from '../ue/inputs.ts';
import { freeEbi, loseFlow, publish, removeBearer } from '../ue/tunnels.ts';
import type { Ue } from '../ue/ue.ts';
import { failureOf } from '../ue/waits.ts';
import { activateBearer, deactivateBearer, modifyBearer } from './bearers.ts';

type Difference =
  | { kind: 'surplus'; bearer: Bearer }
  | { kind: 'changed'; bearer: Bearer; wanted: Bearer }
  | { kind: 'missing'; flow: QosFlow };

/** A flow gets a bearer only once a rule points at it, since a dedicated bearer must have a TFT. */
export function nextDifference(session: Session): Difference | undefined {
  const { bearers, flows } = session;
  for (const bearer of bearers) {
    const isDefault = bearer === bearers[0];
    const profile = flows.find(({ qfi }) => qfi === bearer.qfi)?.profile;
    const filters = isDefault ? [] : tftFor(session, bearer.qfi);
    if (!isDefault && (!profile || filters.length === 0)) return { kind: 'surplus', bearer };
    const wanted = { ...bearer, profile: profile ?? bearer.profile, filters };
    const isSame = sameValue(wanted.profile, bearer.profile) && sameFilters(filters, bearer.filters);
    if (!isSame || (isDefault && !sameValue(session.ambr, session.apnAmbr))) return { kind: 'changed', bearer, wanted };
  }
  const flow = flows.find(
    ({ qfi }) => !bearers.some((bearer) => bearer.qfi === qfi) && tftFor(session, qfi).length > 0,
  );
  return flow && { kind: 'missing', flow };
}

/** A flow whose bearer cannot be had is given up, and noted as lost. */
export function* syncBearers(ue: Ue, session: Session, sources: Source[] = []): Flow {
  while (ue.inService && ue.context.sessions.includes(session)) {
    const difference = nextDifference(session);
    if (!difference) return;
    if (difference.kind === 'missing') {
      if (yield* failureOf(ue.named('Dedicated bearer setup', addBearer(ue, session, difference.flow, sources))))
        loseFlow(ue, session, difference.flow.qfi);
    } else if (difference.kind === 'surplus')
      yield* failureOf(
        ue.named(
          'Bearer release',
          deactivateBearer(ue, session, difference.bearer, EsmCause.regularDeactivation, sources),
        ),
      );
    else yield* changeBearer(ue, session, difference.bearer, difference.wanted, sources);
  }
}

export function* changeBearer(
  ue: Ue,
  session: Session,
  bearer: Bearer,
  wanted: Bearer,
  sources: Source[],
  pco?: Pco,
): Flow {
  if (!(yield* failureOf(ue.named('Bearer modification', modifyBearer(ue, session, bearer, wanted, sources, pco)))))
    return;
  if (bearer !== session.bearers[0]) return loseFlow(ue, session, bearer.qfi);
  // The connection is worth more than its new QoS: the default bearer stays as it was.
  session.apnAmbr = session.ambr;
  session.flows = session.flows.map((flow) =>
    flow.qfi === bearer.qfi ? { qfi: flow.qfi, profile: bearer.profile } : flow,
  );
}

function* addBearer(ue: Ue, session: Session, flow: QosFlow, sources: Source[]): Flow {
  const ebi = freeEbi(ue);
  if (ebi === undefined) throw new ProcedureFailure('the phone has no bearer identity left');
  const bearer = { ...flow, ebi, teid: ue.services.relay.unusedTeid(), filters: tftFor(session, flow.qfi) };
  let isUp = false;
  session.bearers.push(bearer);
  publish(ue, session, [bearer], 'created', 'The core added a QoS flow');
  try {
    yield* activateBearer(ue, session, bearer, activateDedicatedBearer(session, bearer), sources);
    isUp = true;
  } finally {
    if (!isUp) removeBearer(ue, session, bearer, 'The bearer did not come up');
  }
}
