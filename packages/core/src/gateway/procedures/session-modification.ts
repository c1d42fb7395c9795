// TS 23.502 4.3.3: the core changes a session's flows, or hears from us that one is lost.
import * as nas from '../../nas/index.ts';
import * as ngap from '../../ngap/index.ts';
import { sessionById, type FiveGsState, type Session } from '../context.ts';
import type { Source } from '../links/explain.ts';
import { ngCause } from '../mapping/causes.ts';
import { local, type Notes } from '../mapping/notes.ts';
import { applyRuleChanges, profileFor } from '../mapping/qos.ts';
import { nonEmpty, tunnelEndOf } from '../mapping/resources.ts';
import { T3581 } from '../timers.ts';
import { toAmf, toSmf } from '../ue/core-leg.ts';
import { either, fromAmf, fromCore, type Flow, type InputOf } from '../ue/inputs.ts';
import { publish, removeFlow } from '../ue/tunnels.ts';
import type { Ue } from '../ue/ue.ts';
import { waitFor } from '../ue/waits.ts';
import { changeBearer, syncBearers } from './bearer-sync.ts';
import { aboutSession, bounces } from './session-establishment.ts';

type Resources = InputOf<'ng', 'PDUSessionResourceModifyRequest'>;
type Command = InputOf<'core', 'PduSessionModificationCommand'>;

const isCommand = fromCore('PduSessionModificationCommand');
const isResources = fromAmf('PDUSessionResourceModifyRequest');

export const startsModification = either(isResources, isCommand);

/** One session's part in a modification. `session` is absent where we do not have it, or cannot read the request. */
interface Change {
  id: number;
  session?: Session;
  command?: Command;
  /** The flows to be added or modified. */
  qfis: number[];
}

/** The NGAP request and the NAS command come together, or either alone. */
export function* modifySessions(ue: Ue, first: Resources | Command): Flow {
  const resources = first.kind === 'ng' ? first : undefined;
  const changes =
    first.kind === 'ng'
      ? first.message.sessions.map(({ pduSessionId: id, transfer }) =>
          apply(ue, id, transfer, ue.take(aboutSession(id, isCommand))[0]),
        )
      : [apply(ue, first.message.sessionId, undefined, first)];
  try {
    for (const { session, command } of changes) {
      if (!session) continue;
      const sources: Source[] = [command ?? first];
      const [bearer, pco] = [session.bearers[0]!, command?.message.extendedPco];
      if (pco?.length && ue.inService) yield* changeBearer(ue, session, bearer, bearer, sources, pco);
      yield* syncBearers(ue, session, sources);
    }
  } finally {
    // If the phone went idle meanwhile, its bearers catch up when it is back.
    if (ue.ng) answer(ue, resources, changes);
  }
}

function apply(ue: Ue, id: number, transferBytes: Uint8Array | undefined, command: Command | undefined): Change {
  const session = sessionById(ue.context, id);
  const decoded = transferBytes && ngap.pduSessionResourceModifyRequestTransfer.decode(transferBytes);
  if (!session || decoded?.ok === false) return { id, command, qfis: [] };
  const { flows = [], releasedFlows = [], modifiedTunnels = [] } = decoded?.value ?? {};
  const { qosRules = [], qosFlows = [], sessionAmbr } = command?.message ?? {};
  const defaultQfi = session.bearers[0]!.qfi;

  for (const { qfi, qos } of flows)
    if (qos) session.flows = [...session.flows.filter((flow) => flow.qfi !== qfi), { qfi, profile: profileFor(qos) }];
  session.rules = applyRuleChanges(session.rules, qosRules).filter(
    ({ qfi }) => qfi !== undefined && qfi !== defaultQfi,
  );
  const deleted = qosFlows.filter(({ operation }) => operation === nas.QosFlowOperation.delete);
  for (const { qfi } of [...releasedFlows, ...deleted]) if (qfi !== defaultQfi) removeFlow(session, qfi);
  if (sessionAmbr) session.ambr = nas.sessionAmbrToRates(sessionAmbr);
  for (const { uplinkTunnel } of modifiedTunnels) {
    session.upf = tunnelEndOf(uplinkTunnel, ue.services.settings.n3.advertise) ?? session.upf;
    publish(ue, session, session.bearers, 'changed', 'The core gave a new uplink tunnel');
  }
  return { id, session, command, qfis: flows.map(({ qfi }) => qfi) };
}

