// The steps on one leg: a message opened by its receiver, or protected by its sender.
import { formatHex, fromHex, toHex, xor } from '@s1n2/core/bytes';
import { algorithmName } from '@s1n2/core/crypto';
import { HeaderType, headerTypeName, isCiphered, readEnvelope, type NasEnvelope, type NasKeys } from '@s1n2/core/nas';
import { nasKeysOf, nasTitle, reopen, type EventOf, type Run } from '@s1n2/core/trace';
import type { ReactNode } from 'react';
import { Prose } from '../glossary/Explained.tsx';
import { EventLink, Facts, hueOf, SYSTEM_NAMES, Verdict, type Fact } from '../ui/parts.tsx';
import { KeyValue, Segments, Sum, type Segment } from './parts.tsx';
import { Scratch } from './Scratch.tsx';

export interface Step {
  /** Unique within a journey, and the same in every journey, so that a reader keeps their place. */
  name: string;
  body: ReactNode;
}

interface Leg {
  nas: EventOf<'nas'>;
  envelope: NasEnvelope;
  keys?: NasKeys;
}

const KEYSTREAM_SOURCES = [
  'With algorithm 0 the keystream is all zeros, so the message travels readable.',
  'SNOW 3G is loaded with the key and a start value made of COUNT, BEARER and DIRECTION, then clocked for as many bytes as the message has.',
  'AES encrypts a block made of COUNT, BEARER and DIRECTION, then that block plus one, and so on, until there are as many bytes as the message has.',
  'ZUC is loaded with the key and a start value made of COUNT, BEARER and DIRECTION, then clocked for as many bytes as the message has.',
];

const COVERAGE =
  'It covers the sequence number and the message as it travels, together with COUNT, BEARER and DIRECTION, which are not sent.';

const countText = (count: number): string => `${count} (${formatHex(count, 6)})`;

const isShort = ({ headerType }: NasEnvelope): boolean => headerType === HeaderType.serviceRequest;

function inputs({ direction, security }: EventOf<'nas'>): Fact[] {
  if (!security) return [];
  return [
    ['COUNT', countText(security.count)],
    ['BEARER', `${security.bearer}`],
    ['DIRECTION', direction === 'uplink' ? '0 (uplink)' : '1 (downlink)'],
  ];
}

function keyFacts({ system, security }: EventOf<'nas'>, kind: 'cipher' | 'integrity'): Fact[] {
  if (!security) return [];
  const title = kind === 'cipher' ? 'Ciphering' : 'Integrity';
  return [
    [title, algorithmName(system, kind, security[kind])],
    [`${title} key`, <KeyValue key="" id={security[`${kind}Key`]} />],
  ];
}

function wireSegments({ nas, envelope }: Leg): Segment[] {
  const { wire, mac, signed, payload, headerType } = envelope;
  const hue = hueOf(nas.system);
  if (mac.length === 0) return [{ name: 'Plain message', bytes: wire, hue }];
  const macSegment = { name: 'MAC', bytes: mac, hue: 'hue-root' };
  if (isShort(envelope))
    return [
      { name: 'Header', bytes: wire.subarray(0, 1) },
      { name: 'KSI and sequence number', bytes: wire.subarray(1, 2) },
      macSegment,
    ];
  return [
    { name: 'Header', bytes: wire.subarray(0, wire.length - signed.length - mac.length) },
    macSegment,
    { name: 'Sequence number', bytes: signed.subarray(0, 1) },
    { name: isCiphered(headerType) ? 'Ciphertext' : 'Message, in clear', bytes: payload, hue },
  ];
}

function wireStep(name: string, leg: Leg, verb: string): Step {
  const { nas, envelope } = leg;
  const protection =
    envelope.mac.length === 0
      ? 'without ciphering or a MAC, as messages do until Security Mode has agreed on keys.'
      : `with security header type ${envelope.headerType}: ${headerTypeName(envelope.headerType)}.`;
  return {
    name,
    body: (
      <>
        <Prose>{`This ${SYSTEM_NAMES[nas.system]} message ${verb} ${protection}`}</Prose>
        <Segments>{wireSegments(leg)}</Segments>
        <Facts>{[['Message', <EventLink key="" id={nas.pdu} view="message" />]]}</Facts>
      </>
    ),
  };
}

function countStep({ nas, envelope }: Leg): Step {
  const { count, expectedCount } = nas.security!;
  const bits = isShort(envelope) ? 5 : 8;
  return {
    name: 'COUNT',
    body: (
      <>
        <Prose>{`COUNT has 24 bits, of which only the last ${bits} travel. The receiver takes the lowest COUNT that it has not yet seen and that ends in them. A replay so gets a COUNT that it was not signed with.`}</Prose>
        <Facts>
          {[
            ['Lowest unseen', expectedCount !== undefined && countText(expectedCount)],
            ['Sequence number', `${envelope.sequence}`],
            ['Estimated COUNT', countText(count)],
            ['Skipped', expectedCount !== undefined && count > expectedCount && `${count - expectedCount}`],
          ]}
        </Facts>
      </>
    ),
  };
}

const MAC_VERDICTS = {
  valid: 'They are equal: the message is genuine and unaltered.',
  invalid: 'They differ: the message was altered or replayed, or the two ends hold different keys.',
};

