import { describe, expect, it } from 'vitest';
import { fromHex, NO_BYTES, toHex, unwrap } from '../../../src/bytes/index.ts';
import { echoRequest, errorIndication, GtpuType, qfiOf, readErrorIndication } from '../../../src/gtpu/index.ts';
import * as ip from '../../../src/ip/index.ts';
import { PcoId, sessionAmbrToRates } from '../../../src/nas/index.ts';
import { pduSessionResourceReleaseResponseTransfer } from '../../../src/ngap/index.ts';
import { DATA_HOST, udpFilters, voiceFlow } from '../../../src/sim/core/index.ts';
import { attached, setUp } from './ue.ts';

const pingFrom = (source: string, host = DATA_HOST.ipv4) =>
  ip.encodeEcho(source, host, { kind: 'request', id: 1, sequence: 1, data: NO_BYTES });
const udpTo = (port: number) =>
  ip.encodeUdp({ address: '10.45.0.2', port: 4000 }, { address: DATA_HOST.ipv4, port }, fromHex('01'));

describe('session establishment', () => {
  it('sends the UE-AMBR once, and the first session in the context setup', () => {
    const { ue } = setUp();
    ue.register();
    ue.askForSession();
    const request = ue.acceptResources();
    expect(request.type).toBe('InitialContextSetupRequest');
    expect(request.ueAmbr).toBeUndefined();
    expect(ue.read(request.sessions![0].nasPdu, 'PduSessionEstablishmentAccept').dnn).toBe('internet');
  });

  it.each([true, false])('narrows IPv4v6, with a cause: %s', (explainsNarrowing) => {
    const { core, ue } = setUp({ explainsNarrowing });
    core.settings.dnns[0].sessionType = 1;
    ue.register();
    const accept = ue.establish('INTERNET', { sessionType: 3 });
    expect([accept.address, accept.cause]).toEqual([
      { type: 1, ipv4: '10.45.0.2' },
      explainsNarrowing ? 50 : undefined,
    ]);
    ue.askForSession('internet', { sessionId: 2, sessionType: 2 });
    expect(ue.take('PduSessionEstablishmentReject').cause).toBe(50);
  });

  it.each([
    [true, ['0578', '0207000a81060a2d0001']],
    [false, ['0578']],
  ])('answers only what the PCO asks, IPCP: %s', (answersIpcp, contents) => {
    const { ue } = setUp({ answersIpcp });
    ue.register();
    const ipcp = { id: PcoId.ipcp, contents: fromHex('01070010810600000000830600000000') };
    const accept = ue.establish('internet', { extendedPco: [{ id: PcoId.ipv4Mtu, contents: NO_BYTES }, ipcp] });
    expect(accept.extendedPco!.map((container) => toHex(container.contents))).toEqual(contents);
  });

  it.each([
    ['status', 'FgmmStatus', 91],
    ['returned', 'DownlinkNasTransport', 91],
    ['reject', 'PduSessionEstablishmentReject', 27],
    ['silence', undefined, undefined],
  ] as const)('refuses a DNN outside the allowed slices by %s', (sessionRefusal, type, cause) => {
    const { core, gnb, ue } = setUp({ sessionRefusal });
    ue.register({ requestedNssai: [{ sst: 1 }] });
    ue.askForSession('factory');
    expect(type && ue.take(type).cause).toBe(cause);
    expect([gnb.received, core.complaints, ue.view.sessions]).toEqual([[], [], []]);
  });

  it('needs Registration Complete and the request type', () => {
    const { bench, ue } = setUp();
    ue.begin().secure();
    ue.askForSession();
    expect(bench.complaints()).toContain('before Registration Complete');
    ue.complete();
    ue.sendSm({
      type: 'PduSessionEstablishmentRequest',
      sessionId: 1,
      pti: 1,
      integrityRate: { uplink: 0, downlink: 0 },
    });
    expect(ue.take('DownlinkNasTransport').cause).toBe(90);
    expect(bench.complaints()).toContain('request type');
  });
});

