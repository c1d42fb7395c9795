import { describe, expect, it } from 'vitest';
import { GtpuType } from '../../../src/gtpu/index.ts';
import { deriveKey, recipes } from '../../../src/crypto/index.ts';
import { encode5gs } from '../../../src/nas/index.ts';
import { pathSwitchRequestTransfer } from '../../../src/ngap/index.ts';
import { voiceFlow } from '../../../src/sim/core/index.ts';
import { Bench, Gnb, PLMN } from './bench.ts';
import { attached, setUp, Ue } from './ue.ts';

const cause = { group: 'misc', name: 'om-intervention' } as const;

describe('NG Setup', () => {
  const area = (tac: number, sst: number, plmn = PLMN) => ({
    supportedTas: [{ tac, plmns: [{ plmn, slices: [{ sst }] }] }],
  });
  const ngEnb = { kind: 'ngEnb', value: { plmn: PLMN, ngEnbId: { kind: 'macro', value: 1 } } } as const;
  it.each([
    ['an ng-eNB', { globalRanNodeId: ngEnb }, 'semantic-error'],
    ['another TAC', area(9, 1), 'unknown-PLMN-or-SNPN'],
    ['another PLMN', area(1, 1, { mcc: '001', mnc: '001' }), 'unknown-PLMN-or-SNPN'],
    ['a slice without its SD', area(1, 2), 'slice-not-supported'],
  ])('refuses %s', (_name, changes, name) => {
    const gnb = new Gnb(new Bench());
    gnb.send({ ...gnb.setupRequest(), ...changes });
    expect(gnb.take('NGSetupFailure').cause.name).toBe(name);
    new Ue(gnb).begin();
    gnb.take('ErrorIndication');
  });

  it('takes new tracking areas from a configuration update', () => {
    const { core, gnb } = setUp();
    gnb.send({ type: 'RANConfigurationUpdate', ...area(7, 1) });
    gnb.take('RANConfigurationUpdateAcknowledge');
    gnb.send({ type: 'RANConfigurationUpdate', ...area(9, 1) });
    gnb.take('RANConfigurationUpdateFailure');
    expect(core.ran.gnbs).toMatchObject([{ tacs: [7] }]);
  });
});

