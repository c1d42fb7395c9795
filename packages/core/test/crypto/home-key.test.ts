import { generateKeyPairSync } from 'node:crypto';
import { toHex, unwrap } from '@s1n2/core/bytes';
import { readHomeKey } from '@s1n2/core/crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

const pairs = { A: generateKeyPairSync('x25519'), B: generateKeyPairSync('ec', { namedCurve: 'prime256v1' }) };

describe.each(['A', 'B'])('profile %s', (profile) => {
  const { publicKey, privateKey } = pairs[profile];
  const jwk = privateKey.export({ format: 'jwk' });
  const [x, y, d] = [jwk.x, jwk.y ?? '', jwk.d].map((part) => Buffer.from(part, 'base64url'));
  const expected = (profile === 'B' ? `0${2 + (y.at(-1) & 1)}` : '') + toHex(x);
  const privateTypes = profile === 'B' ? ['pkcs8', 'sec1'] : ['pkcs8'];

  test.each(['pem', 'der'])('public and private keys as %s', (format) => {
    expect(toHex(unwrap(readHomeKey(publicKey.export({ type: 'spki', format }), profile)).publicKey)).toBe(expected);
    for (const type of privateTypes) {
      const key = unwrap(readHomeKey(privateKey.export({ type, format }), profile));
      expect([toHex(key.publicKey), toHex(key.privateKey)]).toEqual([expected, toHex(d)]);
    }
  });

  test('hex as people write it', () => {
    const forms = [expected, `0x${expected.toUpperCase()}\n`, expected.match(/../g).join(':'), Buffer.from(expected)];
    if (profile === 'B') forms.push(`04${toHex(x)}${toHex(y)}`);
    for (const form of forms) expect(toHex(unwrap(readHomeKey(form, profile)).publicKey)).toBe(expected);
  });

  test('a key of the other profile is refused by name', () => {
    const other = pairs[profile === 'A' ? 'B' : 'A'].publicKey.export({ type: 'spki', format: 'pem' });
    expect(readHomeKey(other, profile).error).toMatch(/needs a key on .*, and this one is on/);
  });

  test('damaged files give a value, never a throw', () => {
    const der = privateKey.export({ type: 'pkcs8', format: 'der' });
    const damage = fc.tuple(fc.nat(der.length - 1), fc.nat(255), fc.nat(der.length));
    fc.assert(
      fc.property(damage, ([at, value, length]) => {
        const bytes = Uint8Array.from(der).fill(value, at, at + 1);
        for (const input of [bytes, bytes.subarray(0, length)])
          expect(readHomeKey(input, profile)).toHaveProperty('ok');
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});
