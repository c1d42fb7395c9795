import { dirname } from 'node:path';
import { failure, ok, type Result } from '@s1n2/core/bytes';
import { readHomeKey, type HomeKey, type SuciProfile } from '@s1n2/core/crypto';
import type { GatewaySettings } from '@s1n2/core/gateway';
import { decodeText, readUpTo } from './read-file.ts';
import type { Sources } from './sources.ts';

const MAX_KEY_FILE_BYTES = 2 ** 20;
const INLINE_KEY = /-----BEGIN|^(0x)?[\da-f\s:]{32,}$/i;

async function keyMaterial(sources: Sources, written: string): Promise<Result<string | Uint8Array>> {
  if (INLINE_KEY.test(written)) return ok(written);
  const path = sources.path('suci.key')!;
  const file = await readUpTo(path, MAX_KEY_FILE_BYTES);
  if (!file.ok) {
    const folder = written.includes('/') ? '' : ` in ${dirname(path)}`;
    return failure(`it is neither hex nor PEM, and cannot be read as a file${folder}: ${file.error}`);
  }
  const text = decodeText(file.value);
  return text.ok && INLINE_KEY.test(text.value) ? text : file;
}

/** Without a scheme, the key's own curve or length says which it is. */
function readKey(material: string | Uint8Array, scheme: SuciProfile | undefined): Result<HomeKey> {
  const key = readHomeKey(material, scheme ?? 'A');
  if (key.ok || scheme) return key;
  const other = readHomeKey(material, 'B');
  return other.ok || other.error === key.error ? other : failure(`${key.error}; ${other.error}`);
}

export async function homeKeyOf(sources: Sources): Promise<GatewaySettings['suci']['homeKey']> {
  const [scheme, written, id] = [sources.get('suci.scheme'), sources.get('suci.key'), sources.get('suci.keyId')];
  if (!sources.sound('suci')) return undefined;
  const place = sources.locate(['suci.key']);
  if (scheme === 'null' || written === undefined) {
    if (written !== undefined) sources.notices.push(`${place} is not used, since the scheme is null`);
    else if (scheme === 'A' || scheme === 'B')
      sources.problems.push(
        `${sources.locate(['suci.scheme'])} asks for profile ${scheme}, which needs the home network's public key: give suci.key, S1N2_SUCI_HOME_KEY or --suci-key`,
      );
    return undefined;
  }
  const material = await keyMaterial(sources, written);
  const key = material.ok ? readKey(material.value, scheme) : material;
  if (!key.ok) sources.problems.push(`${place}: ${key.error}`);
  if (id === undefined)
    sources.problems.push(
      `${place} needs the number under which the core knows it: give suci.keyId, S1N2_SUCI_HOME_PKI or --suci-key-id`,
    );
  // Concealing needs only the public half, so a private one is not kept.
  return key.ok && id !== undefined ? { id, profile: key.value.profile, publicKey: key.value.publicKey } : undefined;
}
