import type { FieldNode, Result } from '../bytes/index.ts';
import { type MessagesOf, type PduHeader, protocol } from '../per/index.ts';
import { managementMessages } from './management-messages.ts';
import { mobilityMessages } from './mobility-messages.ts';
import { S1AP_PROCEDURES } from './procedures.ts';
import { ueMessages } from './ue-messages.ts';

/** TS 36.412 7: the SCTP port and payload protocol identifier. */
export const S1AP_PORT = 36412;
export const S1AP_PPID = 18;

/** The IEs of each declared message. */
export const S1AP_MESSAGES = { ...managementMessages, ...ueMessages, ...mobilityMessages };

type Messages = MessagesOf<typeof S1AP_MESSAGES>;

export type S1apMessageType = keyof Messages;
export type S1apMessageOf<Type extends S1apMessageType> = Messages[Type];
export type S1apMessage = Messages[S1apMessageType];

const pdus = protocol<S1apMessage>('S1AP', S1AP_PROCEDURES, S1AP_MESSAGES);

/** Never throws on bad input. The bytes in the result are copies. */
export const decodeS1ap: (bytes: Uint8Array) => Result<S1apMessage> = pdus.decode;

/** Throws a RangeError that names the field whose value does not fit. */
export const encodeS1ap: (message: S1apMessage) => Uint8Array = pdus.encode;

/** Reads only the first three bytes, so it names a message whose body is bad. */
export const peekS1ap: (bytes: Uint8Array) => Result<PduHeader> = pdus.peek;

/** On bad input the tree holds what could be read, with `error` on the root and where reading stopped. */
export const describeS1ap: (bytes: Uint8Array) => FieldNode = pdus.describe;
