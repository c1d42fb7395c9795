// Authentication and security mode: one challenge, two sets of keys.
import { toHex } from '../../bytes/index.ts';
import { algorithmName, hashMme } from '../../crypto/index.ts';
import { EmmCause, FgmmCause, formatCause, type EpsMessageOf, type FiveGsMessageOf } from '../../nas/index.ts';
import type { PhoneCapabilities, Security } from '../context.ts';
import { replayedCapability } from './capabilities.ts';
import { fgmmCauseForAuthenticationFailure } from './causes.ts';
import type { Translated } from './notes.ts';

export type Challenge = FiveGsMessageOf<'AuthenticationRequest'> & { rand: Uint8Array; autn: Uint8Array };

export function challengeForPhone(
  challenge: Challenge,
  ksi: number,
): Translated<EpsMessageOf<'AuthenticationRequest'>> {
  const { rand, autn } = challenge;
  return {
    message: { type: 'AuthenticationRequest', ksi, rand, autn },
    explain(notes) {
      notes.copied('RAND', toHex(rand), 'The USIM runs the same Milenage in 4G and 5G.');
      notes.copied(
        'AUTN',
        toHex(autn),
        "It must reach the USIM unchanged: only the home network's SQN and MAC are right.",
      );
      notes.supplied(['eKSI', ksi], 'It names K_ASME, and must differ from the one that the phone already holds.');
      notes.dropped(['ngKSI', challenge.ksi], 'It names K_AMF, which the phone never has.');
      notes.dropped(['ABBA', toHex(challenge.abba)], 'It goes into K_AMF only.');
    },
  };
}

export const responseForCore = (
  res: Uint8Array,
  resStar: Uint8Array,
): Translated<FiveGsMessageOf<'AuthenticationResponse'>> => ({
  message: { type: 'AuthenticationResponse', resStar },
  explain: (notes) =>
    notes.converted(
      ['RES', toHex(res)],
      ['RES*', toHex(resStar)],
      'RES* binds RES to the serving network. It takes CK and IK, which is why the gateway needs K.',
    ),
});

export function failureForCore(
  failure: EpsMessageOf<'AuthenticationFailure'>,
): Translated<FiveGsMessageOf<'AuthenticationFailure'>> {
  const cause = fgmmCauseForAuthenticationFailure(failure.cause);
  const auts = cause === FgmmCause.synchFailure ? failure.auts : undefined;
  return {
    message: { type: 'AuthenticationFailure', cause, auts },
    explain(notes) {
      notes.converted(
        ['EMM cause', formatCause(EmmCause, failure.cause)],
        ['5GMM cause', formatCause(FgmmCause, cause)],
        'Causes are mapped by table.',
      );
      if (auts) notes.copied('AUTS', toHex(auts), "It tells the home network the USIM's highest SQN.");
    },
  };
}

export const synchFailureFromMemory = (
  auts: Uint8Array,
  sqn: number,
  remembered: number,
): Translated<FiveGsMessageOf<'AuthenticationFailure'>> => ({
  message: { type: 'AuthenticationFailure', cause: FgmmCause.synchFailure, auts },
  explain: (notes) =>
    notes.supplied(
      ['AUTS', toHex(auts)],
      `The challenge has SQN ${sqn}, and this USIM has already accepted ${remembered}. The gateway answers as the USIM would, and spares the phone a failure.`,
    ),
});

/** `unverifiedRequest` is the Attach or TAU Request, where its MAC could not be checked. */
export function securityModeForPhone(
  core: FiveGsMessageOf<'SecurityModeCommand'>,
  { ksi, nas: { cipher, integrity } }: Security,
  capabilities: PhoneCapabilities,
  unverifiedRequest: Uint8Array | undefined,
): Translated<EpsMessageOf<'SecurityModeCommand'>> {
  const message: EpsMessageOf<'SecurityModeCommand'> = {
    type: 'SecurityModeCommand',
    algorithms: { cipher, integrity },
    ksi,
    replayedCapability: replayedCapability(capabilities),
    imeisvRequested: true,
    hashMme: unverifiedRequest && hashMme(unverifiedRequest),
    replayedAdditionalCapability: capabilities.additional,
  };
  return {
    message,
    explain(notes) {
      for (const [kind, label] of [
        ['cipher', 'Ciphering'],
        ['integrity', 'Integrity'],
      ] as const)
        notes.converted(
          [label, algorithmName('5gs', kind, core.algorithms[kind])],
          [label, algorithmName('eps', kind, message.algorithms[kind])],
          core.algorithms[kind] === message.algorithms[kind]
            ? 'The same algorithm on both legs, under different keys.'
            : "The settings or the phone's capabilities rule out the core's choice.",
        );
      notes.supplied(['eKSI', ksi], 'As in the Authentication Request.');
      notes.supplied(
        ['Replayed capabilities', toHex(message.replayedCapability)],
        "The phone's own, so that it can see that nobody weakened them.",
      );
      notes.dropped(
        ['Replayed capabilities', toHex(core.replayedCapability)],
        "Those are the gateway's, and it checks them itself.",
      );
      notes.supplied(['IMEISV request', 'requested'], 'The core will want the equipment identity.');
      if (message.hashMme)
        notes.supplied(
          ['HashMME', toHex(message.hashMme)],
          'A hash of the unprotected request, for the phone to compare.',
        );
    },
  };
}

export const securityModeCompleteForCore = (
  digits: string | undefined,
  nasContainer: Uint8Array | undefined,
): Translated<FiveGsMessageOf<'SecurityModeComplete'>> => ({
  message: { type: 'SecurityModeComplete', imeisv: digits, nasContainer },
  explain(notes) {
    if (digits) notes.copied('IMEISV', digits, 'The equipment identity is the same in both systems.');
    if (nasContainer)
      notes.supplied(
        ['NAS message container', `${nasContainer.length} bytes`],
        'The whole opening request, with the elements that may not travel in clear.',
      );
  },
});
