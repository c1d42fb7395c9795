import { concat, toHex } from '../../bytes/index.ts';
import { isIntegrityAlgorithm } from '../../crypto/index.ts';
import * as nas from '../../nas/index.ts';
import { securityDetail } from '../../trace/index.ts';
import type { Direction, EventId, NasEvent, System, TracedKey, TracedNasContext } from '../../trace/index.ts';
import type { NasContainer } from '../events.ts';
import { decodeNas, plainlyParses, type NasFields } from './nas-facts.ts';

export interface KnownContext extends TracedNasContext {
  ksi?: number;
  root: TracedKey;
}

/** What is known of one UE's NAS security. */
export interface NasState {
  system: System;
  context?: KnownContext;
  /** Messages under it may still be on their way when a new one starts. */
  previous?: KnownContext;
  /** From Security Mode Command. */
  ciphering?: boolean;
  /** A message from the network could not be trusted, and may have given it a new GUTI. */
  missedNews?: boolean;
  /** Where that was not captured: by how many the messages that parsed outnumber those that did not. */
  clearLead?: number;
}

export interface NasReading extends Pick<NasEvent, 'system' | 'direction' | 'mac' | 'security'> {
  wire: Uint8Array;
  envelope?: nas.NasEnvelope;
  plain?: Uint8Array;
  message?: NasFields;
  container?: Uint8Array;
  error?: string;
}

const COUNT_FIELD = { uplink: 'uplinkCount', downlink: 'downlinkCount' } as const;
/** In turns of the sequence number. An onlooker also sees repeats, and misses what the capture lost. */
const COUNT_STEPS = [0, -1, 1, 2];

export function verifiedCount(
  context: nas.NasSecurityContext,
  direction: Direction,
  envelope: nas.NasEnvelope,
): number | undefined {
  if (!isIntegrityAlgorithm(context.integrity)) return undefined;
  const estimate = nas.estimateCount(context[COUNT_FIELD[direction]], envelope);
  const turn = envelope.headerType === nas.HeaderType.serviceRequest ? 32 : 256;
  const mac = toHex(envelope.mac);
  return COUNT_STEPS.map((step) => estimate + step * turn).find(
    (count) => count >= 0 && toHex(nas.nasMac(context, direction, count, envelope.signed)).endsWith(mac),
  );
}

function openWithKeys(reading: NasReading, envelope: nas.NasEnvelope, context: KnownContext, verified?: number): void {
  const { system, direction } = reading;
  const expected = context[COUNT_FIELD[direction]];
  const count = verified ?? nas.estimateCount(expected, envelope);
  const hasMac = isIntegrityAlgorithm(context.integrity);
  if (verified !== undefined || !hasMac) context[COUNT_FIELD[direction]] = Math.max(expected, count + 1);
  if (hasMac) reading.mac = verified === undefined ? 'invalid' : 'valid';
  reading.security = securityDetail(context, count, Math.min(expected, count));
  const ciphered = nas.isCiphered(envelope.headerType) && context.cipher !== 0;
  const plain = ciphered ? nas.cipherNas(context, direction, count, envelope.payload) : envelope.payload;
  if (!ciphered || verified !== undefined || plainlyParses(system, plain, direction)) reading.plain = plain;
  reading.message = reading.plain && decodeNas(system, plain, direction);
  const container = system === '5gs' && !nas.isCiphered(envelope.headerType) && reading.message?.nasContainer;
  if (!container || context.cipher === 0 || plainlyParses(system, container)) return;
  const inner = nas.cipherNas(context, direction, count, container);
  if (verified !== undefined || plainlyParses(system, inner)) reading.container = inner;
}

/** A shorter piece of ciphertext parses as a message now and then. */
const TELLING_LENGTH = 6;

function seemsClear(state: NasState, direction: Direction, payload: Uint8Array): boolean {
  const { system, ciphering, clearLead = 0 } = state;
  if (ciphering !== undefined) return !ciphering;
  const clear = plainlyParses(system, payload, direction) && (clearLead >= 0 || payload.length >= TELLING_LENGTH);
  state.clearLead = clear ? Math.max(clearLead, 0) + 1 : clearLead - 1;
  return clear;
}

function openWithoutKeys(reading: NasReading, { headerType, payload }: nas.NasEnvelope, state: NasState): void {
  if (nas.isCiphered(headerType) && !seemsClear(state, reading.direction, payload)) return;
  reading.plain = payload;
  reading.message = decodeNas(reading.system, payload, reading.direction);
}

/** Checks and deciphers a NAS message as far as `state` allows, and moves its COUNTs on. */
export function openNas(state: NasState, direction: Direction, wire: Uint8Array): NasReading {
  const { system, context, previous } = state;
  const read = nas.readEnvelope(system, wire);
  if (!read.ok) return { system, direction, wire, mac: 'none', error: read.error };
  const envelope = read.value;
  const secured = envelope.headerType !== nas.HeaderType.plain;
  const reading: NasReading = { system, direction, wire, envelope, mac: secured ? 'unchecked' : 'none' };
  for (const known of secured ? [context, previous] : []) {
    const count = known && verifiedCount(known, direction, envelope);
    if (count === undefined) continue;
    openWithKeys(reading, envelope, known!, count);
    return reading;
  }
  const checkable =
    secured && context && !namesOtherKeys(context, envelope, direction) && !wasDeciphered(context, envelope, direction);
  if (checkable) openWithKeys(reading, envelope, context);
  else openWithoutKeys(reading, envelope, state);
  if (reading.mac === 'invalid' && direction === 'downlink') state.missedNews = true;
  return reading;
}

/** A MAC made under another key set is not wrong: it cannot be checked. */
function namesOtherKeys(
  { system, ksi }: KnownContext,
  { headerType, payload }: nas.NasEnvelope,
  direction: Direction,
): boolean {
  const message = nas.isCiphered(headerType) ? undefined : decodeNas(system, payload, direction);
  return message?.ksi !== undefined && message.type !== 'AuthenticationRequest' && message.ksi !== ksi;
}

/** A deciphered export keeps the MAC that the ciphertext had, which says nothing of the bytes that now stand there. */
function wasDeciphered(context: KnownContext, envelope: nas.NasEnvelope, direction: Direction): boolean {
  if (envelope.headerType !== nas.HeaderType.integrity || context.cipher === 0) return false;
  const count = nas.estimateCount(context[COUNT_FIELD[direction]], envelope);
  const signed = concat(Uint8Array.of(count), nas.cipherNas(context, direction, count, envelope.payload));
  return verifiedCount(context, direction, { ...envelope, signed }) !== undefined;
}

export function nasEvent(reading: NasReading, pdu: EventId): NasEvent & NasContainer {
  const { system, direction, wire, plain, container, mac, security, error } = reading;
  const unread = error ? { names: ['Unreadable NAS Message'], failure: error } : { names: ['Ciphered NAS Message'] };
  const summary = !plain ? unread : system === 'eps' ? nas.summariseEps(plain, direction) : nas.summarise5gs(plain);
  return {
    kind: 'nas',
    pdu,
    system,
    direction,
    action: 'unprotect',
    ...summary,
    wire: toHex(wire),
    plain: plain && toHex(plain),
    headerType: reading.envelope?.headerType ?? nas.HeaderType.plain,
    mac,
    security,
    ...(container && { container: { wire: toHex(reading.message!.nasContainer!), plain: toHex(container) } }),
  };
}
