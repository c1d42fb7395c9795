import { concat, fromHex, toHex, unwrap } from '@s1n2/core/bytes';
import { deriveKey, hashMme, Milenage, recipes } from '@s1n2/core/crypto';
import { describe, expect, test } from 'vitest';
import * as nas from '../../src/nas/security/index.ts';
import { readJson, REFERENCE_RUNS, referencePath } from '../support/shared.ts';

const PLMN = { mcc: '001', mnc: '01' };

function deriveAll(run, system) {
  const rand = fromHex(run.keys.rand);
  const challenge = run.messages.find(({ plain }) => plain.includes(run.keys.rand)).plain;
  const autn = fromHex(challenge.slice(-32));
  const milenage = new Milenage({ k: fromHex(run.subscriber.k), opc: fromHex(run.subscriber.opc) }, rand);
  const { res, ck, ik, ak } = milenage.f2345();
  expect(milenage.readAutn(autn, ak).genuine).toBe(true);
  const keys = { rand, res, ck, ik };
  if (system === 'eps') keys.kAsme = deriveKey(concat(ck, ik), recipes.kAsme(fromHex('00f110'), autn));
  else {
    keys.resStar = deriveKey(concat(ck, ik), recipes.resStar(PLMN, rand, res));
    keys.kAusf = deriveKey(concat(ck, ik), recipes.kAusf(PLMN, autn));
    keys.kSeaf = deriveKey(keys.kAusf, recipes.kSeaf(PLMN));
    keys.kAmf = deriveKey(keys.kSeaf, recipes.kAmf(run.subscriber.imsi, new Uint8Array(2)));
  }
  const root = keys.kAsme ?? keys.kAmf;
  keys.kNasEnc = deriveKey(root, recipes.algorithmKey(system, 'K_NASenc', run.algorithms.cipher));
  keys.kNasInt = deriveKey(root, recipes.algorithmKey(system, 'K_NASint', run.algorithms.integrity));
  return keys;
}

const contextOf = (system, algorithms, keys) => ({
  system,
  bearer: nas.NasBearer[system],
  ...algorithms,
  cipherKey: keys.kNasEnc,
  integrityKey: keys.kNasInt,
  uplinkCount: 0,
  downlinkCount: 0,
});

describe.each(REFERENCE_RUNS)('the run %s', (name) => {
  const run = readJson(referencePath(`${name}.json`));
  const system = name.startsWith('s1') ? 'eps' : '5gs';

  test('every key', () => {
    const keys = deriveAll(run, system);
    expect(Object.fromEntries(Object.entries(keys).map(([key, value]) => [key, toHex(value)]))).toEqual(run.keys);
    for (const { uplinkCount, key } of run.accessKeys) {
      const recipe = system === 'eps' ? recipes.kEnb(uplinkCount) : recipes.kGnb(uplinkCount);
      expect(toHex(deriveKey(keys.kAsme ?? keys.kAmf, recipe))).toBe(key);
    }
  });

  test('every MAC and plaintext, received and sent', () => {
    const receiver = contextOf(system, run.algorithms, deriveAll(run, system));
    const sender = { ...receiver };
    const protectedMessages = run.messages.filter(({ macValid }) => macValid);
    expect(protectedMessages.length).toBeGreaterThan(5);
    for (const { direction: way, wire, plain, count } of protectedMessages) {
      const direction = `${way}link`;
      const envelope = unwrap(nas.readEnvelope(system, fromHex(wire)));
      const opened = nas.openNas(receiver, direction, envelope);
      expect([opened.macValid, opened.count, toHex(opened.plain)]).toEqual([true, count, plain]);
      expect(nas.openNas(receiver, direction, envelope).macValid, 'a replay').toBe(false);
      sender[`${direction}Count`] = count;
      const sent =
        envelope.headerType === nas.HeaderType.serviceRequest
          ? nas.protectServiceRequest(sender, fromHex(wire)[1] >> 5)
          : nas.protectNas(sender, direction, envelope.headerType, fromHex(plain));
      expect(toHex(sent.wire)).toBe(wire);
    }
  });
});

test('HashMME equals that of the Open5GS MME', () => {
  const { messages } = readJson(referencePath('s1-aes.json'));
  expect(toHex(hashMme(fromHex(messages[0].plain)))).toBe(messages[3].plain.slice(-16));
});

describe('COUNT', () => {
  const key = new Uint8Array(16);
  const fresh = (uplinkCount) => ({
    ...contextOf('eps', { cipher: 2, integrity: 2 }, { kNasEnc: key, kNasInt: key }),
    uplinkCount,
  });
  const open = (context, { wire }) => nas.openNas(context, 'uplink', unwrap(nas.readEnvelope('eps', wire)));

  test('is estimated across a gap and a wrap of its 8 or 5 bits', () => {
    expect(open(fresh(250), nas.protectNas(fresh(260), 'uplink', 2, fromHex('0760')))).toMatchObject({
      count: 260,
      macValid: true,
    });
    expect(open(fresh(62), nas.protectServiceRequest(fresh(66), 1))).toMatchObject({ count: 66, macValid: true });
  });

  test('does not move for a forged message', () => {
    const receiver = fresh(5);
    const { wire } = nas.protectNas(fresh(9), 'uplink', 2, fromHex('0760'));
    wire[6] ^= 1;
    expect([open(receiver, { wire }).macValid, receiver.uplinkCount]).toEqual([false, 5]);
  });

  test('is never used twice', () => {
    expect(() => nas.protectNas(fresh(2 ** 24), 'uplink', 2, fromHex('0760'))).toThrow(/spent/);
  });
});