describe('NG connections', () => {
  it('answers wrong ids, an E-UTRA location and bad bytes with Error Indication', () => {
    const { bench, core, gnb, ue } = attached();
    const { ids } = ue;
    const nasPdu = encode5gs(ue.request());
    gnb.send({ type: 'UEContextReleaseRequest', ...ids, amfUeId: 99, cause });
    gnb.send({ type: 'UEContextReleaseRequest', ...ids, ranUeId: 99, cause });
    ue.open(nasPdu, { ranUeId: ids.ranUeId });
    ue.open(nasPdu, { userLocation: { ...gnb.location, kind: 'eutra' } });
    gnb.association.send(Uint8Array.of(0, 15, 0x40, 9), 1);
    bench.run();
    expect([1, 2, 3, 4, 5].map(() => gnb.take('ErrorIndication').cause?.name)).toEqual([
      'unknown-local-UE-NGAP-ID',
      'inconsistent-remote-UE-NGAP-ID',
      'message-not-compatible-with-receiver-state',
      'unspecified',
      'transfer-syntax-error',
    ]);
    expect(core.complaints).toHaveLength(5);
    expect(ue.view.connection).toMatchObject(ids);
  });

  it('complains of the wrong stream', () => {
    const { bench, gnb, ue } = attached();
    gnb.send({ type: 'UEContextReleaseRequest', ...ue.ids, cause }, 2);
    expect(bench.complaints()).toContain("stream 2, not the UE's 1");
    gnb.send({ type: 'RANConfigurationUpdate' }, 1);
    expect(bench.complaints()).toContain('came on stream 1');
  });

  const ends: Record<string, (parts: ReturnType<typeof setUp>) => void> = {
    'a lost association': ({ gnb }) => gnb.association.close(),
    'a partial reset by the gNB': ({ gnb, ue }) => {
      gnb.send({ type: 'NGReset', cause, resetType: { kind: 'partial', value: [{ ranUeId: ue.ids.ranUeId }, {}] } });
      expect(gnb.take('NGResetAcknowledge').connections).toHaveLength(2);
    },
    'a reset by the AMF': ({ core, gnb }) => {
      const task = core.ran.reset();
      gnb.send({ type: 'NGResetAcknowledge' });
      expect([gnb.take('NGReset').resetType.kind, task.result?.ok]).toEqual(['all', true]);
    },
    'a release by the AMF': ({ bench, core, ue }) => {
      const task = core.releaseConnection(ue.imsi);
      bench.run();
      ue.acceptRelease();
      expect(task.result?.ok).toBe(true);
    },
  };
  it.each(Object.keys(ends))('makes a UE idle after %s', (name) => {
    const parts = attached();
    ends[name](parts);
    parts.bench.run();
    expect(parts.ue.view).toMatchObject({ registered: true, connection: undefined, sessions: [{ ran: undefined }] });
    expect(parts.core.complaints).toEqual([]);
  });

  it.each([0xe000, 0x4000])('switches the path, and compares capabilities %i', (bitmap) => {
    const { bench, core, gnb, ue } = attached();
    const nextHop = (key: Uint8Array) => deriveKey(ue.kAmf, recipes.nextHop('5gs', key));
    const nh = nextHop(nextHop(deriveKey(ue.kAmf, recipes.kGnb(0))));
    const target = (ue.gnb = new Gnb(bench, 2, 2).setUp());
    const transfer = pathSwitchRequestTransfer.encode({ downlinkTunnel: ue.tunnel(), flows: [{ qfi: 1 }] });
    const others = { nrIntegrity: 0xe000, eutraEncryption: 0xe000, eutraIntegrity: 0xe000 };
    target.send({
      type: 'PathSwitchRequest',
      ranUeId: 5,
      sourceAmfUeId: ue.ids.amfUeId,
      userLocation: target.location,
      securityCapabilities: { nrEncryption: bitmap, ...others },
      sessions: [{ pduSessionId: 1, transfer }],
    });
    expect(target.take('PathSwitchRequestAcknowledge').securityContext).toEqual({ ncc: 2, nh });
    expect(core.complaints).toHaveLength(bitmap === 0xe000 ? 0 : 1);
    core.ping(ue.imsi);
    bench.run();
    expect([gnb, target].map(({ packets }) => packets.map(({ type }) => type))).toEqual([
      [GtpuType.endMarker],
      [GtpuType.gPdu],
    ]);
    expect(core.ran.gnbs.map(({ connections }) => connections)).toEqual([0, 1]);
  });

  it('hears nothing while silent', () => {
    const { core, gnb, ue } = setUp();
    core.goSilent();
    ue.begin();
    expect([gnb.received, core.totals.connections]).toEqual([[], 0]);
    core.comeBack();
    expect(ue.register().guti).toBeDefined();
  });

  it('stops in the middle of everything, with no timer left and no task open', () => {
    const { bench, core, gnb, ue } = attached();
    const idle = new Ue(gnb, 2);
    idle.register();
    idle.establish();
    idle.goIdle();
    new Ue(gnb, 3).begin();
    const tasks = [
      core.modifySession(ue.imsi, { add: voiceFlow() }),
      core.modifySession(ue.imsi, { add: voiceFlow() }),
      core.reauthenticate(ue.imsi),
      core.deregister(idle.imsi),
      core.ping(idle.imsi, { count: 5 }),
      core.ran.updateConfiguration(),
      core.upf.echo(gnb.address),
    ];
    core.stop();
    bench.run();
    expect(tasks.map(({ result }) => result?.ok)).toEqual(tasks.map(() => false));
    expect([bench.clock.pending, core.complaints]).toEqual([0, []]);
  });
});
