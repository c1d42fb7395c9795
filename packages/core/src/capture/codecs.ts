import type { FieldNode, Result } from '../bytes/index.ts';
import { decodeNgap, describeNgap, encodeNgap, peekNgap, type NgapMessage } from '../ngap/index.ts';
import { decodeS1ap, describeS1ap, encodeS1ap, peekS1ap, type PduHeader, type S1apMessage } from '../s1ap/index.ts';
import type { System } from '../trace/index.ts';
import type { SignallingProtocol } from './sctp.ts';

export type Pdu = S1apMessage | NgapMessage;

interface SignallingCodec {
  system: System;
  decode(bytes: Uint8Array): Result<Pdu>;
  /** Only for what `decode` gave. */
  encode(pdu: Pdu): Uint8Array;
  peek(bytes: Uint8Array): Result<PduHeader>;
  describe(bytes: Uint8Array): FieldNode;
}

export const CODECS: Record<SignallingProtocol, SignallingCodec> = {
  s1ap: {
    system: 'eps',
    decode: decodeS1ap,
    encode: encodeS1ap as SignallingCodec['encode'],
    peek: peekS1ap,
    describe: describeS1ap,
  },
  ngap: {
    system: '5gs',
    decode: decodeNgap,
    encode: encodeNgap as SignallingCodec['encode'],
    peek: peekNgap,
    describe: describeNgap,
  },
};

/** Whether the bytes are beyond doubt this protocol. S1AP, NGAP, X2AP and F1AP share a frame, but not their IE ids. */
export function isPduOf(protocol: SignallingProtocol, bytes: Uint8Array): boolean {
  const decoded = CODECS[protocol].decode(bytes);
  if (!decoded.ok || decoded.value.type === 'Unknown') return false;
  const { type, criticality, unknownIes = [], ieOrder, ...known } = decoded.value;
  return Object.keys(known).length >= unknownIes.length * 2;
}
