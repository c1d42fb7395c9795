// Faults on the way. SCTP neither loses nor damages messages, so those on S1 stand for the radio or a faulty eNB.
import { decodeGtpu, encodeGtpu, GtpuType } from '../../gtpu/index.ts';
import { decodeEps, HeaderType, readEnvelope } from '../../nas/index.ts';
import { decodeS1ap, encodeS1ap, S1AP_PPID, type S1apMessage, type S1apMessageOf } from '../../s1ap/index.ts';
import type { Interceptor, Transit } from '../../sim/index.ts';
import type { TraceEvent } from '../../trace/index.ts';
import { failedCheck, invalidMac, type Fault } from './fault.ts';

/** A second longer than T3460. */
const DELAY_MS = 7000;

function s1apIn({ ppid, bytes }: Transit): S1apMessage | undefined {
  const decoded = ppid === S1AP_PPID ? decodeS1ap(bytes) : undefined;
  return decoded?.ok ? decoded.value : undefined;
}

/** Strikes the first uplink NAS message of each S1 connection that is of the wanted kind. */
function firstUplink(
  wanted: (nasPdu: Uint8Array) => boolean,
  strike: (bytes: Uint8Array, message: S1apMessageOf<'UplinkNASTransport'>) => ReturnType<Interceptor>,
): Interceptor {
  const struck = new Set<number>();
  return (transit) => {
    const message = s1apIn(transit);
    if (message?.type !== 'UplinkNASTransport' || struck.has(message.mmeUeId) || !wanted(message.nasPdu))
      return undefined;
    struck.add(message.mmeUeId);
    return strike(transit.bytes, message);
  };
}

function isCiphered(nasPdu: Uint8Array): boolean {
  const envelope = readEnvelope('eps', nasPdu);
  return envelope.ok && envelope.value.headerType === HeaderType.ciphered;
}

function isAuthenticationResponse(nasPdu: Uint8Array): boolean {
  const envelope = readEnvelope('eps', nasPdu);
  const message = envelope.ok ? decodeEps(envelope.value.payload, 'uplink') : envelope;
  return message.ok && message.value.type === 'AuthenticationResponse';
}

const WRONG_UPLINK_MAC = {
  scenario: 'attach',
  symptom: 'the NAS MAC does not verify, and the message is discarded',
  isSymptom: invalidMac('eps'),
};

const NO_ANSWER_IN_TIME = {
  scenario: 'attach',
  symptom: 'T3460 runs out, and the challenge is sent again',
  isSymptom: (event: TraceEvent): boolean =>
    event.kind === 'timer' && event.name === 'T3460' && event.change === 'expired',
};

export const TRANSPORT_FAULTS: Fault[] = [
  {
    name: 'flipped-bit',
    title: 'A flipped bit',
    summary: 'One bit of a ciphered NAS message from the phone changes on the way',
    ...WRONG_UPLINK_MAC,
    inbound: () =>
      firstUplink(isCiphered, (_, message) => {
        const nasPdu = message.nasPdu.map((byte, i, all) => (i === all.length - 1 ? byte ^ 0x04 : byte));
        return [{ bytes: encodeS1ap({ ...message, nasPdu }) }];
      }),
  },
  {
    name: 'replayed-message',
    title: 'A replayed message',
    summary: 'A ciphered NAS message from the phone arrives a second time',
    ...WRONG_UPLINK_MAC,
    inbound: () => firstUplink(isCiphered, (bytes) => [{ bytes }, { bytes, delay: 1 }]),
  },
  {
    name: 'lost-message',
    title: 'A lost message',
    summary: "The phone's first Authentication Response never arrives",
    ...NO_ANSWER_IN_TIME,
    inbound: () => firstUplink(isAuthenticationResponse, () => []),
  },
  {
    name: 'delayed-message',
    title: 'A delayed message',
    summary: `The phone's first Authentication Response is ${DELAY_MS / 1000} s late`,
    ...NO_ANSWER_IN_TIME,
    inbound: () => firstUplink(isAuthenticationResponse, (bytes) => [{ bytes, delay: DELAY_MS }]),
  },
  {
    name: 'wrong-teid',
    title: 'A wrong TEID',
    summary: 'The eNB announces another downlink TEID than the one that it listens on',
    scenario: 'attach',
    symptom: 'the eNB drops the downlink packet and sends an Error Indication',
    isSymptom: failedCheck('enb', 'GTP-U packet'),
    inbound: () => (transit) => {
      const message = s1apIn(transit);
      if (message?.type !== 'InitialContextSetupResponse') return undefined;
      for (const erab of message.erabs) erab.teid = (erab.teid ^ 0x0080_0000) >>> 0;
      return [{ bytes: encodeS1ap(message) }];
    },
  },
  {
    name: 'no-qfi',
    title: 'No QFI',
    summary: 'The relay only swaps the TEID, and adds no PDU Session Container on N3',
    scenario: 'attach',
    symptom: 'the UPF drops the uplink packet',
    isSymptom: failedCheck('upf', 'Packet forwarding'),
    towardsUpf(bytes) {
      const packet = decodeGtpu(bytes);
      return packet.ok && packet.value.type === GtpuType.gPdu ? encodeGtpu({ ...packet.value, extensions: [] }) : bytes;
    },
  },
];
