// Concealing the MSIN: the null scheme and ECIES profiles A and B of TS 33.501 annex C.
import { ctr } from '@noble/ciphers/aes.js';
import { x25519 } from '@noble/curves/ed25519.js';
import { p256 } from '@noble/curves/nist.js';
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concat, equalBytes, failure, fromUint, ok, type Result } from '../bytes/index.ts';
import type { Random } from '../runtime/index.ts';

export type SuciProfile = 'A' | 'B';

/** The protection scheme identifiers of annex C.1. */
export const SUCI_SCHEMES = { null: 0, A: 1, B: 2 } as const;

export interface HomeKey {
  profile: SuciProfile;
  /** Compressed, for profile B. */
  publicKey: Uint8Array;
  /** Only the home network has it. */
  privateKey?: Uint8Array;
}

interface Curve {
  publicKeyLength: number;
  newPrivateKey(random: Random): Uint8Array;
  publicKey(privateKey: Uint8Array): Uint8Array;
  sharedSecret(privateKey: Uint8Array, publicKey: Uint8Array): Uint8Array;
}

export const SUCI_CURVES: Record<SuciProfile, Curve> = {
  A: {
    publicKeyLength: 32,
    newPrivateKey: (random) => random.bytes(32),
    publicKey: (privateKey) => x25519.getPublicKey(privateKey),
    sharedSecret: (privateKey, publicKey) => x25519.getSharedSecret(privateKey, publicKey),
  },
  B: {
    publicKeyLength: 33,
    newPrivateKey: (random) => p256.utils.randomSecretKey(random.bytes(48)),
    publicKey: (privateKey) => p256.getPublicKey(privateKey, true),
    sharedSecret: (privateKey, publicKey) => p256.getSharedSecret(privateKey, publicKey, true).slice(1),
  },
};

const TAG_LENGTH = 8;

interface SessionKeys {
  crypt(data: Uint8Array): Uint8Array;
  tag(ciphertext: Uint8Array): Uint8Array;
}

/** The ANSI X9.63 KDF yields the AES key, the first counter block and the MAC key, in that order. */
function sessionKeys(secret: Uint8Array, ephemeralPublicKey: Uint8Array): SessionKeys {
  const block = (counter: number): Uint8Array => sha256(concat(secret, fromUint(counter, 4), ephemeralPublicKey));
  const first = block(1);
  return {
    crypt: (data) => ctr(first.slice(0, 16), first.slice(16)).encrypt(data),
    tag: (ciphertext) => hmac(sha256, block(2), ciphertext).slice(0, TAG_LENGTH),
  };
}

/** The scheme output for an MSIN in BCD. The ephemeral key must be new each time. */
export function concealMsin(msin: Uint8Array, home: HomeKey, ephemeralPrivateKey: Uint8Array): Uint8Array {
  const curve = SUCI_CURVES[home.profile];
  const ephemeralPublicKey = curve.publicKey(ephemeralPrivateKey);
  const keys = sessionKeys(curve.sharedSecret(ephemeralPrivateKey, home.publicKey), ephemeralPublicKey);
  const ciphertext = keys.crypt(msin);
  return concat(ephemeralPublicKey, ciphertext, keys.tag(ciphertext));
}

export function revealMsin(output: Uint8Array, profile: SuciProfile, homePrivateKey: Uint8Array): Result<Uint8Array> {
  const curve = SUCI_CURVES[profile];
  if (output.length <= curve.publicKeyLength + TAG_LENGTH) return failure('the scheme output is too short');
  const ephemeralPublicKey = output.subarray(0, curve.publicKeyLength);
  const ciphertext = output.subarray(curve.publicKeyLength, -TAG_LENGTH);
  let secret: Uint8Array;
  try {
    secret = curve.sharedSecret(homePrivateKey, ephemeralPublicKey);
  } catch {
    return failure('the ephemeral public key is not a point of the curve');
  }
  const keys = sessionKeys(secret, ephemeralPublicKey);
  if (!equalBytes(keys.tag(ciphertext), output.subarray(-TAG_LENGTH))) return failure('the MAC tag is wrong');
  return ok(keys.crypt(ciphertext));
}
