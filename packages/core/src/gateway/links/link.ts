import { toHex, type Result } from '../../bytes/index.ts';
import * as ngap from '../../ngap/index.ts';
import type { Association } from '../../runtime/index.ts';
import * as s1ap from '../../s1ap/index.ts';
import type { EventContext, EventId, Party, PduEvent } from '../../trace/index.ts';
import type { Services } from '../services.ts';
import type { Ue } from '../ue/ue.ts';

interface Codec<Message> {
  protocol: 's1ap' | 'ngap';
  decode(bytes: Uint8Array): Result<Message>;
  encode(message: Message): Uint8Array;
  peek(bytes: Uint8Array): Result<s1ap.PduHeader>;
  formatCause(message: Message): string | undefined;
}

export const S1AP: Codec<s1ap.S1apMessage> = {
  protocol: 's1ap',
  decode: s1ap.decodeS1ap,
  encode: s1ap.encodeS1ap,
  peek: s1ap.peekS1ap,
  formatCause: (message) => ('cause' in message && message.cause ? s1ap.formatS1apCause(message.cause) : undefined),
};

export const NGAP: Codec<ngap.NgapMessage> = {
  protocol: 'ngap',
  decode: ngap.decodeNgap,
  encode: ngap.encodeNgap,
  peek: ngap.peekNgap,
  formatCause: (message) => ('cause' in message && message.cause ? ngap.formatNgapCause(message.cause) : undefined),
};

const HEADER_BYTES = 3;

/** The elements that hold key material. A handover container holds K_eNB* inside its RRC context. */
interface WithKeys {
  type: string;
  securityKey?: Uint8Array;
  securityContext?: { ncc: number; nh: Uint8Array };
  sourceToTargetContainer?: Uint8Array;
}

const MAY_HOLD_KEYS =
  /^(InitialContextSetupRequest|UEContextModificationRequest|HandoverRequest|HandoverRequired|PathSwitchRequestAcknowledge)$/;

function withoutKeys<Message extends WithKeys>(message: Message): Message {
  const blank = (bytes: Uint8Array): Uint8Array => new Uint8Array(bytes.length);
  const { securityKey, securityContext, sourceToTargetContainer } = message;
  return {
    ...message,
    unknownIes: undefined,
    securityKey: securityKey && blank(securityKey),
    securityContext: securityContext && { ...securityContext, nh: blank(securityContext.nh) },
    sourceToTargetContainer: sourceToTargetContainer && blank(sourceToTargetContainer),
  };
}

/** A PDU that has arrived. It enters the trace once the UE that it concerns is known. */
export interface Received<Message> {
  decoded: Result<Message>;
  bytes: Uint8Array;
  report(context?: EventContext): EventId | undefined;
}

/** One S1 or NG association: encodes, decodes, counts and traces. */
export class Link<Message extends WithKeys> {
  readonly self: Party;

  constructor(
    private readonly codec: Codec<Message>,
    readonly association: Association,
    readonly peer: Party,
    private readonly services: Services,
  ) {
    this.self = { role: 'gateway', name: services.settings.name, ...association.local };
  }

  /** TS 36.412 7 and TS 38.412 7: stream 0 is for messages that concern no UE, and a UE keeps to one of the others. */
  streamFor(connectionId: number): number {
    const { streams } = this.association;
    return streams > 1 ? 1 + (connectionId % (streams - 1)) : 0;
  }

  /** The messages of a `ue` may have to wait for the store. */
  send(message: Message, stream: number, context: EventContext, ue?: Ue): EventId | undefined {
    const bytes = this.codec.encode(message);
    const { keeper } = this.services;
    if (ue && keeper) keeper.send(ue, { type: message.type, send: () => this.association.send(bytes, stream) });
    else this.association.send(bytes, stream);
    this.services.counters.messages[this.codec.protocol].sent++;
    if (!this.services.trace.active) return undefined;
    return this.report({ ok: true, value: message }, bytes, { from: this.self, to: { ...this.peer }, stream }, context);
  }

  receive(bytes: Uint8Array, stream: number): Received<Message> {
    const decoded = this.codec.decode(bytes);
    this.services.counters.messages[this.codec.protocol].received++;
    const report = (context: EventContext = {}): EventId | undefined =>
      this.services.trace.active
        ? this.report(decoded, bytes, { from: { ...this.peer }, to: this.self, stream }, context)
        : undefined;
    return { decoded, bytes, report };
  }

  private report(
    decoded: Result<Message>,
    bytes: Uint8Array,
    route: Pick<PduEvent, 'from' | 'to' | 'stream'>,
    context: EventContext,
  ): EventId {
    const { codec } = this;
    const { trace } = this.services;
    const header = codec.peek(bytes);
    const name = (header.ok && header.value.name) || 'Unknown message';
    const masked = trace.keys === 'none' && MAY_HOLD_KEYS.test(name);
    const shown = !masked
      ? bytes
      : decoded.ok
        ? codec.encode(withoutKeys(decoded.value))
        : bytes.slice().fill(0, HEADER_BYTES);
    const event: PduEvent = { kind: 'pdu', protocol: codec.protocol, ...route, name, bytes: toHex(shown) };
    if (masked) event.masked = true;
    if (!decoded.ok) event.error = decoded.error;
    else if (/Failure$|^ErrorIndication$/.test(name))
      event.failure = codec.formatCause(decoded.value) ?? 'No cause given';
    return trace.emit(event, context);
  }
}
