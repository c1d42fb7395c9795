import { equalBytes, fromHex } from '../../bytes/index.ts';
import { computeMac, isIntegrityAlgorithm } from '../../crypto/index.ts';
import { algorithmInput, readEnvelope } from '../../nas/index.ts';
import type { EventOf, TraceEvent } from '../../trace/index.ts';
import { ofKind, type Evidence } from '../evidence.ts';
import { isCheck, nameOf, type Rule } from './rule.ts';

const LONGEST_SEARCHED_BYTES = 128;

const isAftermath = (event: TraceEvent): boolean => event.kind === 'outcome' || event.kind === 'timer';

/** The one bit, counted from the start of the message, whose inversion makes the MAC right. */
function flippedBit(evidence: Evidence, { system, wire, security, direction }: EventOf<'nas'>): number | undefined {
  const key = evidence.as('key', security?.integrityKey)?.value;
  const bytes = fromHex(wire);
  if (!security || key?.length !== 32 || !isIntegrityAlgorithm(security.integrity)) return undefined;
  if (bytes.length > LONGEST_SEARCHED_BYTES || evidence.bitSearches-- <= 0) return undefined;
  const input = algorithmInput(fromHex(key), security.count, security.bearer, direction);
  for (let bit = 0; bit < bytes.length * 8; bit++) {
    const mended = bytes.map((byte, i) => (i === bit >> 3 ? byte ^ (0x80 >> (bit & 7)) : byte));
    const envelope = readEnvelope(system, mended);
    if (envelope.ok && equalBytes(computeMac(security.integrity, input, envelope.value.signed), envelope.value.mac))
      return bit;
  }
  return undefined;
}

const wrongMac: Rule = ({ first, before, evidence }) => {
  if (first.kind !== 'nas' || first.mac !== 'invalid') return undefined;
  const { id: event, system, security } = first;
  if (system === '5gs' && security?.bearer === 0)
    return {
      code: 'bearer-zero',
      title: '5G NAS was checked with BEARER 0',
      event,
      expected: 'BEARER 1, for 3GPP access',
      came: `BEARER 0, under which the ${nameOf(first)} does not verify`,
      cause:
        'BEARER goes into every NAS MAC. It is 0 in EPS, but in 5GS it names the access, so right keys give wrong MACs.',
      check: 'Use BEARER 1 on the 5G leg, and 0 on the 4G leg alone.',
      confidence: 'certain',
    };
  const accepted = ofKind(before, 'nas').filter((nas) => nas.system === system && nas.mac === 'valid');
  const original = accepted.find(({ wire }) => wire === first.wire);
  if (original)
    return {
      code: 'replayed-message',
      title: 'A NAS message was replayed',
      event,
      expected: `A message with COUNT ${security?.expectedCount} or more`,
      came: `The very bytes of the ${nameOf(original)} with COUNT ${original.security?.count}`,
      cause: 'A COUNT is accepted once. The receiver takes the copy for a later one, under which its MAC is wrong.',
      check: 'The protection worked. Look for whatever repeats messages between the two ends.',
      confidence: 'certain',
      covers: isAftermath,
    };
  const common = { event, expected: 'A NAS message whose MAC verifies' };
  if (!accepted.some((nas) => nas.security?.integrityKey === security?.integrityKey))
    return {
      ...common,
      code: 'nas-keys-differ',
      title: 'A NAS MAC does not verify',
      came: 'A wrong MAC, under a key that has verified nothing yet',
      cause: 'The two ends may hold different keys, or the message was damaged. The events do not tell which.',
      check: 'Compare the serving network, the algorithms and the COUNT at both ends.',
      confidence: 'unknown',
    };
  const bit = flippedBit(evidence, first);
  const found = bit !== undefined;
  return {
    ...common,
    code: found ? 'flipped-bit' : 'damaged-message',
    title: found ? 'One bit of a NAS message changed on the way' : 'A NAS message seems to have changed on the way',
    came: found
      ? `One that verifies only with bit ${8 - (bit & 7)} of octet ${(bit >> 3) + 1} inverted`
      : 'A wrong MAC',
    cause: 'The same key served for earlier messages. The MAC covers the whole message, so any change makes it fail.',
    check:
      "Look for what alters messages between the two ends. If every later one fails too, compare the ends' COUNTs.",
    confidence: found ? 'certain' : 'likely',
    covers: found ? isAftermath : undefined,
  };
};

const alteredCapabilities: Rule = ({ first }) =>
  isCheck(first, /^(Replayed capabilities|HashMME)$/)
    ? {
        code: 'altered-request',
        title: "The phone's request was altered on the way",
        event: first.id,
        expected: `${first.name} ${first.expected}`,
        came: `${first.actual}`,
        cause:
          'The first request may travel unprotected, so the network repeats what it got under a MAC. ' +
          'That is not what the phone sent, which is how a bidding-down attack shows.',
        check: 'Compare the UE network capability in the Attach Request with what the phone supports.',
        confidence: 'certain',
      }
    : undefined;

export const INTEGRITY_RULES = [wrongMac, alteredCapabilities];
