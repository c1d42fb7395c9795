import { fromHex, toHex, unwrap } from '@s1n2/core/bytes';
import { writePcap } from '@s1n2/core/capture';
import { deriveKey, recipes } from '@s1n2/core/crypto';
import { decodeNgap, encodeNgap } from '@s1n2/core/ngap';
import { decodeS1ap, encodeS1ap } from '@s1n2/core/s1ap';
import { describe, expect, it } from 'vitest';
import { join, pcap } from './build.ts';
import { only, open, outcomes, reference, signalling } from './support.ts';

const eps = reference('s1-aes');
const fiveGs = reference('n2-aes');
const { subscribers } = eps;
const [{ imsi }] = subscribers;

const reopen = (pdus, options = {}) =>
  open(writePcap(pdus, { keys: true }), { subscribers, keys: 'derived', ...options });
const replaced = (events, old: string, by: string) =>
  only(events, 'pdu').map((pdu) => ({ ...pdu, bytes: pdu.bytes.replace(old, by) }));
const nasNamed = (events, name: string) => only(events, 'nas').find(({ names }) => names.includes(name))!;
const verdicts = (events) => only(events, 'nas').map(({ mac }) => mac);
const flipped = (hex: string, at: number) =>
  toHex(fromHex(hex).map((byte, index) => (index === at ? byte ^ 0x80 : byte)));
const stranger = (index: number) => ({
  imsi: `00101999999${1000 + index}`,
  k: new Uint8Array(16).fill(index),
  opc: new Uint8Array(16),
});

describe('NAS that was tampered with', () => {
  const { wire, plain } = nasNamed(eps.events, 'Attach Accept');
  const oneInvalid = only(eps.events, 'nas').map((nas) => (nas.wire === wire ? 'invalid' : nas.mac));

  it('is invalid alone when its MAC is changed, and still readable', () => {
    const { events } = reopen(replaced(eps.events, wire, flipped(wire, 2)));
    expect(verdicts(events)).toEqual(oneInvalid);
    expect(nasNamed(events, 'Attach Accept').plain).toBe(plain);
  });

  it('gives no noise for plaintext when its sequence number is changed, and finds the phone again by its MAC', () => {
    const { events } = reopen(replaced(eps.events, wire, flipped(wire, 5)));
    expect(verdicts(events)).toEqual(oneInvalid);
    expect(only(events, 'nas').find(({ mac }) => mac === 'invalid')!.plain).toBeUndefined();
    expect(outcomes(events)).toEqual(outcomes(eps.events));
  });

  it('loses only itself when it is the Security Mode Command', () => {
    const command = nasNamed(fiveGs.events, 'Security Mode Command');
    const { events } = reopen(replaced(fiveGs.events, command.wire, flipped(command.wire, 3)));
    expect(verdicts(events)).toEqual(only(fiveGs.events, 'nas').map((nas) => (nas === command ? 'invalid' : nas.mac)));
  });
});

describe('checks', () => {
  const failed = (events) => only(events, 'check').flatMap(({ name, passed }) => (passed ? [] : name));

  it.each([
    ['RES', eps, eps.truth.keys.res],
    ['RES*', fiveGs, fiveGs.truth.keys.resStar],
    ['K_eNB', eps, eps.truth.accessKeys[1].key],
    ['K_gNB', fiveGs, fiveGs.truth.accessKeys[0].key],
  ])('finds a wrong %s on the wire', (name, { events }, value) => {
    expect(failed(reopen(replaced(events, value, flipped(value, 1))).events)).toEqual([name]);
  });

  it('tells wrong keys from wrong MACs', () => {
    const { events, warnings } = open(eps.bytes, { subscribers: [{ ...stranger(1), imsi }] });
    expect(failed(events)).toEqual(['AUTN']);
    expect(new Set(verdicts(events))).toEqual(new Set(['none', 'unchecked']));
    expect(warnings).toEqual([expect.stringContaining(`none of the given keys made the challenge to IMSI ${imsi}`)]);
  });
});

