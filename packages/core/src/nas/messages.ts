import type { FGMM_MESSAGES } from './5gs/fgmm.ts';
import type { FGSM_MESSAGES } from './5gs/fgsm.ts';
import type { EMM_MESSAGES, SERVICE_REQUEST } from './eps/emm.ts';
import type { ESM_MESSAGES } from './eps/esm.ts';
import type { MessagesOf, WireDetails } from './schema/message.ts';

export interface EsmHeader {
  /** EPS bearer identity; 0 for none. */
  ebi: number;
  /** Procedure transaction identity; 0 for none. */
  pti: number;
}

export interface FgsmHeader {
  sessionId: number;
  /** Procedure transaction identity; 0 for none. */
  pti: number;
}

/** A message whose type has no declaration. */
interface Undeclared<Protocol> {
  type: 'Unknown';
  protocol: Protocol;
  code: number;
  /** Everything after the message type. */
  bytes: Uint8Array;
  wire?: WireDetails;
}

export type EmmMessage = MessagesOf<typeof EMM_MESSAGES & typeof SERVICE_REQUEST>;
export type EsmMessage = MessagesOf<typeof ESM_MESSAGES, EsmHeader>;
export type UnknownEpsMessage = Undeclared<'EMM'> | (Undeclared<'ESM'> & EsmHeader);
export type EpsMessage = EmmMessage | EsmMessage | UnknownEpsMessage;
export type EpsMessageType = EpsMessage['type'];
export type EpsMessageOf<T extends EpsMessageType> = Extract<EpsMessage, { type: T }>;

export type FgmmMessage = MessagesOf<typeof FGMM_MESSAGES>;
export type FgsmMessage = MessagesOf<typeof FGSM_MESSAGES, FgsmHeader>;
export type UnknownFiveGsMessage = Undeclared<'5GMM'> | (Undeclared<'5GSM'> & FgsmHeader);
export type FiveGsMessage = FgmmMessage | FgsmMessage | UnknownFiveGsMessage;
export type FiveGsMessageType = FiveGsMessage['type'];
export type FiveGsMessageOf<T extends FiveGsMessageType> = Extract<FiveGsMessage, { type: T }>;
