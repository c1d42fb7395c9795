// TS 24.501 6.4.1
import { FgsmCause, type FiveGsMessageOf, PduSessionType } from '../../../nas/index.ts';
import { Task } from '../../../runtime/index.ts';
import type { DnnSettings } from '../settings.ts';
import { answerPco } from './pco.ts';
import { sessionOwner } from './procedures.ts';
import { descriptionOf, ruleOf, sessionAmbrOf } from './qos.ts';
import { type Access, Session, type Smf } from './session.ts';

export type EstablishmentRequest = FiveGsMessageOf<'PduSessionEstablishmentRequest'>;

export function rejectSession(access: Access, { sessionId, pti }: EstablishmentRequest, cause: number): void {
  access.sendN1({ type: 'PduSessionEstablishmentReject', sessionId, pti, cause });
}

export function establishSession(smf: Smf, access: Access, request: EstablishmentRequest, dnn: DnnSettings): void {
  const { settings, report, upf } = smf;
  const { sessionId, pti, sessionType: wanted = dnn.sessionType } = request;
  const refuse = (cause: number, reason: string): void => {
    report.warn(`session ${sessionId} refused: ${reason}`, access.imsi);
    rejectSession(access, request, cause);
  };
  // IPv4v6 is the bits of IPv4 and of IPv6 together.
  const sessionType = wanted & dnn.sessionType;
  const oneFamily = dnn.sessionType === PduSessionType.ipv4 ? FgsmCause.ipv4OnlyAllowed : FgsmCause.ipv6OnlyAllowed;
  if (wanted === 0 || wanted > PduSessionType.ipv4v6) return refuse(FgsmCause.unknownSessionType, 'it is not for IP');
  if (sessionType === 0) return refuse(oneFamily, `${dnn.name} has only the other address family`);
  if (upf.full) return refuse(FgsmCause.insufficientResources, 'no address is left');

  const duplicate = access.sessions.get(sessionId);
  if (duplicate) report.warn(`session ${sessionId} was asked for again, which ends the old one`, access.imsi);
  duplicate?.discard();
  const session = new Session(smf, access, sessionId, dnn, sessionType, sessionOwner);
  const { ipv4, interfaceId, flows } = session;
  access.setUp(session, {
    type: 'PduSessionEstablishmentAccept',
    sessionId,
    pti,
    sessionType,
    sscMode: 1,
    qosRules: flows.map((flow) => ruleOf(flow)),
    sessionAmbr: sessionAmbrOf(session.ambr),
    cause: sessionType !== wanted && settings.explainsNarrowing ? oneFamily : undefined,
    address: { type: sessionType, ipv4, interfaceId },
    slice: dnn.slice,
    qosFlows: flows.map((flow) => descriptionOf(flow)),
    extendedPco: answerPco(request.extendedPco, settings),
    dnn: dnn.name,
  });
  report.inform('session established', { imsi: access.imsi, dnn: dnn.name, ipv4, ipv6: session.ipv6 });
  for (const add of dnn.flows) session.mailbox.post({ kind: 'modify', change: { add }, task: new Task() });
}
