import { attempt, DecodeError, type Result } from '../../bytes/index.ts';
import { decodeGtpu } from '../../gtpu/index.ts';
import { readEnvelope } from '../../nas/index.ts';
import type { System, TraceEvent } from '../../trace/index.ts';
import { analyse, type AnalysisOptions } from '../analysis/analyser.ts';
import { decodeNas } from '../analysis/nas-facts.ts';
import { CODECS, isPduOf } from '../codecs.ts';
import { FILE_LIMITS } from '../limits.ts';
import { MessageCollector } from '../packets/collector.ts';
import { LinkType } from '../packets/link.ts';
import type { SignallingProtocol } from '../sctp.ts';
import { Warnings } from '../warnings.ts';
import { readHexDump, type HexBlock } from './hex-dump.ts';

export const PASTE_PROTOCOLS = ['s1ap', 'ngap', 'nas-eps', 'nas-5gs', 'gtpu'] as const;

export type PasteProtocol = (typeof PASTE_PROTOCOLS)[number];

export interface PasteOptions extends AnalysisOptions {
  /** Guessed for each message where absent. */
  protocol?: PasteProtocol;
}

export interface PastedHex {
  events: TraceEvent[];
  warnings: string[];
}

/** Pasted bytes go the way of a capture's frames, under the link type that says what they are. */
const LINK_TYPES: Record<PasteProtocol, number> = {
  s1ap: LinkType.s1ap,
  ngap: LinkType.ngap,
  'nas-eps': LinkType.epsNas,
  'nas-5gs': LinkType.fiveGsNas,
  gtpu: LinkType.gtpu,
};

const FRAME_TYPES = [LinkType.rawIp, LinkType.ethernet, LinkType.linuxCooked, LinkType.linuxCooked2, LinkType.loopback];

const SOUND = 2;
const DAMAGED = 1;

function rateSignalling(protocol: SignallingProtocol, bytes: Uint8Array): number {
  if (isPduOf(protocol, bytes)) return SOUND + 1;
  const { peek, decode, describe } = CODECS[protocol];
  const header = peek(bytes);
  if (!header.ok || !header.value.name || bytes[0]! & 0x1f || bytes[2]! & 0x3f) return 0;
  // Between the two protocols, the one that knows more of the IEs wins.
  const known = describe(bytes).children?.filter(({ name }) => !name.startsWith('Unknown')).length ?? 0;
  return (decode(bytes).ok ? SOUND : DAMAGED) + Math.min(known, 99) / 100;
}

function rateNas(system: System, bytes: Uint8Array): number {
  const envelope = readEnvelope(system, bytes);
  if (!envelope.ok) return 0;
  if (envelope.value.headerType !== 0) return SOUND;
  const message = decodeNas(system, bytes);
  if (message && message.type !== 'Unknown') return SOUND;
  return (system === 'eps' ? [0x07] : [0x7e, 0x2e]).includes(bytes[0]!) ? DAMAGED : 0;
}

function rateGtpu(bytes: Uint8Array): number {
  if (bytes.length < 8 || bytes[0]! >> 4 !== 3) return 0;
  const exact = decodeGtpu(bytes).ok && ((bytes[2]! << 8) | bytes[3]!) + 8 === bytes.length;
  return exact ? SOUND + 1 : DAMAGED / 2;
}

const RATERS: Record<PasteProtocol, (bytes: Uint8Array) => number> = {
  s1ap: (bytes) => rateSignalling('s1ap', bytes),
  ngap: (bytes) => rateSignalling('ngap', bytes),
  'nas-eps': (bytes) => rateNas('eps', bytes),
  'nas-5gs': (bytes) => rateNas('5gs', bytes),
  gtpu: rateGtpu,
};

interface Guess {
  bytes: Uint8Array;
  linkType?: number;
  rating: number;
}

/** Wireshark's "Copy as Hex Dump" of a packet gives the whole frame. */
function holdsMessages(linkType: number, bytes: Uint8Array): boolean {
  const collector = new MessageCollector(new Warnings());
  collector.add({ number: 1, time: 0, linkType, interfaceId: 0, bytes });
  return collector.finish().length > 0;
}

function guess(bytes: Uint8Array, given?: PasteProtocol): Guess {
  const rated = (given ? [given] : PASTE_PROTOCOLS).map((protocol) => ({
    bytes,
    linkType: LINK_TYPES[protocol],
    rating: RATERS[protocol](bytes),
  }));
  const best = rated.reduce((a, b) => (b.rating > a.rating ? b : a));
  const frameType = best.rating > SOUND ? undefined : FRAME_TYPES.find((linkType) => holdsMessages(linkType, bytes));
  if (frameType !== undefined) return { bytes, linkType: frameType, rating: SOUND + 1 };
  return given || best.rating > 0 ? best : { bytes, rating: 0 };
}

/** Several lines are one message, unless most of them are messages by themselves. */
function messagesOf({ bytes, lines = [] }: HexBlock, given?: PasteProtocol): Guess[] {
  const whole = guess(bytes, given);
  if (whole.rating > SOUND && !FRAME_TYPES.some((linkType) => linkType === whole.linkType)) return [whole];
  const each = lines.map((line) => guess(line, given));
  const sound = each.filter(({ rating }) => rating >= SOUND).length;
  return sound > 1 && sound * 3 > each.length * 2 ? each : [whole];
}

/**
 * Decodes the messages in pasted text, one millisecond apart. Each S1AP, NGAP or GTP-U message gives a `pdu` event, as
 * in a capture. A bare NAS message gives a `radio` event between phone and core, then a `nas` event whose `pdu` is it.
 */
export function readPastedHex(text: string, options: PasteOptions = {}): Result<PastedHex> {
  return attempt(() => {
    if (text.length > FILE_LIMITS.pastedCharacters)
      throw new DecodeError(`the text is longer than the limit of ${FILE_LIMITS.pastedCharacters} characters`);
    if (text.split(/\r?\n|\r/).length > FILE_LIMITS.pastedLines)
      throw new DecodeError(`the text is longer than the limit of ${FILE_LIMITS.pastedLines} lines`);
    const messages = readHexDump(text).flatMap((block) => messagesOf(block, options.protocol));
    if (messages.length === 0) throw new DecodeError('there is no hex in the text');
    const warnings = new Warnings();
    const collector = new MessageCollector(warnings);
    messages.forEach(({ bytes, linkType }, index) => {
      if (linkType === undefined) warnings.add('left out, as its protocol is not clear', `message ${index + 1}`);
      else collector.add({ number: index + 1, time: index, linkType, interfaceId: 0, bytes });
    });
    const events: TraceEvent[] = [];
    analyse(collector.finish(), options, { onEvent: (event) => events.push(event), warnings });
    if (events.length > 0) return { events, warnings: warnings.list() };
    if (options.protocol) throw new DecodeError('the bytes hold no message of that protocol');
    throw new DecodeError(
      'the bytes are not plainly S1AP, NGAP, NAS or GTP-U; name the protocol to see how far they decode',
    );
  });
}
