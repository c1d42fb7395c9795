import { describe, expect, it } from 'vitest';
import { concealMsin, Milenage, SUCI_CURVES, SUCI_SCHEMES } from '../../../src/crypto/index.ts';
import { encode5gs, taisOf } from '../../../src/nas/index.ts';
import { seededRandom } from '../../../src/sim/virtual/index.ts';
import { Gnb } from './bench.ts';
import { attached, setUp, type Ue } from './ue.ts';

function failSynch(ue: Ue, highestSqn: number) {
  const { rand } = ue.take('AuthenticationRequest');
  ue.send({ type: 'AuthenticationFailure', cause: 21, auts: new Milenage(ue.subscriber, rand!).makeAuts(highestSqn) });
}

describe('registration', () => {
  it('serves any PLMN, and gives the registration area of the cell', () => {
    const { core, ue } = setUp({ plmn: { mcc: '310', mnc: '410' }, registrationAreas: [[7], [1, 2]] });
    const accept = ue.register({ requestedNssai: [{ sst: 1 }, { sst: 3 }] });
    expect(taisOf(accept.taiList!).map(({ tac }) => tac)).toEqual([1, 2]);
    expect(accept).toMatchObject({ allowedNssai: [{ sst: 1 }], rejectedNssai: [{ sst: 3 }] });
    expect(ue.view).toMatchObject({ registered: true, guti: ue.guti, counts: { registrations: { initial: 1 } } });
    expect(core.complaints).toEqual([]);
  });

  it.each(['A', 'B'] as const)('reveals a SUCI of profile %s, given its key', (profile) => {
    const [curve, random] = [SUCI_CURVES[profile], seededRandom(1, profile)];
    const privateKey = curve.newPrivateKey(random);
    const key = { profile, privateKey, publicKey: curve.publicKey(privateKey) };
    const { bench, ue } = setUp({ homeKeys: [{ id: 3, key }] });
    const output = concealMsin(ue.suci.output, key, curve.newPrivateKey(random));
    const identity = { ...ue.suci, scheme: SUCI_SCHEMES[profile], keyId: 3, output };
    ue.begin({ identity: { ...identity, keyId: 4 } }).take('RegistrationReject');
    expect(bench.complaints()).toContain('no home network key 4');
    ue.acceptRelease();
    ue.begin({ identity }).secure({ identity });
    ue.complete();
    expect(ue.view.registered).toBe(true);
  });

  it('asks who is behind an unknown 5G-GUTI', () => {
    const { core, ue } = setUp();
    ue.begin({ identity: { kind: '5g-guti', plmn: core.settings.plmn, ...core.settings.amfId, tmsi: 0 } });
    ue.take('IdentityRequest');
    ue.send({ type: 'IdentityResponse', identity: ue.suci });
    ue.secure();
    ue.complete();
    expect(core.totals).toMatchObject({ contexts: 1, connections: 1 });
  });

  const refusals: [string, number, RegExp, (parts: ReturnType<typeof setUp>) => unknown][] = [
    ['an unknown subscriber', 7, /^$/, ({ core, ue }) => (core.subscribers.remove(ue.imsi), ue.begin())],
    ['an element in the clear', 95, /requestedNssai/, ({ ue }) => ue.begin({ requestedNssai: [{ sst: 1 }] })],
    ['an unprotected container', 95, /container/, ({ ue }) => ue.begin({ nasContainer: encode5gs(ue.request()) })],
    ['null integrity', 23, /^$/, ({ ue }) => ue.begin({ securityCapability: Uint8Array.of(0xf0, 0x80) })],
    ['no 5GMM capability', 111, /5GMM capability/, ({ ue }) => ue.begin().secure({ fgmmCapability: undefined })],
    ['a foreign tracking area', 12, /^$/, ({ gnb, ue }) => (Object.assign(gnb, { tac: 9 }), ue.begin())],
    ['no slice', 62, /^$/, ({ core, ue }) => ((core.subscribers.get(ue.imsi)!.slices = []), ue.begin().secure())],
    [
      'no container in Security Mode Complete',
      95,
      /no NAS message container/,
      ({ ue }) => {
        ue.begin().answerChallenge();
        ue.take('SecurityModeCommand');
        ue.send({ type: 'SecurityModeComplete' }, 4);
      },
    ],
  ];
  it.each(refusals)('refuses %s with #%i, and keeps nothing', (_name, cause, complaint, act) => {
    const parts = setUp();
    act(parts);
    expect(parts.ue.take('RegistrationReject').cause).toBe(cause);
    parts.ue.acceptRelease();
    expect(parts.bench.complaints()).toMatch(complaint);
    expect(parts.core.totals).toMatchObject({ contexts: 0, connections: 0 });
    expect(parts.bench.clock.pending).toBe(0);
  });

  it('releases a UE that has no follow-on request', () => {
    const { ue } = setUp();
    ue.register({ followOn: false });
    expect(ue.acceptRelease()).toBe('normal-release');
  });

  it('keeps the sessions through a protected update, and deletes them for a careless one', () => {
    const { bench, ue } = attached();
    ue.goIdle();
    const update = () => ue.request({ registrationType: 3, ksi: 0, identity: { kind: '5g-guti', ...ue.guti } });
    ue.openWith(update(), { sessionStatus: [1] });
    expect(ue.complete().sessionStatus).toEqual([1]);
    expect(ue.view.counts).toMatchObject({ authentications: 1, registrations: { periodic: 1 } });
    ue.begin(update());
    ue.acceptRelease();
    ue.take('AuthenticationRequest');
    expect(ue.view.sessions).toEqual([]);
    expect(bench.complaints()).toContain('deleted the sessions');
  });
});

