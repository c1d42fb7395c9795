// Modification and release of a PDU session: TS 24.501 6.3.2, 6.3.3, 6.4.2 and 6.4.3.
import { FgsmCause, type FgsmMessage, type FiveGsMessageOf, QosFlowOperation } from '../../../nas/index.ts';
import { fiveGsMessageName, QosRuleOperation } from '../../../nas/index.ts';
import { type NgapCause, pduSessionResourceModifyRequestTransfer as modifyTransfer } from '../../../ngap/index.ts';
import { type MailboxOwner, type Procedure, Task, type Timer } from '../../../runtime/index.ts';
import { planChange, type PlannedChange, sessionAmbrOf, type SessionChange } from './qos.ts';
import type { Session, SessionInput } from './session.ts';

const T3591: Timer = { name: 'T3591', milliseconds: 16_000, retries: 4 };
const T3592: Timer = { name: 'T3592', milliseconds: 16_000, retries: 4 };
const NORMAL_RELEASE: NgapCause = { group: 'nas', name: 'normal-release' };
const NO_PTI = 0;

type SessionProcedure<Outcome = void> = Procedure<SessionInput, Outcome>;

const isN1 = (input: SessionInput, ...types: FgsmMessage['type'][]): boolean =>
  input.kind === 'n1' && types.includes(input.message.type);

function checkPti(session: Session, answer: FgsmMessage, command: FgsmMessage): void {
  if (answer.pti !== command.pti)
    session.smf.report.complain(`${fiveGsMessageName(answer)} has PTI ${answer.pti}, not ${command.pti}`, session.imsi);
}

/** Waits for the UE and the RAN, in either order. Gives the reason for a failure. */
function* modificationAnswers(
  session: Session,
  { ranFlow }: PlannedChange,
  command: FgsmMessage,
): SessionProcedure<string | undefined> {
  let [ranAnswered, ueAnswer]: [boolean, FgsmMessage?] = [false];
  while (!ranAnswered || !ueAnswer) {
    const input: SessionInput | undefined = yield {
      timer: T3591,
      accepts: (next) =>
        next.kind === 'ran-modified' ||
        isN1(next, 'PduSessionModificationComplete', 'PduSessionModificationCommandReject'),
      resend: ueAnswer ? undefined : () => session.access.sendN1(command),
    };
    if (input?.kind === 'n1') checkPti(session, (ueAnswer = input.message), command);
    else if (input?.kind !== 'ran-modified') return `the ${ranAnswered ? 'UE' : 'RAN'} did not answer`;
    else if (!input.qfis || (ranFlow && !input.qfis.includes(ranFlow.qfi))) return 'the RAN refused';
    else ranAnswered = true;
  }
  return ueAnswer.type === 'PduSessionModificationComplete' ? undefined : 'the UE refused';
}

function* modify(session: Session, change: SessionChange, pti: number, task: Task<number>): SessionProcedure {
  const { access, forwarding, smf, id: sessionId, flows: before } = session;
  const planned = planChange(before, change);
  if (!planned.ok) return void task.finish(planned);
  if (!access.connected()) return void task.fail('the UE went idle');
  const { qfi, flows, qosRules, qosFlows, ranFlow } = planned.value;
  const releasedFlows = [{ qfi, cause: NORMAL_RELEASE }];
  const removing = change.remove !== undefined;
  try {
    if (!session.inRan) access.setUp(session);
    // The downlink leaves a flow before the RAN loses it, and joins one only once the RAN has it.
    [session.flows, session.flowsInTransition] = removing ? [flows, before] : [before, flows];
    const sessionAmbr = change.ambr && sessionAmbrOf(change.ambr);
    const command = { type: 'PduSessionModificationCommand', sessionId, pti, sessionAmbr, qosRules, qosFlows } as const;
    const transfer = { sessionAmbr: change.ambr, flows: ranFlow && [ranFlow], ...(removing && { releasedFlows }) };
    access.modify(session, modifyTransfer.encode(transfer), command);
    const problem = yield* modificationAnswers(session, planned.value, command);
    if (problem === undefined) {
      session.flows = flows;
      session.ambr = change.ambr ?? session.ambr;
    } else {
      smf.report.warn(`modification of session ${sessionId}: ${problem}`, session.imsi);
      if (change.add && forwarding.acceptedQfis.includes(qfi))
        access.modify(session, modifyTransfer.encode({ releasedFlows }));
    }
    forwarding.acceptedQfis = forwarding.acceptedQfis.filter((id) => session.flows.some((flow) => flow.qfi === id));
    if (problem === undefined) task.succeed(qfi);
    else task.fail(problem);
  } finally {
    session.flowsInTransition = undefined;
    task.fail('the modification was interrupted');
  }
}

