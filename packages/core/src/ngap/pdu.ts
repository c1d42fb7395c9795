import type { FieldNode, Result } from '../bytes/index.ts';
import { type MessagesOf, type PduHeader, protocol } from '../per/index.ts';
import { managementMessages } from './management-messages.ts';
import { mobilityMessages } from './mobility-messages.ts';
import { NGAP_PROCEDURES } from './procedures.ts';
import { ueMessages } from './ue-messages.ts';

/** TS 38.412 7: the SCTP port and payload protocol identifier. */
export const NGAP_PORT = 38412;
export const NGAP_PPID = 60;

/** The IEs of each declared message. */
export const NGAP_MESSAGES = { ...managementMessages, ...ueMessages, ...mobilityMessages };

type Messages = MessagesOf<typeof NGAP_MESSAGES>;

export type NgapMessageType = keyof Messages;
export type NgapMessageOf<Type extends NgapMessageType> = Messages[Type];
export type NgapMessage = Messages[NgapMessageType];

const pdus = protocol<NgapMessage>('NGAP', NGAP_PROCEDURES, NGAP_MESSAGES);

/** Never throws on bad input. The bytes in the result are copies. */
export const decodeNgap: (bytes: Uint8Array) => Result<NgapMessage> = pdus.decode;

/** Throws a RangeError that names the field whose value does not fit. */
export const encodeNgap: (message: NgapMessage) => Uint8Array = pdus.encode;

/** Reads only the first three bytes, so it names a message whose body is bad. */
export const peekNgap: (bytes: Uint8Array) => Result<PduHeader> = pdus.peek;

/** On bad input the tree holds what could be read, with `error` on the root and where reading stopped. */
export const describeNgap: (bytes: Uint8Array) => FieldNode = pdus.describe;
