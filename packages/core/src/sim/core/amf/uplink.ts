// Opens uplink NAS messages, and holds them to TS 24.501 4.4.4.3 and 4.4.6.
import { failure, ok, type Result, toHex } from '../../../bytes/index.ts';
import { cipherNas, decode5gs, type FiveGsMessage, fiveGsMessageName } from '../../../nas/index.ts';
import { type FiveGsMessageOf, type FiveGsMessageType, HeaderType, isCiphered } from '../../../nas/index.ts';
import { type NasEnvelope, nasMac, openNas } from '../../../nas/index.ts';
import type { Timer } from '../../../runtime/index.ts';
import type { Amf, Ue, UeInput, UeProcedure, Uplink } from './context.ts';

export type UplinkOf<Type extends FiveGsMessageType> = Uplink<FiveGsMessageOf<Type>>;

type Request = FiveGsMessageOf<'RegistrationRequest' | 'ServiceRequest'>;

export const OPENING_TYPES = ['RegistrationRequest', 'ServiceRequest', 'DeregistrationRequest'] as const;

const BEFORE_SECURITY: FiveGsMessageType[] = [
  'IdentityResponse',
  'AuthenticationResponse',
  'AuthenticationFailure',
  'SecurityModeReject',
  'FgmmStatus',
];

const COMMON_FIELDS = ['type', 'wire', 'ksi', 'identity', 'nasContainer'];

const CLEARTEXT = {
  RegistrationRequest: [
    ...COMMON_FIELDS,
    ...['registrationType', 'followOn', 'securityCapability', 'ueStatus', 'additionalGuti', 'epsNasContainer'],
  ],
  ServiceRequest: [...COMMON_FIELDS, 'serviceType'],
};

export const isNas = <Type extends FiveGsMessageType>(input: UeInput, ...types: Type[]): input is UplinkOf<Type> =>
  input.kind === 'nas' && types.some((type) => type === input.message.type);

/** Waits for one of these messages, and sends the request again each time that the timer runs out. */
export function* answerOf<Type extends FiveGsMessageType>(
  timer: Timer,
  resend: () => void,
  ...types: Type[]
): UeProcedure<UplinkOf<Type> | undefined> {
  const input = yield { timer, resend, accepts: (next) => isNas(next, ...types) };
  return input && isNas(input, ...types) ? input : undefined;
}

function verify(amf: Amf, ue: Ue | undefined, envelope: NasEnvelope): { plain?: Uint8Array; count?: number } {
  const { headerType, payload, mac, signed } = envelope;
  const readable = isCiphered(headerType) ? undefined : payload;
  const security = (headerType === HeaderType.cipheredNewContext && ue?.newSecurity) || ue?.security;
  if (headerType === HeaderType.plain || !security) return { plain: readable };
  const { macValid, plain, count, expectedCount } = openNas(security, 'uplink', envelope);
  if (macValid) return { plain, count };
  const earlier = count - 256;
  const replayed = earlier >= 0 && toHex(nasMac(security, 'uplink', earlier, signed)) === toHex(mac);
  const detail = replayed
    ? `COUNT ${earlier} was replayed: the next is ${expectedCount}`
    : `the MAC is wrong for COUNT ${count}`;
  amf.report.complain(`NAS integrity: ${detail}`, ue?.imsi);
  amf.report.check(ue?.imsi, () => {
    const expected = toHex(nasMac(security, 'uplink', count, signed));
    return { by: 'amf', name: 'NAS MAC', passed: false, expected, actual: toHex(mac), detail };
  });
  return {};
}

function protectionProblem(ue: Ue | undefined, { message, headerType, count }: Uplink): string | undefined {
  const completing = message.type === 'SecurityModeComplete';
  if (count !== undefined) {
    const expected = completing ? HeaderType.cipheredNewContext : HeaderType.ciphered;
    return headerType === expected ? undefined : `has security header type ${headerType}, not ${expected}`;
  }
  const allowed = message.type === 'RegistrationRequest' || (!ue?.security && BEFORE_SECURITY.includes(message.type));
  return allowed ? undefined : 'is not protected';
}

/** The COUNT of an initial message, if its MAC is valid. */
export const verifyInitial = (amf: Amf, ue: Ue | undefined, envelope: NasEnvelope): number | undefined =>
  verify(amf, ue, envelope).count;

/** Opens a message on an existing connection. Undefined, after a complaint, for one that must be discarded. */
export function openUplink(amf: Amf, ue: Ue | undefined, envelope: NasEnvelope): Uplink | undefined {
  const discard = (problem: string): undefined => void amf.report.complain(problem, ue?.imsi);
  const { plain, count } = verify(amf, ue, envelope);
  if (!plain) return ue?.security ? undefined : discard('a ciphered NAS message came without a security context');
  const decoded = decode5gs(plain);
  if (!decoded.ok) return discard(`a NAS message is malformed: ${decoded.error}`);
  const uplink: Uplink = {
    kind: 'nas',
    message: decoded.value,
    headerType: envelope.headerType,
    initial: false,
    count,
  };
  const problem = protectionProblem(ue, uplink);
  return problem === undefined ? uplink : discard(`${fiveGsMessageName(uplink.message)} ${problem}`);
}

export function readContainer<Message extends FiveGsMessage>(plain: Uint8Array, outer: Message): Result<Message> {
  const inner = decode5gs(plain);
  if (!inner.ok) return failure(`the NAS message container is malformed: ${inner.error}`);
  if (inner.value.type === outer.type) return ok(inner.value as Message);
  return failure(`the NAS message container holds ${fiveGsMessageName(inner.value)}`);
}

/** The request with its non-cleartext elements, where the container that holds them can be read. */
export function wholeRequest<Message extends Request>(ue: Ue, uplink: Uplink<Message>): Result<Message> {
  const { message, initial, headerType, count } = uplink;
  const exposed = Object.keys(message).filter((key) => !CLEARTEXT[message.type].includes(key));
  if (exposed.length > 0 && (initial || count === undefined))
    return failure(`${fiveGsMessageName(message)} has non-cleartext elements in the clear: ${exposed.join(', ')}`);
  if (!message.nasContainer) return ok(message);
  if (headerType === HeaderType.plain) return failure('an unprotected request has a NAS message container');
  if (count === undefined || !ue.security) return ok(message);
  return readContainer(cipherNas(ue.security, 'uplink', count, message.nasContainer), message);
}
