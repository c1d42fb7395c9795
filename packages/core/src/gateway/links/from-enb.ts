// Every S1AP message from an eNB starts here, and leaves for its UE, for its site, or with an error.
import { peekS1ap, type S1apCause, type S1apMessage, type S1apMessageOf } from '../../s1ap/index.ts';

import { s1Cause } from '../mapping/causes.ts';
import { relayConfigurationTransfer, resetFromEnb } from '../procedures/link-management.ts';
import { acceptInitialMessage } from '../ue/arrival.ts';
import { openUplink, reportUplink } from '../ue/phone-leg.ts';
import type { S1Connection } from './connections.ts';
import type { Received } from './link.ts';
import { loseS1 } from './losses.ts';
import { errorIndicationFor, type Problem } from './refusal.ts';
import type { Site } from './site.ts';

type Pdu = Received<S1apMessage>;

const UNKNOWN_ID = /^unknown-(mme|enb|pair)-ue-s1ap-id$/;

export function receiveFromEnb(site: Site, pdu: Pdu): void {
  if (!pdu.decoded.ok) return refuse(site, pdu, 'unreadable', pdu.decoded.error);
  const message = pdu.decoded.value;
  if (message.type === 'S1SetupRequest') site.s1.peer.name = message.enbName;
  else if (!site.enb) return refuse(site, pdu, 'out of place', 'S1 Setup has not succeeded');
  switch (message.type) {
    case 'S1SetupRequest':
    case 'ENBConfigurationUpdate':
      if (site.mailbox.full) return site.discard('s1ap', pdu.report(), 'too many messages are waiting');
      return site.mailbox.post({ kind: 's1', message, event: pdu.report() });
    case 'Reset':
      return resetFromEnb(site, message, site.handled(pdu));
    case 'ENBConfigurationTransfer':
      return relayConfigurationTransfer(site, message, pdu.report());
    case 'ResetAcknowledge':
    case 'MMEConfigurationUpdateAcknowledge':
    case 'MMEConfigurationUpdateFailure':
      return void site.handled(pdu);
    case 'ErrorIndication':
      return errorIndicated(site, message, pdu);
    case 'InitialUEMessage':
      return acceptInitialMessage(site, message, pdu);
    case 'PathSwitchRequest':
      return switchPath(site, message, pdu);
    default:
      if ('mmeUeId' in message && message.mmeUeId !== undefined)
        return receiveForUe(site, message, message.mmeUeId, pdu);
      return refuse(site, pdu, 'unsupported', 'the gateway does not support this procedure');
  }
}

function refuse(site: Site, pdu: Pdu, problem: Problem, reason: string): void {
  const answer = errorIndicationFor(peekS1ap(pdu.bytes), problem);
  site.cause = pdu.report();
  if (answer) site.toEnb(answer);
  site.discard('s1ap', site.cause, reason, answer !== undefined);
}

/** A connection is looked up within its own site only, so one eNB cannot touch another's UEs. */
function receiveForUe(site: Site, message: S1apMessage, mmeUeId: number, pdu: Pdu): void {
  const connection = site.s1Connections.get(mmeUeId);
  const enbUeId = 'enbUeId' in message ? message.enbUeId : undefined;
  if (connection && connection.enbUeId === undefined && enbUeId !== undefined) claimEnbUeId(site, connection, enbUeId);
  if (!connection || (enbUeId !== undefined && enbUeId !== connection.enbUeId))
    return refuseIds(
      site,
      message,
      { mmeUeId, enbUeId },
      s1Cause('radioNetwork', connection ? 'unknown-pair-ue-s1ap-id' : 'unknown-mme-ue-s1ap-id'),
      pdu,
    );

  const { ue } = connection;
  if (!ue) {
    const event = pdu.report({ ...connection.releasing?.context, cause: connection.lastSent });
    if (message.type !== 'UEContextReleaseComplete')
      return site.discard('s1ap', event, 'its connection is being released');
    site.conclude(event, 'handled');
    return loseS1(connection, 'released', event);
  }
  const event = pdu.report(ue.contextOfArrival(connection));
  if (message.type === 'UplinkNASTransport' || message.type === 'HandoverNotify') ue.locate(connection, message);
  if (message.type === 'UplinkNASTransport') {
    const input = reportUplink(ue, connection, openUplink(ue.context.eps, message.nasPdu), event);
    if (input) ue.deliver(input);
  } else if (message.type === 'UEContextReleaseComplete') {
    ue.conclude(event, 'handled');
    loseS1(connection, 'the eNB released the connection unasked', event);
  } else ue.deliver({ kind: 's1', message, connection, event });
}

/** An id that the eNB uses again is no longer that of the older connection (TS 36.413 10.6). */
function claimEnbUeId(site: Site, connection: S1Connection, enbUeId: number): void {
  const older = site.byEnbUeId.get(enbUeId);
  if (older && older !== connection) loseS1(older, 'the eNB gave its id to another connection');
  connection.moveTo(site, enbUeId);
}

/** TS 36.413 10.6. A release request is granted whatever it names, or the eNB would keep its context for ever. */
function refuseIds(
  site: Site,
  message: S1apMessage,
  ids: { mmeUeId: number; enbUeId?: number },
  cause: S1apCause,
  pdu: Pdu,
): void {
  const event = pdu.report();
  const isLast = message.type === 'UEContextReleaseComplete';
  const answer: S1apMessage =
    message.type === 'UEContextReleaseRequest'
      ? {
          type: 'UEContextReleaseCommand',
          ueIds: { kind: 'pair', value: { mmeUeId: ids.mmeUeId, enbUeId: message.enbUeId } },
          cause,
        }
      : { type: 'ErrorIndication', ...ids, cause };
  if (!isLast) site.s1.send(answer, site.s1.streamFor(ids.mmeUeId), { cause: event });
  site.discard('s1ap', event, 'its UE ids name no connection of this eNB', !isLast);
}

function errorIndicated(
  site: Site,
  { mmeUeId = -1, enbUeId = -1, cause }: S1apMessageOf<'ErrorIndication'>,
  pdu: Pdu,
): void {
  const connection = site.s1Connections.get(mmeUeId) ?? site.byEnbUeId.get(enbUeId);
  const event = pdu.report(connection?.ue?.contextOfArrival(connection));
  site.services.log.warn({ ...site.subject, cause: cause?.name }, 'Error Indication from the eNB');
  site.conclude(event, 'handled');
  if (connection && UNKNOWN_ID.test(cause?.name ?? ''))
    loseS1(connection, 'the eNB does not know the connection', event);
}

/** The phone is already at the target, so its connection moves there before anything else is sent on it. */
function switchPath(site: Site, message: S1apMessageOf<'PathSwitchRequest'>, pdu: Pdu): void {
  const { sourceMmeUeId: mmeUeId, enbUeId } = message;
  const connection = [...site.services.sites].map((source) => source.s1Connections.get(mmeUeId)).find(Boolean);
  const ue = connection?.ue;
  if (!ue || ue.s1 !== connection || !connection.keys) {
    const event = pdu.report();
    const cause = s1Cause('radioNetwork', 'unknown-mme-ue-s1ap-id');
    site.s1.send({ type: 'PathSwitchRequestFailure', mmeUeId, enbUeId, cause }, site.s1.streamFor(mmeUeId), {
      cause: event,
    });
    return site.discard('s1ap', event, 'no connected phone has its source MME UE id', true);
  }
  const event = pdu.report({ ue: ue.handle });
  claimEnbUeId(site, connection, enbUeId);
  ue.locate(connection, message);
  ue.deliver({ kind: 's1', message, connection, event });
}