describe('finding the subscriber', () => {
  const twin = { ...subscribers[0], imsi: '001010000000002' };
  const crowd = [...Array.from({ length: 50 }, (_, index) => stranger(index)), twin, ...subscribers];
  const imsisOf = (events) => only(events, 'identity').flatMap((identity) => identity.imsi ?? []);
  const concealed = signalling(fiveGs.events).map((pdu) => {
    const message = unwrap(decodeNgap(fromHex(pdu.bytes)));
    if (message.type !== 'InitialUEMessage' || message.nasPdu[1] !== 0) return pdu;
    const nasPdu = join('7e004179 0035 01 00f110 f0ff 01 01', 'a5'.repeat(45), '2e04f0f0f0f0');
    return { ...pdu, bytes: toHex(encodeNgap({ ...message, nasPdu })) };
  });

  it('sees through a concealed SUCI, even where two subscribers share keys', () => {
    const { events } = reopen(concealed, { subscribers: crowd });
    expect(imsisOf(events)).toEqual([imsi]);
    expect(verdicts(events)).toEqual(verdicts(fiveGs.events));
  });

  it('says so when the keys fit and no IMSI does', () => {
    const { events, warnings } = reopen(concealed, { subscribers: [twin] });
    expect(verdicts(events)).not.toContain('invalid');
    expect(warnings).toEqual([expect.stringContaining('K_AMF also takes the IMSI')]);
  });

  it('sees through an unknown GUTI with no Identity Request', () => {
    const run = reference('s1-snow3g').events;
    const asked = ['Identity Request', 'Identity Response'].map((name) => nasNamed(run, name).pdu);
    const { events } = reopen(
      signalling(run).filter(({ id }) => !asked.includes(id)),
      { subscribers: crowd.filter((each) => each !== twin) },
    );
    expect(imsisOf(events)).toEqual([imsi]);
    expect(verdicts(events).slice(3)).toEqual(verdicts(run).slice(5));
  });

  it('keeps two phones apart when their messages alternate under the same ids', () => {
    const second = signalling(reference('s1-zuc').events).map((pdu, at) => {
      const moved = (party) => (party.role === 'enb' ? { ...party, address: '192.0.2.77' } : party);
      const bytes = pdu.bytes.replace('0910100000000010', '0910100000000020');
      return { ...pdu, from: moved(pdu.from), to: moved(pdu.to), bytes, time: at + 0.5 };
    });
    const first = signalling(eps.events).map((pdu, time) => ({ ...pdu, time }));
    const { events } = reopen([...first, ...second], { subscribers: crowd });
    expect(imsisOf(events)).toEqual([imsi, twin.imsi]);
    expect(verdicts(events.filter(({ ue }) => ue === 1))).toEqual(verdicts(eps.events));
    expect(new Set(verdicts(events.filter(({ ue }) => ue === 2)))).toEqual(new Set(['none', 'valid']));
  });
});

describe('without keys', () => {
  it('reads null ciphering from the middle of a session, past one bad message', () => {
    const nullCiphered = only(eps.events, 'nas').filter(({ headerType }) => headerType === 2);
    const pdus = nullCiphered.map(({ pdu, wire, plain }, at) => {
      const carrier = only(eps.events, 'pdu').find(({ id }) => id === pdu)!;
      return {
        ...carrier,
        bytes: carrier.bytes.replace(wire, wire.slice(0, 12) + (at === 0 ? flipped(plain!, 2) : plain)),
      };
    });
    const found = only(reopen(pdus).events, 'nas');
    expect(found.map(({ plain, mac }) => [plain, mac])).toEqual(
      nullCiphered.map(({ plain }, at) => [at === 0 ? undefined : plain, 'unchecked']),
    );
  });

  it('judges a ciphered attach by its context setup', () =>
    expect(outcomes(open(eps.bytes).events)).toContain('Attach success'));

  it('gives a failure its cause, and marks what the capture does not finish', () => {
    const pdus = signalling(eps.events);
    const challenge = unwrap(decodeS1ap(fromHex(pdus[3].bytes)));
    const reject = { ...pdus[3], bytes: toHex(encodeS1ap({ ...challenge, nasPdu: fromHex('07440f') })) };
    expect(only(reopen([pdus[2], reject]).events, 'procedure-ended')).toMatchObject([
      { result: 'failure', reason: expect.stringMatching(/15/) },
    ]);
    expect(outcomes(reopen(pdus.slice(0, 4)).events)).toEqual(['S1 Setup success', 'Attach interrupted']);
  });

  it("reads srsRAN's bare NAS files", () => {
    const { events } = open(pcap(148, [join('075501'), join('0756080910100000000010')]));
    expect(events).toMatchObject([
      { kind: 'radio', from: { role: 'mme' } },
      { kind: 'nas', pdu: 1, names: ['Identity Request'], direction: 'downlink' },
      { kind: 'radio', from: { role: 'phone' } },
      { kind: 'nas', pdu: 3, names: ['Identity Response'], direction: 'uplink' },
    ]);
  });
});