describe('modification and release', () => {
  it('carries voice on its own flow, until the UE gives that up', () => {
    const { bench, gnb, ue } = attached('ims');
    ue.acceptModification();
    ue.sendIp(udpTo(50_000), 2);
    ue.sendIp(udpTo(50_101), 1);
    expect(gnb.packets.splice(0).map(qfiOf)).toEqual([2, 1]);
    ue.sendIp(udpTo(50_000), 1);
    expect(bench.complaints()).toContain('QFI 1 on a packet of flow 2');

    const request = { type: 'PduSessionModificationRequest', sessionId: 1, pti: 9 } as const;
    const deletion = (id: number) => [{ id, operation: 2, isDefault: false, filters: [] }];
    ue.sendSm({ ...request, qosRules: deletion(1) });
    expect(ue.take('PduSessionModificationReject').cause).toBe(83);
    ue.sendSm({ ...request, qosRules: deletion(2) });
    expect(ue.acceptModification()).toMatchObject({ command: { pti: 9 }, asked: { releasedFlows: [{ qfi: 2 }] } });
    ue.sendIp(udpTo(50_000), 1);
    expect(gnb.packets.map(qfiOf)).toEqual([1]);
    expect(bench.complaints()).toBe('');
  });

  it("complains of the request on which Open5GS's SMF aborts", () => {
    const { bench, ue } = attached('ims');
    ue.acceptModification();
    ue.sendSm({
      type: 'PduSessionModificationRequest',
      sessionId: 1,
      pti: 9,
      qosRules: [{ id: 2, operation: 2, isDefault: false, filters: [] }],
      qosFlows: [{ qfi: 2, operation: 2, replaceAll: false }],
    });
    expect(bench.complaints()).toContain('deletes a QoS rule and has a flow description too');
  });

  it('changes a flow and the session AMBR', () => {
    const { bench, core, ue } = attached('ims');
    ue.acceptModification();
    const [ambr, filters] = [{ uplink: 5e6, downlink: 2e8 }, udpFilters(7, 7)];
    const task = core.modifySession(ue.imsi, { change: { qfi: 2, fiveQi: 2, filters }, ambr }, 'ims');
    bench.run();
    const { command } = ue.acceptModification();
    expect(sessionAmbrToRates(command.sessionAmbr!)).toEqual(ambr);
    expect(command).toMatchObject({ qosRules: [{ operation: 4, filters }], qosFlows: [{ operation: 3, fiveQi: 2 }] });
    expect(task.result).toEqual({ ok: true, value: 2 });
    expect(ue.view.sessions[0]).toMatchObject({ ambr, flows: [{ qfi: 1 }, { qfi: 2, filters }] });
  });

  it('takes a flow back from the RAN when the UE refuses it', () => {
    const { bench, core, gnb, ue } = attached();
    const task = core.modifySession(ue.imsi, { add: voiceFlow() });
    bench.run();
    ue.acceptModification(true);
    expect(task.result).toEqual({ ok: false, error: 'the UE refused' });
    expect(gnb.take('PDUSessionResourceModifyRequest').sessions[0].nasPdu).toBeUndefined();
    expect(ue.view.sessions[0]).toMatchObject({ flows: [{ qfi: 1 }], acceptedQfis: [1] });
  });

  it.each(['UE', 'network'])('releases a session for the %s', (side) => {
    const { bench, core, gnb, ue } = attached();
    const pti = side === 'UE' ? 4 : 0;
    if (side === 'UE') ue.sendSm({ type: 'PduSessionReleaseRequest', sessionId: 1, pti });
    else core.releaseSession(ue.imsi);
    bench.run();
    const command = ue.read(gnb.take('PDUSessionResourceReleaseCommand').nasPdu, 'PduSessionReleaseCommand');
    expect(command).toMatchObject({ pti, cause: 36 });
    const sessions = [{ pduSessionId: 1, transfer: pduSessionResourceReleaseResponseTransfer.encode({}) }];
    gnb.send({ type: 'PDUSessionResourceReleaseResponse', ...ue.ids, sessions });
    ue.sendSm({ type: 'PduSessionReleaseComplete', sessionId: 1, pti });
    expect([core.totals.sessions, core.complaints, bench.clock.pending]).toEqual([0, [], 0]);
  });
});

describe('the user plane', () => {
  it('drops packets without a QFI, from a foreign source, or for an unknown TEID', () => {
    const { core, gnb, ue } = attached();
    const payload = pingFrom('10.45.0.2');
    gnb.sendPacket({ type: GtpuType.gPdu, teid: ue.view.sessions[0].uplinkTeid, payload });
    ue.sendIp(pingFrom('10.45.0.3'));
    gnb.sendPacket({ type: GtpuType.gPdu, teid: 77, payload });
    expect(core.upf.counters.dropped).toEqual({ 'no QFI': 1, 'foreign source': 1, 'unknown TEID': 1 });
    expect(gnb.packets.map((packet) => unwrap(readErrorIndication(packet)).teid)).toEqual([77]);
  });

  it('advertises a prefix, and answers ping from it', () => {
    const { gnb, ue } = attached('internet', 2);
    ue.sendIp(ip.encodeRouterSolicitation('fe80::2'));
    const prefix = ip.advertisedPrefix(unwrap(ip.decodeIp(gnb.packets.shift()!.payload)))!;
    expect(toHex(prefix)).toBe('20010db8cafe0001');
    ue.sendIp(pingFrom('2001:db8:cafe:1::2', DATA_HOST.ipv6));
    expect(ip.readEcho(unwrap(ip.decodeIp(gnb.packets[0].payload)))?.kind).toBe('reply');
  });

  it('delivers a buffered ping after paging, and counts its reply', () => {
    const { bench, core, gnb, ue } = attached();
    ue.goIdle();
    const ping = core.ping(ue.imsi);
    bench.run();
    gnb.take('Paging');
    ue.openWith({ ...ue.serviceRequest(), serviceType: 2 }, {});
    ue.acceptResources();
    const echo = ip.readEcho(unwrap(ip.decodeIp(gnb.packets[0].payload)))!;
    ue.sendIp(ip.encodeEcho('10.45.0.2', DATA_HOST.ipv4, { ...echo, kind: 'reply' }));
    expect(ping.result).toEqual({ ok: true, value: { sent: 1, received: 1 } });
  });

  it('answers echo, and gives up a tunnel after Error Indication', () => {
    const { gnb, ue } = attached();
    gnb.sendPacket(echoRequest(41));
    expect(gnb.packets).toMatchObject([{ type: GtpuType.echoResponse, sequence: 41 }]);
    gnb.sendPacket(errorIndication(ue.tunnel().teid, gnb.address));
    expect(gnb.take('PDUSessionResourceReleaseCommand').nasPdu).toBeUndefined();
    expect(ue.view.sessions[0].ran).toBeUndefined();
  });
});
