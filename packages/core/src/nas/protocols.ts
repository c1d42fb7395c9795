import { DecodeError, formatHex } from '../bytes/index.ts';
import { FGMM_MESSAGES } from './5gs/fgmm.ts';
import { FGSM_MESSAGES } from './5gs/fgsm.ts';
import { EMM_MESSAGES, SERVICE_REQUEST } from './eps/emm.ts';
import { ESM_MESSAGES } from './eps/esm.ts';
import { octet, opaque, uint } from './schema/codec.ts';
import { bits, type Field, type Fields, v, type Values } from './schema/fields.ts';
import { type Declarations, layOut, message, type MessageLayout, type NasProtocol } from './schema/message.ts';
import type { Labelled } from './schema/named.ts';
import type { NasDirection, NasSystem } from './security/index.ts';
import { EmmCause, EsmCause, FgmmCause, FgsmCause } from './values/causes.ts';

const EMM = 0x7;
const ESM = 0x2;
const FGMM = 0x7e;
const FGSM = 0x2e;
const SERVICE_REQUEST_HEADER = 12;

export const CAUSES: Record<NasProtocol, Labelled> = {
  EMM: EmmCause,
  ESM: EsmCause,
  '5GMM': FgmmCause,
  '5GSM': FgsmCause,
};

function constant(name: string, value: number, shown: string, width: number, shift: number = 0): Field {
  const codec = uint(width, () => shown);
  return { ...bits(name, codec, shift), constant: value };
}

const pti = v('Procedure transaction identity', octet);

const emmHeader = (headerType: number, shown: string): Fields => ({
  discriminator: constant('Protocol discriminator', EMM, 'EPS mobility management', 4),
  securityHeaderType: constant('Security header type', headerType, shown, 4, 4),
});

/** What comes before the message type (TS 24.301 9.1, TS 24.501 9.1.1). */
const HEADERS: Record<NasProtocol, Fields> = {
  EMM: emmHeader(0, 'Plain NAS message'),
  ESM: {
    discriminator: constant('Protocol discriminator', ESM, 'EPS session management', 4),
    ebi: bits('EPS bearer identity', uint(4), 4),
    pti,
  },
  '5GMM': {
    discriminator: constant('Extended protocol discriminator', FGMM, '5GS mobility management', 8),
    securityHeaderType: constant('Security header type', 0, 'Plain NAS message', 4),
  },
  '5GSM': {
    discriminator: constant('Extended protocol discriminator', FGSM, '5GS session management', 8),
    sessionId: v('PDU session ID', octet),
    pti,
  },
};

const TYPE_OFFSET: Record<NasProtocol, number> = { EMM: 1, ESM: 2, '5GMM': 2, '5GSM': 3 };

/** Release 17 messages, which decode as `Unknown` but have their names. */
const NAMED_ONLY: Partial<Record<NasProtocol, Record<number, string>>> = {
  '5GMM': {
    0x69: 'Relay Key Request',
    0x6a: 'Relay Key Accept',
    0x6b: 'Relay Key Reject',
    0x6c: 'Relay Authentication Request',
    0x6d: 'Relay Authentication Response',
  },
  '5GSM': {
    0xd8: 'Service-Level Authentication Command',
    0xd9: 'Service-Level Authentication Complete',
    0xda: 'Remote UE Report',
    0xdb: 'Remote UE Report Response',
  },
};

const layOutAll = (protocol: NasProtocol, declarations: Declarations): MessageLayout[] =>
  Object.entries(declarations).map(([type, declaration]) => {
    const { code, name } = declaration;
    const messageType = constant('Message type', code, `${name} (${formatHex(code, 2)})`, 8);
    return layOut(protocol, type, { ...HEADERS[protocol], messageType }, declaration);
  });

const serviceRequest = layOut(
  'EMM',
  'ServiceRequest',
  emmHeader(SERVICE_REQUEST_HEADER, 'Security header for the Service Request'),
  SERVICE_REQUEST.ServiceRequest,
);

