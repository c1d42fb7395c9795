import { fromHex, toHex, type FieldNode } from '../bytes/index.ts';
import type { Hex, TraceEvent } from '../trace/index.ts';
import { CODECS } from './codecs.ts';
import type { SignallingProtocol } from './sctp.ts';

const KEY_BYTES = 32;

const secretsOf = (node: FieldNode): FieldNode[] => (node.secret ? [node] : (node.children?.flatMap(secretsOf) ?? []));

/** A copy with zeros in place of K_eNB, K_gNB and NH; undefined where the PDU holds none. */
export function maskKeys(protocol: SignallingProtocol, bytes: Uint8Array): Uint8Array | undefined {
  const secrets = bytes.length > KEY_BYTES ? secretsOf(CODECS[protocol].describe(bytes)) : [];
  if (secrets.length === 0) return undefined;
  const masked = bytes.slice();
  // A key is aligned, so any bits before its first whole byte are padding or another field's.
  for (const { startBit, endBit } of secrets) masked.fill(0, Math.ceil(startBit / 8), Math.ceil(endBit / 8));
  return masked;
}

/** These travel in clear. */
const PUBLIC_VALUES = ['RES', 'RES*'];
const HIDDEN = '(hidden)';

/** Takes the keys out of a run's events, which it must be given in order. */
export class KeyHider {
  private readonly values = new Set<Hex>();

  hide(event: TraceEvent): TraceEvent {
    switch (event.kind) {
      case 'key': {
        const { value, ...rest } = event;
        if (value && !PUBLIC_VALUES.includes(event.name)) this.values.add(value);
        const inputs = event.inputs.map((input) => {
          const { bytes, value: _value, ...named } = input;
          return bytes && (event.name === 'NH' || this.values.has(bytes)) ? named : input;
        });
        return { ...rest, inputs };
      }
      case 'pdu': {
        const masked = event.protocol !== 'gtpu' && !event.masked && maskKeys(event.protocol, fromHex(event.bytes));
        return masked ? { ...event, bytes: toHex(masked), masked: true } : event;
      }
      case 'check':
      case 'mapping':
      case 'radio':
        return JSON.parse(JSON.stringify(event), (_, value: unknown) =>
          typeof value === 'string' ? this.hideInText(value) : value,
        ) as TraceEvent;
      default:
        return event;
    }
  }

  /** Whatever is as long as a 256-bit key goes too: a wrong key on the wire has no event of its own. */
  private hideInText(text: string): string {
    return text.replace(/[0-9a-f]{32,}/gi, (hex) =>
      hex.length === KEY_BYTES * 2 || this.values.has(hex.toLowerCase()) ? HIDDEN : hex,
    );
  }
}