function answer(ue: Ue, resources: Resources | undefined, changes: Change[]): void {
  const { fiveGs } = ue.context;
  const results = changes.map((change) => {
    const { id, session, qfis } = change;
    const accepted = qfis.filter((qfi) => session?.flows.some((flow) => flow.qfi === qfi));
    // The core learns of these failures from this answer.
    fiveGs.lostFlows = fiveGs.lostFlows.filter(({ sessionId, qfi }) => sessionId !== id || !qfis.includes(qfi));
    return { ...change, accepted, succeeded: session !== undefined && (qfis.length === 0 || accepted.length > 0) };
  });
  if (resources) {
    const cause = ngCause('radioNetwork', 'radio-resources-not-available');
    const sessions = results
      .filter(({ succeeded }) => succeeded)
      .map(({ id, qfis, accepted }) => {
        const flows = nonEmpty(accepted.map((qfi) => ({ qfi })));
        const failedFlows = nonEmpty(qfis.filter((qfi) => !accepted.includes(qfi)).map((qfi) => ({ qfi, cause })));
        return {
          pduSessionId: id,
          transfer: ngap.pduSessionResourceModifyResponseTransfer.encode({ flows, failedFlows }),
        };
      });
    const failed = results
      .filter(({ succeeded }) => !succeeded)
      .map(({ id, session }) => ({
        pduSessionId: id,
        transfer: ngap.pduSessionResourceModifyUnsuccessfulTransfer.encode({
          cause: session ? cause : ngCause('radioNetwork', 'unknown-PDU-session-ID'),
        }),
      }));
    const explain = (notes: Notes): void => {
      for (const { id, accepted } of results)
        notes.supplied(
          [`PDU session ${id}`, `QFIs accepted: ${accepted.join(', ') || 'none'}`],
          'A flow is accepted once the eNB and the phone have its bearer.',
        );
    };
    toAmf(ue, {
      message: {
        type: 'PDUSessionResourceModifyResponse',
        ...ue.ng!.ids,
        sessions: nonEmpty(sessions),
        failedSessions: nonEmpty(failed),
      },
      explain,
    });
  }
  for (const { id: sessionId, command, succeeded } of results) {
    if (!command) continue;
    const { pti } = command.message;
    if (succeeded)
      toSmf(
        ue,
        local(
          { type: 'PduSessionModificationComplete', sessionId, pti },
          "One answer stands for the phone's answers on all the bearers concerned.",
        ),
      );
    // TS 38.413 8.2.3.2: a command whose resources all failed never reaches the UE, so it has no answer of its own.
    else if (!resources)
      toSmf(
        ue,
        local(
          { type: 'PduSessionModificationCommandReject', sessionId, pti, cause: nas.FgsmCause.invalidSessionIdentity },
          'The phone has no such connection.',
        ),
      );
  }
}

/**
 * TS 24.501 6.4.2: as a UE would, we ask for the flow's rules to be deleted, and the flow ends with them. Its
 * description is not named as well: Open5GS 2.7's SMF aborts on a request that has both.
 */
export function* giveUpFlow(ue: Ue, { sessionId, ruleIds }: FiveGsState['lostFlows'][number]): Flow {
  if (ruleIds.length === 0) return;
  const qosRules = ruleIds.map((id) => ({ id, operation: nas.QosRuleOperation.delete, isDefault: false, filters: [] }));

  const request = local(
    {
      type: 'PduSessionModificationRequest',
      sessionId,
      pti: ue.nextPti(),
      cause: nas.FgsmCause.regularDeactivation,
      qosRules,
    },
    'The phone or the eNB no longer has the bearer of this flow.',
  );
  const answers = either(
    isResources,
    aboutSession(sessionId, either(fromCore('PduSessionModificationCommand', 'PduSessionModificationReject'), bounces)),
  );
  ue.discardQueued(bounces, 'it answers an earlier request');
  toSmf(ue, request);
  const reply = yield* waitFor(ue, T3581, answers, () => toSmf(ue, request));
  if (startsModification(reply)) yield* modifySessions(ue, reply);
}
