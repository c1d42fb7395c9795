// A phone opens a connection: whose is it?
import { decodeEps, readEnvelope, type Guti } from '../../nas/index.ts';
import type { S1apMessage, S1apMessageOf, STmsi } from '../../s1ap/index.ts';
import { newContext } from '../context.ts';
import { S1Connection } from '../links/connections.ts';
import type { Received } from '../links/link.ts';
import { loseS1 } from '../links/losses.ts';
import type { Site } from '../links/site.ts';
import { s1Cause } from '../mapping/causes.ts';
import { openUplink, reportUplink } from './phone-leg.ts';

/** The GUTI inside the NAS message if there is one; a Service Request has only the S-TMSI that the eNB adds. */
function temporaryIdentity({ nasPdu, sTmsi }: S1apMessageOf<'InitialUEMessage'>): Guti | STmsi | undefined {
  const envelope = readEnvelope('eps', nasPdu);
  const message = envelope.ok ? decodeEps(envelope.value.payload, 'uplink') : undefined;
  return message?.ok && 'identity' in message.value && message.value.identity.kind === 'guti'
    ? message.value.identity
    : sTmsi;
}

/** Only a valid MAC leads to an existing context. Anything else gets a new one, and cannot disturb the old. */
export function acceptInitialMessage(
  site: Site,
  message: S1apMessageOf<'InitialUEMessage'>,
  pdu: Received<S1apMessage>,
): void {
  const { ues, nextConnectionId } = site.services;
  const older = site.byEnbUeId.get(message.enbUeId);
  if (older) loseS1(older, 'the eNB gave its id to another connection');

  const location = { tai: message.tai, cgi: message.cgi };
  const name = temporaryIdentity(message);
  const named = name && ues.withGuti(name);
  const uplink = openUplink(named?.context.eps, message.nasPdu);
  const known = uplink.mac === 'valid' ? named : undefined;
  const ue = known ?? ues.create(newContext(site.enb!.key, location));
  if (known) ues.confirmGuti(known, name!.mTmsi);

  const connection = new S1Connection(site, nextConnectionId(), message.enbUeId, location);
  connection.ue = ue;
  const event = pdu.report({ ue: ue.handle });
  const input = reportUplink(ue, connection, uplink, event);
  if (input && !ue.mailbox.full) return ue.deliver(input);
  // An eNB that hears nothing sends a Reset.
  connection.release(s1Cause('nas', 'unspecified'), { ue: ue.handle, cause: event });
  ue.signal({ type: 'Wake' });
}