function macStep(name: string, { nas, envelope, keys }: Leg): Step {
  const computed = keys && reopen(keys, nas, envelope.wire, nas.security!.count)?.computedMac;
  const checking = nas.action === 'unprotect';
  const coverage = isShort(envelope)
    ? 'A Service Request has room for only its last two bytes, which cover the two before them.'
    : COVERAGE;
  const hidden =
    nas.mac === 'unchecked'
      ? 'No key for it was at hand, so it was not checked.'
      : `The key is hidden, so the page cannot work it out again. Its holder found the MAC ${nas.mac}.`;
  return {
    name,
    body: (
      <>
        <Prose>{`The ${checking ? 'receiver works out the MAC for itself' : 'sender signs the message'}. ${coverage}`}</Prose>
        <Facts>
          {[
            ...keyFacts(nas, 'integrity'),
            ...inputs(nas),
            ['Computed MAC', checking && computed && <code key="">{toHex(computed)}</code>],
            [checking ? 'Received MAC' : 'MAC', <code key="">{toHex(envelope.mac)}</code>],
          ]}
        </Facts>
        {checking && computed && (nas.mac === 'valid' || nas.mac === 'invalid') && (
          <Verdict good={nas.mac === 'valid'}>{MAC_VERDICTS[nas.mac]}</Verdict>
        )}
        {keys ? <Scratch key={nas.id} nas={nas} keys={keys} /> : <Prose>{hidden}</Prose>}
      </>
    ),
  };
}

/** What was XORed in, found from the two texts; so it needs no key. */
function cipherTexts({ nas, envelope }: Leg): [Segment, Segment, Segment] | undefined {
  if (!isCiphered(envelope.headerType) || nas.plain?.length !== envelope.payload.length * 2) return undefined;
  const plain = fromHex(nas.plain);
  return [
    { name: 'Ciphertext', bytes: envelope.payload },
    { name: 'Keystream', bytes: xor(envelope.payload, plain), hue: 'hue-root' },
    { name: 'Plaintext', bytes: plain, hue: hueOf(nas.system) },
  ];
}

function decipherSteps(leg: Leg): Step[] {
  const texts = cipherTexts(leg);
  if (!texts) return [];
  const keystream = (
    <>
      <Prose>{KEYSTREAM_SOURCES[leg.nas.security?.cipher ?? 0] ?? 'The algorithm is not one of the four known.'}</Prose>
      <Facts>{[...keyFacts(leg.nas, 'cipher'), ...inputs(leg.nas)]}</Facts>
      <Segments>{[texts[1]]}</Segments>
    </>
  );
  const sum = (
    <>
      <Prose>The sender XORed this same keystream into the message. A second XOR takes it out again.</Prose>
      <Sum>{texts}</Sum>
    </>
  );
  return [
    { name: 'Keystream', body: keystream },
    { name: 'XOR', body: sum },
  ];
}

function plainStep({ nas, envelope }: Leg): Step {
  const clear = isCiphered(envelope.headerType) ? '' : ' It was signed but not ciphered, so there was nothing to undo.';
  const body = nas.plain ? (
    <>
      <Prose>{`The bytes read as ${nasTitle(nas)}.${clear}`}</Prose>
      <Segments>{[{ name: 'Plaintext', bytes: fromHex(nas.plain), hue: hueOf(nas.system) }]}</Segments>
      <p>
        <EventLink id={nas.pdu} view="message">
          See its fields
        </EventLink>
      </p>
    </>
  ) : (
    <Prose>
      It cannot be read. That takes K_NASenc, which comes from the subscriber's K and OPc and the authentication before
      this message.
    </Prose>
  );
  return { name: 'Plaintext', body };
}

function protectSteps(leg: Leg): Step[] {
  const { nas } = leg;
  const texts = cipherTexts(leg);
  const context = (
    <>
      <Prose>{`The ${SYSTEM_NAMES[nas.system]} leg has a security context of its own: its own keys, its own COUNT for each direction, and BEARER ${nas.security?.bearer ?? 'unknown'}. The sender takes the next COUNT.`}</Prose>
      <Facts>{[...keyFacts(nas, 'cipher'), ...keyFacts(nas, 'integrity'), ...inputs(nas)]}</Facts>
    </>
  );
  const ciphering = texts && (
    <>
      <Prose>{`${KEYSTREAM_SOURCES[nas.security?.cipher ?? 0] ?? ''} It is XORed into ${nasTitle(nas)}.`}</Prose>
      <Sum>{[texts[2], texts[1], texts[0]]}</Sum>
    </>
  );
  return [
    { name: 'Key and COUNT', body: context },
    ...(ciphering ? [{ name: 'Ciphertext', body: ciphering }] : []),
    macStep('MAC', leg),
  ];
}

export function legSteps(run: Run, nas: EventOf<'nas'>): Step[] {
  const read = readEnvelope(nas.system, fromHex(nas.wire));
  if (!read.ok)
    return [
      {
        name: nas.action === 'protect' ? 'Wire' : 'Header',
        body: <Verdict good={false}>{`It is ${read.error}.`}</Verdict>,
      },
    ];
  const leg: Leg = { nas, envelope: read.value, keys: nasKeysOf(run, nas) };
  const isProtected = leg.envelope.mac.length > 0;
  if (nas.action === 'protect') return [...(isProtected ? protectSteps(leg) : []), wireStep('Wire', leg, 'leaves')];
  const header = wireStep('Header', leg, 'arrives');
  if (!isProtected) return [header];
  return [
    header,
    ...(nas.security ? [countStep(leg)] : []),
    macStep('MAC check', leg),
    ...decipherSteps(leg),
    plainStep(leg),
  ];
}
