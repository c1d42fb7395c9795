// Home network keys as operators hold them: hex, PEM or DER; public keys, private keys or certificates.
import { p256 } from '@noble/curves/nist.js';
import * as asn1 from 'asn1js';
import { attempt, DecodeError, fromHex, toText, type Result } from '../bytes/index.ts';
import { SUCI_CURVES, type HomeKey, type SuciProfile } from './suci.ts';

const CURVE_OIDS: Record<string, SuciProfile> = { '1.3.101.110': 'A', '1.2.840.10045.3.1.7': 'B' };
const CURVE_NAMES = { A: 'X25519', B: 'P-256' };
const PEM_BLOCK = /-----BEGIN ([A-Z ]*(?:KEY|CERTIFICATE))-----([^]*?)-----END/;
const LONGEST_BARE_KEY = 65;

/** Bare hex is a public key, since 32 bytes do not say which half they are. */
export function readHomeKey(source: string | Uint8Array, profile: SuciProfile): Result<HomeKey> {
  return attempt(() => {
    const bytes = unarmour(source);
    const isBare = bytes.length === 32 || bytes.length === 33 || (bytes.length === LONGEST_BARE_KEY && bytes[0] === 4);
    return isBare ? fromPublicKey(bytes, profile) : fromDer(bytes, profile);
  });
}

function unarmour(source: string | Uint8Array): Uint8Array {
  const text = typeof source === 'string' ? source : toText(source);
  const [, label, body] = PEM_BLOCK.exec(text) ?? [];
  if (body !== undefined) {
    if (`${label}${body}`.includes('ENCRYPTED')) throw new DecodeError('the key is encrypted; give its public half');
    return guarded('the PEM block is not base64', () => Uint8Array.from(atob(body), (char) => char.charCodeAt(0)));
  }
  const digits = text.trim().replace(/^0x|[\s:]/gi, '');
  if (/^([0-9a-f]{2})+$/i.test(digits)) return fromHex(digits);
  if (typeof source === 'string') throw new DecodeError('the key is neither hex nor PEM');
  return source;
}

function fromPublicKey(bytes: Uint8Array, profile: SuciProfile): HomeKey {
  return guarded(`this is not a public key on ${CURVE_NAMES[profile]}, which profile ${profile} uses`, () => {
    const publicKey = profile === 'B' ? p256.Point.fromBytes(bytes).toBytes(true) : bytes;
    // A trial agreement refuses what a later one would: wrong lengths and points of low order.
    SUCI_CURVES[profile].sharedSecret(new Uint8Array(32).fill(1), publicKey);
    return { profile, publicKey };
  });
}

const childrenOf = (node: asn1.AsnType | undefined): asn1.AsnType[] =>
  node instanceof asn1.Constructed ? node.valueBlock.value : [];

const descendants = (node: asn1.AsnType): asn1.AsnType[] => [node, ...childrenOf(node).flatMap(descendants)];

const curveOf = (node: asn1.AsnType): SuciProfile | undefined =>
  descendants(node)
    .map((part) => (part instanceof asn1.ObjectIdentifier ? CURVE_OIDS[part.getValue()] : undefined))
    .find(Boolean);

function parseDer(bytes: Uint8Array): asn1.AsnType {
  const { offset, result } = guarded('the key is not hex, PEM or DER', () => asn1.fromBER(bytes));
  if (offset !== bytes.length) throw new DecodeError('the key is not hex, PEM or DER');
  return result;
}

function fromDer(der: Uint8Array, profile: SuciProfile): HomeKey {
  const root = parseDer(der);
  const found = curveOf(root);
  if (found !== profile)
    throw new DecodeError(
      `profile ${profile} needs a key on ${CURVE_NAMES[profile]}${found ? `, and this one is on ${CURVE_NAMES[found]}` : ''}`,
    );
  const privateKey = privateKeyIn(root);
  if (privateKey)
    return guarded('the private key is damaged', () => ({
      profile,
      privateKey,
      publicKey: SUCI_CURVES[profile].publicKey(privateKey),
    }));
  // SubjectPublicKeyInfo (RFC 5280 4.1), alone or inside a certificate.
  for (const [algorithm, key] of descendants(root).map(childrenOf))
    if (algorithm && key instanceof asn1.BitString && childrenOf(algorithm)[0] instanceof asn1.ObjectIdentifier)
      return fromPublicKey(key.valueBlock.valueHexView.slice(), profile);
  throw new DecodeError('the file holds no key');
}

/** SEC 1 holds the key as an octet string; PKCS #8 holds SEC 1, or for X25519 one more octet string, inside its own. */
function privateKeyIn(node: asn1.AsnType): Uint8Array | undefined {
  const holder = [node, ...childrenOf(node)].find((part) => part instanceof asn1.OctetString);
  const bytes = holder?.valueBlock.valueHexView.slice();
  return !bytes || bytes.length === 32 ? bytes : privateKeyIn(parseDer(bytes));
}

/** The libraries' own messages may quote key bytes, so they are replaced. */
function guarded<T>(problem: string, action: () => T): T {
  try {
    return action();
  } catch {
    throw new DecodeError(problem);
  }
}
