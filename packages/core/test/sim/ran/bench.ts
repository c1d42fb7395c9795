// A phone and two eNBs on virtual time, facing an MME that each test works by hand.
import { addressToBytes, concat, unwrap } from '@s1n2/core/bytes';
import { deriveKey, Milenage, recipes } from '@s1n2/core/crypto';
import { decodeGtpu, encodeGtpu, GtpuType } from '@s1n2/core/gtpu';
import { decodeIp, destinationOf, encodeEcho, readEcho, sourceOf } from '@s1n2/core/ip';
import * as nas from '@s1n2/core/nas';
import { decodeS1ap, encodeS1ap, fromTransportAddress } from '@s1n2/core/s1ap';
import { Enb } from '@s1n2/core/sim/enb';
import { Phone, simulatedSubscriber } from '@s1n2/core/sim/phone';
import { seededRandom, VirtualClock, VirtualNetwork } from '@s1n2/core/sim/virtual';
import { Trace } from '@s1n2/core/trace';

export const plmn = { mcc: '001', mnc: '01' };
export const guti = { plmn, mmeGroupId: 2, mmeCode: 1, mTmsi: 0 };
export const normalRelease = { group: 'nas', name: 'normal-release' };
export const arp = {
  priorityLevel: 8,
  preEmptionCapability: 'shall-not-trigger-pre-emption',
  preEmptionVulnerability: 'pre-emptable',
};
export const securityCapabilities = { encryption: 0xe000, integrity: 0xe000 };
export const ueAmbr = { uplink: 1e6, downlink: 1e6 };
export const MME = '10.0.0.1';
export const erab = (erabId = 5) => ({ erabId, qos: { qci: 9, arp }, address: addressToBytes(MME), teid: erabId });

export class Bench {
  clock = new VirtualClock(0);
  host = { clock: this.clock, random: seededRandom(1, 'bench'), network: new VirtualNetwork(this.clock) };
  trace = new Trace(this.clock, 'all');
  events = [];
  inbox = [];
  gtpu = [];
  associations = new Map();
  sqn = 32;
  mmeUeId = 0;

  constructor(phoneOptions = {}, enbOptions = {}) {
    const { host, trace } = this;
    trace.subscribe((event) => this.events.push(event));
    const mme = { address: MME, port: 36412 };
    host.network.listen(mme, 18, (association) => {
      this.associations.set(association.remote.address, association);
      return { message: (bytes, stream) => this.receive(unwrap(decodeS1ap(bytes)), stream, association), closed() {} };
    });
    this.socket = host.network.bind({ address: MME, port: 2152 }, (bytes) => this.reflect(unwrap(decodeGtpu(bytes))));
    this.enb = new Enb({ host, trace, mme, address: '10.0.1.1', ...enbOptions });
    this.other = new Enb({ host, trace, mme, address: '10.0.1.2', id: 2, tac: 2 });
    this.finish(this.enb.start());
    this.finish(this.other.start());
    this.phone = new Phone({ host, trace, subscriber: simulatedSubscriber(1), cell: this.enb.cell, ...phoneOptions });
  }

  receive(message, stream, association) {
    if (message.type !== 'S1SetupRequest') return void this.inbox.push({ ...message, stream, association });
    const servedGummeis = [{ plmns: [plmn], mmeGroupIds: [2], mmeCodes: [1] }];
    association.send(
      encodeS1ap(this.setupAnswer ?? { type: 'S1SetupResponse', servedGummeis, relativeCapacity: 1 }),
      0,
    );
  }

  reflect(packet) {
    this.gtpu.push(packet);
    const inner = decodeIp(packet.payload);
    const echo = inner.ok && readEcho(inner.value);
    if (echo)
      this.tunnel({
        payload: encodeEcho(destinationOf(inner.value), sourceOf(inner.value), { ...echo, kind: 'reply' }),
      });
  }

  tunnel(packet, { address, teid } = this.downlink) {
    const bytes = encodeGtpu({ type: GtpuType.gPdu, teid, payload: new Uint8Array(0), ...packet });
    this.socket.send(bytes, { address: fromTransportAddress(address)[0], port: 2152 });
  }

  wait(milliseconds = 50) {
    this.clock.advanceTo(this.clock.now() + milliseconds);
  }

  runUntil(condition, what) {
    const deadline = this.clock.now() + 3_600_000;
    while (!condition()) if (!this.clock.step() || this.clock.now() > deadline) throw new Error(`no ${what}`);
  }

  finish(task) {
    this.runUntil(() => task.result, 'result');
    return task.result;
  }