it('follows a path switch to another eNB, with its tunnel and its NH', () => {
  const pdus = signalling(eps.events);
  const attached = pdus.slice(
    0,
    pdus.findIndex(({ name }) => name === 'UEContextReleaseRequest'),
  );
  const { mmeUeId, securityCapabilities } = unwrap(
    decodeS1ap(fromHex(pdus.find(({ name }) => name === 'InitialContextSetupRequest')!.bytes)),
  );
  const { tai, cgi } = unwrap(decodeS1ap(fromHex(pdus[2].bytes)));
  const next = (key: Uint8Array) => deriveKey(fromHex(eps.truth.keys.kAsme), recipes.nextHop('eps', key));
  const securityContext = { ncc: 2, nh: next(next(fromHex(eps.truth.accessKeys[0].key))) };
  const erabs = [{ erabId: 5, address: Uint8Array.of(192, 0, 2, 77), teid: 99 }];
  const [target, mme] = [{ role: 'enb', address: '192.0.2.77' }, pdus[0].to];
  const moves = [
    [
      target,
      mme,
      { type: 'PathSwitchRequest', enbUeId: 9, sourceMmeUeId: mmeUeId, erabs, cgi, tai, securityCapabilities },
    ],
    [mme, target, { type: 'PathSwitchRequestAcknowledge', enbUeId: 9, mmeUeId, securityContext }],
  ].map(([from, to, message]) => ({ ...attached.at(-1), from, to, bytes: toHex(encodeS1ap(message)) }));
  const { events } = reopen([...attached, ...moves]);
  expect(outcomes(events)).toEqual(['S1 Setup success', 'Attach success', 'Path Switch success']);
  expect(only(events, 'tunnel').at(-1)).toMatchObject({
    ue: 1,
    tunnel: { id: 1, ran: { address: '192.0.2.77', teid: 99 } },
  });
  expect(only(events, 'check').at(-1)).toMatchObject({ name: 'NH', passed: true });
  expect(JSON.stringify(reopen([...attached, ...moves], { keys: 'none' }).events)).not.toContain(
    toHex(securityContext.nh),
  );
});

it('sees a gateway in an address that is both MME and gNB, with one phone and one tunnel across it', () => {
  const asGateway = (party) => (['mme', 'gnb'].includes(party.role) ? { role: 'gateway' } : party);
  const until = (events, last: string) =>
    signalling(events).slice(0, signalling(events).findIndex(({ name }) => name === last) + 1);
  const [s1, n2] = [
    until(eps.events, 'InitialContextSetupResponse'),
    until(fiveGs.events, 'PDUSessionResourceSetupResponse'),
  ];
  const pdus = [...s1.slice(0, 3), ...n2, ...s1.slice(3)].map((pdu, time) => ({
    ...pdu,
    from: asGateway(pdu.from),
    to: asGateway(pdu.to),
    time,
  }));
  const { events } = reopen(pdus);
  expect(signalling(events).map(({ from, to }) => [from.role, to.role])).toEqual(
    pdus.map(({ from, to }) => [from.role, to.role]),
  );
  expect(new Set(events.flatMap(({ ue }) => ue ?? []))).toEqual(new Set([1]));
  const { tunnel } = only(events, 'tunnel').at(-1)!;
  expect(Object.keys(tunnel)).toEqual(
    expect.arrayContaining(['ebi', 'sessionId', 'ran', 'gatewayS1u', 'gatewayN3', 'core']),
  );
  expect(only(events, 'key').find(({ name }) => name === 'K_gNB')!.unused).toMatch(/no 5G radio/);
});