/** A UE may give up one flow, by its rule or by its description. It is granted nothing new. */
function* modifyOnRequest(
  session: Session,
  request: FiveGsMessageOf<'PduSessionModificationRequest'>,
): SessionProcedure {
  const { qosRules = [], qosFlows = [], sessionId, pti } = request;
  // Open5GS 2.7 takes any description for a change of QoS, and its SMF aborts if the flow is deleted as well.
  if (qosFlows.length > 0 && qosRules.some(({ operation }) => operation === QosRuleOperation.delete))
    session.smf.report.complain('a request deletes a QoS rule and has a flow description too', session.imsi);
  const [remove, ...others] = new Set([...qosRules.map(({ id }) => id), ...qosFlows.map(({ qfi }) => qfi)]);
  const onlyDeletes =
    qosRules.every(({ operation }) => operation === QosRuleOperation.delete) &&
    qosFlows.every(({ operation }) => operation === QosFlowOperation.delete);
  const understood = onlyDeletes && remove !== undefined && others.length === 0;
  if (understood && planChange(session.flows, { remove }).ok)
    return yield* modify(session, { remove }, pti, new Task());
  const cause = understood ? FgsmCause.semanticErrorInQos : FgsmCause.qosNotAccepted;
  session.access.sendN1({ type: 'PduSessionModificationReject', sessionId, pti, cause });
}

function* release(session: Session, cause: number, pti: number, task: Task): SessionProcedure {
  const { access, id: sessionId } = session;
  const command = { type: 'PduSessionReleaseCommand', sessionId, pti, cause } as const;
  let [ranDone, ueDone] = [!session.inRan, !access.connected()];
  session.releasing = true;
  session.wantsUserPlane = false;
  try {
    if (session.inRan) session.releaseInRan(NORMAL_RELEASE, command);
    else access.sendN1(command);
    while (!ranDone || !ueDone) {
      const input: SessionInput | undefined = yield {
        timer: T3592,
        accepts: (next) =>
          next.kind === 'ran-released' || isN1(next, 'PduSessionReleaseComplete', 'PduSessionReleaseRequest'),
        interruptedBy: (next) => next.kind === 'idle',
        resend: ueDone ? undefined : () => access.sendN1(command),
      };
      if (!input) return session.smf.report.warn(`release of session ${sessionId} was not answered`, session.imsi);
      if (input.kind !== 'n1') ranDone = true;
      // TS 24.501 6.3.3.5: a request that crosses the command is ignored.
      else if (input.message.type === 'PduSessionReleaseComplete') {
        checkPti(session, input.message, command);
        ueDone = true;
      }
    }
    session.free();
    task.succeed();
  } finally {
    session.free();
    task.fail('the session was released without an answer');
  }
}

function start(session: Session, input: SessionInput): SessionProcedure | undefined {
  if (session.releasing) return void ('task' in input && input.task.fail('the session has ended'));
  if (input.kind === 'modify') return modify(session, input.change, NO_PTI, input.task);
  if (input.kind === 'release') return release(session, input.cause, NO_PTI, input.task);
  if (input.kind !== 'n1') return undefined;
  const { message } = input;
  if (message.type === 'PduSessionModificationRequest') return modifyOnRequest(session, message);
  if (message.type === 'PduSessionReleaseRequest')
    return release(session, FgsmCause.regularDeactivation, message.pti, new Task());
  session.smf.report.warn(`${fiveGsMessageName(message)} was not expected`, session.imsi);
  return undefined;
}

export const sessionOwner = (session: Session): MailboxOwner<SessionInput> => ({
  start: (input) => start(session, input),
  interrupts: (input) => input.kind === 'idle' || input.kind === 'release' || isN1(input, 'PduSessionReleaseRequest'),
  failed: (error) => session.smf.report.fault(error, session.imsi),
});