  /** The next S1AP message of this type; those before it are passed over. */
  next(type) {
    this.runUntil(() => this.inbox.some((message) => message.type === type), type);
    const message = this.inbox.splice(0, this.inbox.findIndex((each) => each.type === type) + 1).at(-1);
    if (['InitialUEMessage', 'PathSwitchRequest', 'HandoverNotify'].includes(type)) {
      this.ids = { enbUeId: message.enbUeId, mmeUeId: message.mmeUeId ?? ++this.mmeUeId };
      this.association = message.association;
    }
    return message;
  }

  send(message, association = this.association) {
    association.send(encodeS1ap({ ...this.ids, ...message }), 1);
  }

  broadcast(message, stream = 0) {
    this.associations.get(this.enb.options.address).send(encodeS1ap(message), stream);
  }

  protect(message, headerType = 2) {
    const plain = nas.encodeEps(message);
    return headerType === 0 ? plain : nas.protectNas(this.context, 'downlink', headerType, plain).wire;
  }

  sendNas(message, headerType) {
    this.send({ type: 'DownlinkNASTransport', nasPdu: this.protect(message, headerType) });
  }

  nextNas(carrier = 'UplinkNASTransport') {
    const envelope = unwrap(nas.readEnvelope('eps', this.next(carrier).nasPdu));
    const plain = envelope.headerType === 0 ? envelope.payload : nas.openNas(this.context, 'uplink', envelope).plain;
    return unwrap(nas.decodeEps(plain, 'uplink'));
  }

  initial() {
    return this.nextNas('InitialUEMessage');
  }

  challenge({ amf = 0x80, sqn = (this.sqn += 32), ksi = (sqn / 32) % 7 } = {}) {
    const rand = this.host.random.bytes(16);
    const milenage = new Milenage(simulatedSubscriber(1), rand);
    const { ak, ck, ik } = milenage.f2345();
    const autn = milenage.makeAutn(sqn, Uint8Array.of(amf, 0), ak);
    this.kAsme = deriveKey(concat(ck, ik), recipes.kAsme(nas.encodeNasPlmn(plmn), autn));
    this.lastChallenge = { type: 'AuthenticationRequest', ksi, rand, autn };
    this.sendNas(this.lastChallenge, 0);
    return this.nextNas();
  }

  securityMode(changes = {}) {
    const key = (name) => deriveKey(this.kAsme, recipes.algorithmKey('eps', name, 2));
    const algorithms = { cipher: 2, integrity: 2 };
    this.context = {
      system: 'eps',
      bearer: 0,
      ...algorithms,
      cipherKey: key('K_NASenc'),
      integrityKey: key('K_NASint'),
      uplinkCount: 0,
      downlinkCount: 0,
    };
    const replayedCapability = Uint8Array.of(0xf0, 0x70, 0xc0, 0x40, 0x70);
    this.sendNas(
      { type: 'SecurityModeCommand', algorithms, ksi: this.lastChallenge.ksi, replayedCapability, ...changes },
      3,
    );
    return this.nextNas();
  }

  setUpContext(nasPdu, count = this.context.uplinkCount - 1) {
    this.kEnb = deriveKey(this.kAsme, recipes.kEnb(count));
    this.send({
      type: 'InitialContextSetupRequest',
      ueAmbr,
      erabs: [{ ...erab(), nasPdu }],
      securityCapabilities,
      securityKey: this.kEnb,
    });
  }

  bearersUp(nasPdu) {
    this.setUpContext(nasPdu);
    this.downlink = this.next('InitialContextSetupResponse').erabs[0];
  }

  attachAccept(request) {
    const { pti } = unwrap(nas.decodeEps(request.esmContainer));
    const esmContainer = nas.encodeEps({
      type: 'ActivateDefaultEpsBearerContextRequest',
      ebi: 5,
      pti,
      qos: { qci: 9 },
      apn: 'internet',
      address: { type: 1, ipv4: '10.45.0.2' },
    });
    const taiList = nas.taiListOf([{ plmn, tac: 1 }]);
    return this.protect({
      type: 'AttachAccept',
      attachResult: 1,
      t3412: nas.gprsTimerFromSeconds(600),
      taiList,
      guti,
      esmContainer,
    });
  }

  acceptAttach() {
    const request = this.initial();
    this.challenge();
    this.securityMode();
    this.bearersUp(this.attachAccept(request));
    this.nextNas();
    return request;
  }

  attached() {
    this.phone.attach();
    this.acceptAttach();
    return this;
  }

  release(cause = normalRelease, ids = this.ids, association = this.association) {
    this.send({ type: 'UEContextReleaseCommand', ueIds: { kind: 'pair', value: ids }, cause }, association);
    this.next('UEContextReleaseComplete');
    this.wait(2);
    return this;
  }

  failedChecks() {
    return this.events.filter((event) => event.kind === 'check' && !event.passed).map(({ name }) => name);
  }
}
