import { unwrap } from '@s1n2/core/bytes';
import { Milenage } from '@s1n2/core/crypto';
import { decodeEps } from '@s1n2/core/nas';
import { simulatedSubscriber } from '@s1n2/core/sim/phone';
import { describe, expect, it } from 'vitest';
import { Bench } from './bench.ts';

function attaching(options) {
  const bench = new Bench(options);
  const task = bench.phone.attach();
  return { bench, task, phone: bench.phone, request: bench.initial() };
}

describe('the simulated USIM', () => {
  it('refuses a challenge made with another key', () => {
    const { bench, phone } = attaching();
    phone.usim.k = new Uint8Array(16);
    expect(bench.challenge()).toMatchObject({ type: 'AuthenticationFailure', cause: 20 });
    expect(bench.failedChecks()).toEqual(['AUTN MAC']);
  });

  it('refuses a challenge without the separation bit', () => {
    expect(attaching().bench.challenge({ amf: 0 }).cause).toBe(26);
  });

  it('answers a stale SQN with its own in AUTS', () => {
    const { bench, phone } = attaching();
    phone.usim.highestSqn = 5000;
    const { cause, auts } = bench.challenge();
    expect([cause, new Milenage(simulatedSubscriber(1), bench.lastChallenge.rand).readAuts(auts)]).toEqual([21, 5000]);
  });

  it('gives the same RES to a repeated challenge', () => {
    const { bench, phone } = attaching();
    const first = bench.challenge();
    bench.sendNas(bench.lastChallenge, 0);
    expect(bench.nextNas()).toEqual(first);
    expect(phone.state.counts).toMatchObject({ challenges: 1, synchFailures: 0 });
  });
});

describe("the simulated phone's NAS security", () => {
  it.each([
    [{ replayedCapability: Uint8Array.of(0xf0, 0x70) }, 23],
    [{ replayedCapability: Uint8Array.of(0xf0, 0x70, 0xc0, 0xc0, 0x70) }, 23],
    [{ algorithms: { cipher: 2, integrity: 0 } }, 24],
    [{ algorithms: { cipher: 2, integrity: 1 } }, 24],
    [{ ksi: 6 }, 24],
  ])('rejects a Security Mode Command with %j', (changes, cause) => {
    const { bench } = attaching();
    bench.challenge();
    expect(bench.securityMode(changes)).toEqual({ type: 'SecurityModeReject', cause });
  });

  it('repeats its request when HashMME is wrong', () => {
    const { bench, request } = attaching();
    bench.challenge();
    const { nasContainer } = bench.securityMode({ hashMme: new Uint8Array(8) });
    expect(unwrap(decodeEps(nasContainer))).toEqual(request);
  });

  it('holds the APN back until ciphering is on', () => {
    const { bench, request } = attaching({ apn: 'ims', firstPti: 39 });
    const inner = unwrap(decodeEps(request.esmContainer));
    expect([inner.pti, inner.esmInformationTransfer, inner.apn]).toEqual([39, true, undefined]);
    bench.challenge();
    bench.securityMode();
    bench.sendNas({ type: 'EsmInformationRequest', ebi: 0, pti: 39 });
    expect(bench.nextNas()).toMatchObject({ pti: 39, apn: 'ims' });
  });

  it('discards what is unprotected, unciphered, altered or replayed', () => {
    const bench = new Bench().attached();
    const question = { type: 'IdentityRequest', identityType: 1 };
    const good = bench.protect(question);
    const altered = bench.protect(question).map((byte, i) => (i === 7 ? byte ^ 1 : byte));
    for (const nasPdu of [good, good, altered, bench.protect(question, 0), bench.protect(question, 1)])
      bench.send({ type: 'DownlinkNASTransport', nasPdu });
    bench.wait();
    expect(bench.inbox).toHaveLength(1);
    expect(bench.failedChecks()).toEqual(['NAS COUNT', 'NAS MAC', 'NAS protection', 'NAS protection']);
  });

  it('fails context setup with cause 26 when K_eNB comes from another COUNT', () => {
    const { bench, request, task } = attaching();
    bench.challenge();
    bench.securityMode();
    bench.setUpContext(bench.attachAccept(request), 1);
    expect(bench.next('InitialContextSetupFailure').cause.name).toBe('failure-in-radio-interface-procedure');
    expect(bench.failedChecks()).toEqual(['RRC MAC-I']);
    bench.release();
    expect(task.result.error).toBe('The connection ended before Attach Request was answered.');
  });
});
