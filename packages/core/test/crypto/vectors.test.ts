import { fromHex, toHex, unwrap } from '@s1n2/core/bytes';
import * as crypto from '@s1n2/core/crypto';
import { expect, test } from 'vitest';
import { describeWithShared, readJson, sharedPath } from '../support/shared.ts';

const sets = (name) => readJson(sharedPath('vectors', `${name}.json`)).sets;
const inputOf = (set) => ({ ...set, key: fromHex(set.key), count: parseInt(set.count, 16) });
const words = (hex) => hex.match(/.{8}/g).map((word) => parseInt(word, 16));

describeWithShared('published test values', () => {
  test.each([
    ['eea1', 1],
    ['eea1-uea2', 1],
    ['eea2', 2],
    ['eea3', 3],
  ])('%s', (name, algorithm) => {
    for (const set of sets(name)) {
      const ciphertext = crypto.applyCipher(algorithm, inputOf(set), fromHex(set.plaintext));
      ciphertext[ciphertext.length - 1] &= 0xff << (ciphertext.length * 8 - set.bits);
      expect(toHex(ciphertext)).toBe(set.ciphertext);
    }
  });

  test.each([1, 2, 3])('eia%i', (algorithm) => {
    for (const set of sets(`eia${algorithm}`))
      expect(toHex(crypto.computeMac(algorithm, inputOf(set), fromHex(set.message), set.bits))).toBe(set.mac);
  });

  test.each([
    ['snow3g', (set) => crypto.snow3gKeystream(words(set.key), words(set.iv), 2500)],
    ['zuc', (set) => crypto.zucKeystream(fromHex(set.key), fromHex(set.iv), 2500)],
  ])('%s keystream', (name, generate) => {
    for (const set of sets(`${name}-keystream`)) {
      const stream = generate(set);
      const start = words(set.keystreamStart);
      expect([...stream.subarray(0, start.length)]).toEqual(start);
      if (set.laterWord) expect(stream[set.laterWord.index - 1]).toBe(parseInt(set.laterWord.value, 16));
    }
  });

  test('Milenage', () => {
    for (const set of sets('milenage')) {
      const [k, op, rand, sqn, amf] = [set.k, set.op, set.rand, set.sqn, set.amf].map((hex) => fromHex(hex));
      const opc = crypto.deriveOpc(k, op);
      const milenage = new crypto.Milenage({ k, opc }, rand);
      const { res, ck, ik, ak } = milenage.f2345();
      const ours = [opc, milenage.f1(sqn, amf), milenage.f1Star(sqn, amf), res, ck, ik, ak, milenage.f5Star()];
      expect(ours.map((bytes) => toHex(bytes))).toEqual([
        set.opc,
        set.f1,
        set.f1star,
        set.f2,
        set.f3,
        set.f4,
        set.f5,
        set.f5star,
      ]);
    }
  });

  test('SUCI profiles A and B', () => {
    for (const set of sets('suci-ecies')) {
      const home = unwrap(crypto.readHomeKey(set.homePublicKey, set.profile));
      const output = crypto.concealMsin(fromHex(set.plaintext), home, fromHex(set.ephemeralPrivateKey));
      expect(toHex(output)).toBe(set.ephemeralPublicKey + set.ciphertext + set.macTag);
      expect(toHex(unwrap(crypto.revealMsin(output, set.profile, fromHex(set.homePrivateKey))))).toBe(set.plaintext);
      output[output.length - 9] ^= 1;
      expect(crypto.revealMsin(output, set.profile, fromHex(set.homePrivateKey)).error).toMatch(/tag is wrong/);
    }
  });
});