/** Every declared message, header included, for code that works from the declarations. */
export const NAS_LAYOUTS: Record<NasSystem, readonly MessageLayout[]> = {
  eps: [...layOutAll('EMM', EMM_MESSAGES), serviceRequest, ...layOutAll('ESM', ESM_MESSAGES)],
  '5gs': [...layOutAll('5GMM', FGMM_MESSAGES), ...layOutAll('5GSM', FGSM_MESSAGES)],
};

const byType = (system: NasSystem): Map<string, MessageLayout> =>
  new Map(NAS_LAYOUTS[system].map((layout) => [layout.type, layout]));

const BY_TYPE = { eps: byType('eps'), '5gs': byType('5gs') };

const BY_CODE: Record<NasProtocol, Map<number, MessageLayout>> = {
  EMM: new Map(),
  ESM: new Map(),
  '5GMM': new Map(),
  '5GSM': new Map(),
};
for (const layout of Object.values(NAS_LAYOUTS).flat()) BY_CODE[layout.protocol].set(layout.code, layout);

function undeclared(protocol: NasProtocol, code: number): MessageLayout {
  const name = NAMED_ONLY[protocol]?.[code] ?? `Unknown ${protocol} Message ${formatHex(code, 2)}`;
  const messageType = uint(8, () => formatHex(code, 2));
  const fields = { code: v('Message type', messageType), bytes: v('Contents', opaque) };
  return layOut(protocol, 'Unknown', HEADERS[protocol], message(code, name, fields));
}

export function layoutOfMessage(system: NasSystem, values: Values): MessageLayout {
  if (values.type === 'Unknown') return undeclared(values.protocol as NasProtocol, values.code as number);
  const layout = BY_TYPE[system].get(values.type as string);
  if (!layout) throw new RangeError(`${String(values.type)} is not a declared ${system.toUpperCase()} message`);
  return layout;
}

/** The protocol that the first octet names, whether or not a security header follows. */
export function protocolOf(system: NasSystem, bytes: Uint8Array): NasProtocol | undefined {
  const first = bytes[0] ?? 0;
  if (system === '5gs') return first === FGMM ? '5GMM' : first === FGSM ? '5GSM' : undefined;
  return (first & 0xf) === EMM ? 'EMM' : (first & 0xf) === ESM ? 'ESM' : undefined;
}

export function hasSecurityHeader(protocol: NasProtocol, bytes: Uint8Array): boolean {
  if (protocol === '5GMM') return ((bytes[1] ?? 0) & 0xf) !== 0;
  return protocol === 'EMM' && bytes[0]! >> 4 !== 0 && bytes[0]! >> 4 < SERVICE_REQUEST_HEADER;
}

/** Only the phone's Detach Request goes on with the length of an identity, which is below every element identifier. */
function detachRequest(bytes: Uint8Array, direction: NasDirection | undefined): MessageLayout {
  const fromPhone = direction ? direction === 'uplink' : bytes.length > 3 && bytes[3]! < 0x10;
  return BY_TYPE['eps'].get(fromPhone ? 'DetachRequest' : 'NetworkDetachRequest')!;
}

/** Raises a DecodeError for bytes that do not begin a plain message of the system. */
export function layoutOfBytes(system: NasSystem, bytes: Uint8Array, direction?: NasDirection): MessageLayout {
  if (bytes.length === 0) throw new DecodeError('the message is empty');
  const protocol = protocolOf(system, bytes);
  if (!protocol) {
    const expected = system === 'eps' ? 'EMM nor ESM' : '5GMM nor 5GSM';
    throw new DecodeError(`the first octet, ${formatHex(bytes[0]!, 2)}, names neither ${expected}`);
  }
  if (hasSecurityHeader(protocol, bytes)) throw new DecodeError('the message still has its security header');
  // TS 24.301 9.3.1: header types 13 to 15 are read as 12.
  if (protocol === 'EMM' && bytes[0]! >> 4 >= SERVICE_REQUEST_HEADER) return serviceRequest;
  const code = bytes[TYPE_OFFSET[protocol]];
  if (code === undefined) throw new DecodeError(`cut short at byte ${bytes.length}, before the message type`);
  if (protocol === 'EMM' && code === EMM_MESSAGES.DetachRequest.code) return detachRequest(bytes, direction);
  return BY_CODE[protocol].get(code) ?? undeclared(protocol, code);
}
