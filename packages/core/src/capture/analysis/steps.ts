import { HeaderType, summarise5gs, summariseEps } from '../../nas/index.ts';
import type { Pdu } from '../codecs.ts';
import { sessionMessageOf } from './nas-facts.ts';
import type { NasReading } from './nas-opener.ts';
import type { AnyOf, PduFacts } from './pdu-facts.ts';
import { FINAL_ACCEPT, UNREAD_ACCEPT } from './procedure-table.ts';
import type { Step } from './procedures.ts';

const ACCEPTS = ['RegistrationAccept', 'TrackingAreaUpdateAccept'];

function nasSteps({ system, direction, envelope, plain, message, mac }: NasReading): Step[] {
  // Nothing but Security Mode Complete has this header type, so ciphering does not hide it.
  if (!message)
    return envelope?.headerType === HeaderType.cipheredNewContext && mac !== 'invalid'
      ? [{ type: 'SecurityModeComplete' }]
      : [];
  // An ESM message inside an attach is part of the attach. In 5GS the outer message is only a carrier.
  const { type, sessionId, guti, cause } = (system === '5gs' && sessionMessageOf(system, message)) || message;
  const refuses = cause !== undefined || type === 'AuthenticationReject';
  const failure = refuses
    ? (system === 'eps' ? summariseEps(plain!, direction) : summarise5gs(plain!)).failure
    : undefined;
  const step = { type, sessionId: type.startsWith('PduSession') ? sessionId : undefined, failure };
  // The AMF sends back a request that it could not forward.
  if (type === 'PduSessionEstablishmentRequest' && direction === 'downlink')
    return [{ ...step, type: 'PduSessionEstablishmentReject', failure: summarise5gs(plain!).failure }];
  return ACCEPTS.includes(type) && !guti ? [step, { type: FINAL_ACCEPT }] : [step];
}

/** What a PDU and the NAS in it mean for procedures. `blind` says that this UE's ciphered NAS cannot be read. */
export function stepsOf({ name, pdu, failure }: PduFacts, readings: NasReading[], blind: boolean): Step[] {
  if (!pdu) return [];
  const { erabs, sessions, failedErabs, failedSessions }: AnyOf<Pdu> = pdu;
  const allFailed = name.endsWith('Response') && (failedErabs ?? failedSessions) && !(erabs ?? sessions);
  const steps: Step[] = [
    { type: name, failure: allFailed ? 'the base station could set up none of the resources' : failure },
  ];
  if (name === 'HandoverCancelAcknowledge') steps[0]!.failure = 'the source cancelled it';
  if (blind && name === 'InitialContextSetupResponse')
    steps.push({ type: UNREAD_ACCEPT, remark: 'judged by the context setup, as the NAS is ciphered' });
  return name === 'NASNonDeliveryIndication' ? steps : [...readings.flatMap(nasSteps), ...steps];
}