describe('authentication and NAS security', () => {
  it('moves past the SQN of the USIM', () => {
    const { ue } = setUp();
    failSynch(ue.begin(), 5000);
    expect(ue.answerChallenge()).toBe(5033);
  });

  it('rejects the second synch failure in a row', () => {
    const { ue } = setUp();
    failSynch(ue.begin(), 5000);
    failSynch(ue, 9000);
    ue.take('AuthenticationReject');
    expect(ue.view.counts).toMatchObject({ challenges: 2, synchFailures: 2, authentications: 0 });
  });

  it('rejects a wrong RES*, and says so in the trace', () => {
    const { bench, ue } = setUp();
    ue.subscriber.opc.fill(1);
    ue.begin().answerChallenge();
    ue.take('AuthenticationReject');
    expect(bench.events.at(-1)).toMatchObject({ kind: 'check', name: 'RES*', passed: false, ue: 1 });
  });

  it('sends a challenge five times, then lets go', () => {
    const { bench, core, ue } = setUp();
    ue.begin();
    bench.run(30_000);
    for (let sent = 0; sent < 5; sent++) ue.take('AuthenticationRequest');
    ue.acceptRelease();
    expect(core.totals.contexts).toBe(0);
  });

  it('discards a replay, a plain message and a wrong header type', () => {
    const { bench, gnb, ue } = attached();
    const identity = { kind: '5g-guti', ...ue.guti } as const;
    const leave = { type: 'DeregistrationRequest', accessType: 1, switchOff: false, ksi: 0, identity } as const;
    const wire = ue.wire(leave, 1);
    ue.sendWire(wire);
    expect(bench.complaints()).toContain('security header type 1, not 2');
    ue.sendWire(wire);
    expect(bench.complaints()).toContain('replayed');
    ue.send(leave, 0);
    expect(bench.complaints()).toContain('is not protected');
    expect(gnb.received).toEqual([]);
    ue.send(leave);
    ue.take('DeregistrationAccept');
    expect(ue.acceptRelease()).toBe('deregister');
  });

  it('changes the keys of a connected UE, and keeps its session', () => {
    const { bench, core, ue } = attached();
    const task = core.reauthenticate(ue.imsi);
    bench.run();
    ue.answerChallenge();
    expect(ue.take('SecurityModeCommand').ksi).toBe(1);
    ue.send({ type: 'SecurityModeComplete' }, 4);
    expect(task.result?.ok).toBe(true);
    ue.establish('factory', { sessionId: 2 });
    expect(ue.view.sessions).toHaveLength(2);
    expect(core.complaints).toEqual([]);
  });
});

describe('an idle UE', () => {
  it('is woken only by status elements inside the container', () => {
    const { bench, ue } = attached();
    ue.goIdle();
    ue.open(ue.wire({ ...ue.serviceRequest(), uplinkDataStatus: [1] }, 1));
    expect(ue.take('ServiceReject').cause).toBe(95);
    expect(bench.complaints()).toContain('uplinkDataStatus');
    ue.acceptRelease();
    ue.openWith(ue.serviceRequest(), { uplinkDataStatus: [1, 2] });
    expect(ue.read(ue.acceptResources().nasPdu, 'ServiceAccept').reactivationFailed).toEqual([2]);
    expect(ue.view.sessions[0].ran).toBeDefined();
  });

  it('gets #9 once the AMF has restarted', () => {
    const { bench, core, gnb, ue } = attached();
    core.restart();
    bench.run();
    expect(gnb.closed).toBe(true);
    expect(core.totals).toEqual({ gnbs: 0, contexts: 0, connections: 0, sessions: 0 });
    ue.gnb = new Gnb(bench, 2).setUp();
    ue.openWith(ue.serviceRequest(), {});
    expect(ue.take('ServiceReject').cause).toBe(9);
    expect(core.complaints).toEqual([]);
  });

  it('is paged three times, two seconds apart, before its packets are dropped', () => {
    const { bench, core, gnb, ue } = attached();
    ue.goIdle();
    const ping = core.ping(ue.imsi);
    for (let page = 0; page < 3; page++) {
      bench.run(2000);
      gnb.take('Paging');
      expect(gnb.received).toEqual([]);
    }
    bench.run(2000);
    expect(ping.result).toEqual({ ok: true, value: { sent: 1, received: 0 } });
    expect(core.upf.counters.dropped).toEqual({ 'UE unreachable': 1 });
  });

  it('is paged, given a new 5G-GUTI, and then deregistered', () => {
    const { bench, core, gnb, ue } = attached();
    ue.goIdle();
    const task = core.deregister(ue.imsi, { reregistrationRequired: true });
    bench.run();
    expect(gnb.take('Paging').fiveGSTmsi.tmsi).toBe(ue.guti.tmsi);
    ue.openWith({ ...ue.serviceRequest(), serviceType: 2 }, {});
    ue.take('ServiceAccept');
    expect(ue.take('ConfigurationUpdateCommand').guti).toBeDefined();
    ue.send({ type: 'ConfigurationUpdateComplete' });
    expect(ue.take('NetworkDeregistrationRequest').reregistrationRequired).toBe(true);
    ue.send({ type: 'NetworkDeregistrationAccept' });
    ue.acceptRelease();
    expect(task.result?.ok).toBe(true);
    expect(core.totals).toMatchObject({ contexts: 0, sessions: 0 });
  });

  it('is deregistered when it stays away', () => {
    const { bench, core, ue } = attached();
    ue.goIdle();
    bench.run(2 * 780_000 - 1000);
    expect(ue.view.registered).toBe(true);
    bench.run(1000);
    expect(ue.view.counts.deregistrations.implicit).toBe(1);
    expect(core.totals).toMatchObject({ contexts: 0, sessions: 0 });
  });
});
