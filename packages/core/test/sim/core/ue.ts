// A scripted 5G UE with its half of the gNB. Each step can be given wrong values.
import { expect } from 'vitest';
import { concat, unwrap } from '../../../src/bytes/index.ts';
import { deriveKey, Milenage, recipes } from '../../../src/crypto/index.ts';
import { GtpuType, sessionContainer } from '../../../src/gtpu/index.ts';
import * as nas from '../../../src/nas/index.ts';
import type { FgsmMessage, FiveGsMessage, FiveGsMessageOf, FiveGsMessageType } from '../../../src/nas/index.ts';
import * as ngap from '../../../src/ngap/index.ts';
import { simulatedSubscriber } from '../../../src/sim/subscribers.ts';
import { Bench, Gnb } from './bench.ts';

type Request = FiveGsMessageOf<'RegistrationRequest'>;

export class Ue {
  subscriber;
  ids = { amfUeId: 0, ranUeId: 0 };
  security?: nas.NasSecurityContext;
  kAmf!: Uint8Array;
  guti!: nas.FiveGsGuti;

  constructor(
    public gnb: Gnb,
    index = 1,
  ) {
    this.subscriber = simulatedSubscriber(index);
  }

  get imsi() {
    return this.subscriber.imsi;
  }

  get view() {
    return this.gnb.bench.core.ue(this.imsi);
  }

  get suci() {
    const [plmn, output] = [{ mcc: '001', mnc: '01' }, nas.encodeBcd(this.imsi.slice(5))];
    return { kind: 'suci', plmn, routingIndicator: '0', scheme: 0, keyId: 0, output } as const;
  }

  request(changes: Partial<Request> = {}): Request {
    const securityCapability = Uint8Array.of(0xf0, 0x70, 0xf0, 0x70);
    const usual = { registrationType: 1, followOn: true, ksi: 7, identity: this.suci, securityCapability };
    return { type: 'RegistrationRequest', ...usual, ...changes };
  }

  wire(message: FiveGsMessage, headerType: number) {
    const plain = nas.encode5gs(message);
    return headerType === 0 ? plain : nas.protectNas(this.security!, 'uplink', headerType, plain).wire;
  }

  open(nasPdu: Uint8Array, changes: Partial<ngap.NgapMessageOf<'InitialUEMessage'>> = {}) {
    const ranUeId = ++this.gnb.lastUeId;
    this.ids = { amfUeId: 0, ranUeId };
    const usual = { ranUeId, nasPdu, userLocation: this.gnb.location, rrcEstablishmentCause: 'mo-Signalling' } as const;
    this.gnb.send({ type: 'InitialUEMessage', ...usual, ...changes });
  }

  /** Opens a connection with a protected request whose `hidden` elements are in its container. */
  openWith<Message extends Request | FiveGsMessageOf<'ServiceRequest'>>(message: Message, hidden: Partial<Message>) {
    const whole = nas.encode5gs({ ...message, ...hidden });
    const nasContainer = nas.cipherNas(this.security!, 'uplink', this.security!.uplinkCount, whole);
    this.open(this.wire({ ...message, nasContainer }, 1));
  }

  serviceRequest(): FiveGsMessageOf<'ServiceRequest'> {
    return { type: 'ServiceRequest', ksi: 0, serviceType: 1, identity: { kind: '5g-s-tmsi', ...this.guti } };
  }

  sendWire(nasPdu: Uint8Array) {
    this.gnb.send({ type: 'UplinkNASTransport', ...this.ids, nasPdu, userLocation: this.gnb.location });
  }

  send(message: FiveGsMessage, headerType = this.security ? 2 : 0) {
    this.sendWire(this.wire(message, headerType));
  }

  sendSm(message: FgsmMessage, changes: Partial<FiveGsMessageOf<'UplinkNasTransport'>> = {}) {
    const { sessionId } = message;
    this.send({ type: 'UplinkNasTransport', payloadType: 1, payload: nas.encode5gs(message), sessionId, ...changes });
  }

  /** Looks through DL NAS Transport, unless that is what is expected. */
  read<Type extends FiveGsMessageType>(wire: Uint8Array | undefined, type: Type) {
    const envelope = unwrap(nas.readEnvelope('5gs', wire!));
    if (envelope.headerType === 3) this.takeKeys(envelope.payload);
    const opened = envelope.headerType === 0 ? undefined : nas.openNas(this.security!, 'downlink', envelope);
    expect(opened?.macValid).not.toBe(false);
    let message = unwrap(nas.decode5gs(opened?.plain ?? envelope.payload));
    if (message.type === 'DownlinkNasTransport' && type !== message.type)
      message = unwrap(nas.decode5gs(message.payload));
    if ('guti' in message) this.guti = message.guti!;
    expect(message.type).toBe(type);
    return message as FiveGsMessageOf<Type>;
  }

  take<Type extends FiveGsMessageType>(type: Type) {
    const { amfUeId, nasPdu } = this.gnb.take('DownlinkNASTransport');
    this.ids.amfUeId = amfUeId;
    return this.read(nasPdu, type);
  }

  answerChallenge() {
    const { rand, autn, abba } = this.take('AuthenticationRequest');
    const { plmn } = this.gnb.bench.core.settings;
    const milenage = new Milenage(this.subscriber, rand!);
    const { res, ck, ik, ak } = milenage.f2345();
    const key = concat(ck, ik);
    const kSeaf = deriveKey(deriveKey(key, recipes.kAusf(plmn, autn!)), recipes.kSeaf(plmn));
    this.kAmf = deriveKey(kSeaf, recipes.kAmf(this.imsi, abba));
    this.send({ type: 'AuthenticationResponse', resStar: deriveKey(key, recipes.resStar(plmn, rand!, res)) });
    return milenage.readAutn(autn!, ak).sqn;
  }

  secure(changes: Partial<Request> = {}) {
    this.answerChallenge();
    this.take('SecurityModeCommand');
    const whole = this.request({ fgmmCapability: Uint8Array.of(0), ...changes });
    this.send({ type: 'SecurityModeComplete', nasContainer: nas.encode5gs(whole) }, 4);
  }

  begin(changes: Partial<Request> = {}) {
    this.security = undefined;
    this.open(nas.encode5gs(this.request(changes)));
    return this;
  }

  complete() {
    const accept = this.take('RegistrationAccept');
    this.send({ type: 'RegistrationComplete' });
    this.take('ConfigurationUpdateCommand');
    return accept;
  }

  register(changes: Partial<Request> = {}) {
    this.begin().secure(changes);
    return this.complete();
  }

  askForSession(dnn?: string, changes: Partial<FiveGsMessageOf<'PduSessionEstablishmentRequest'>> = {}) {
    const usual = { sessionId: 1, pti: 1, sessionType: 1, integrityRate: { uplink: 255, downlink: 255 } };
    this.sendSm({ type: 'PduSessionEstablishmentRequest', ...usual, ...changes }, { requestType: 1, dnn });
  }

  tunnel(sessionId = 1) {
    return { address: ngap.toTransportAddress(this.gnb.address), teid: this.ids.ranUeId * 16 + sessionId };
  }

  /** Accepts whatever resources the core asks for next. */
  acceptResources() {
    const request = this.gnb.take('InitialContextSetupRequest', 'PDUSessionResourceSetupRequest');
    this.ids.amfUeId = request.amfUeId;
    const sessions = request.sessions?.map(({ pduSessionId, transfer }) => {
      const { flows } = unwrap(ngap.pduSessionResourceSetupRequestTransfer.decode(transfer));
      const downlink = { tunnel: this.tunnel(pduSessionId), flows };
      return { pduSessionId, transfer: ngap.pduSessionResourceSetupResponseTransfer.encode({ downlink }) };
    });
    const first = request.type === 'InitialContextSetupRequest';
    const type = first ? 'InitialContextSetupResponse' : 'PDUSessionResourceSetupResponse';
    this.gnb.send({ type, ...this.ids, sessions });
    return request;
  }

  establish(...request: Parameters<Ue['askForSession']>) {
    this.askForSession(...request);
    return this.read(this.acceptResources().sessions![0].nasPdu, 'PduSessionEstablishmentAccept');
  }

  acceptModification(ueRefuses = false) {
    const [{ pduSessionId, nasPdu, transfer }] = this.gnb.take('PDUSessionResourceModifyRequest').sessions;
    const command = this.read(nasPdu, 'PduSessionModificationCommand');
    const asked = unwrap(ngap.pduSessionResourceModifyRequestTransfer.decode(transfer));
    const sessions = [{ pduSessionId, transfer: ngap.pduSessionResourceModifyResponseTransfer.encode(asked) }];
    this.gnb.send({ type: 'PDUSessionResourceModifyResponse', ...this.ids, sessions });
    const header = { sessionId: pduSessionId, pti: command.pti };
    if (ueRefuses) this.sendSm({ type: 'PduSessionModificationCommandReject', ...header, cause: 26 });
    else this.sendSm({ type: 'PduSessionModificationComplete', ...header });
    return { command, asked };
  }

  acceptRelease() {
    const { ueIds, cause } = this.gnb.take('UEContextReleaseCommand');
    this.gnb.send({ type: 'UEContextReleaseComplete', ...(ueIds.value as Ue['ids']) });
    return cause.name;
  }

  goIdle() {
    const cause = { group: 'radioNetwork', name: 'user-inactivity' } as const;
    this.gnb.send({ type: 'UEContextReleaseRequest', ...this.ids, cause });
    this.acceptRelease();
  }

  sendIp(payload: Uint8Array, qfi = 1) {
    const teid = this.view.sessions[0].uplinkTeid;
    this.gnb.sendPacket({ type: GtpuType.gPdu, teid, extensions: [sessionContainer('uplink', qfi)], payload });
  }

  private takeKeys(command: Uint8Array) {
    const { algorithms } = unwrap(nas.decode5gs(command)) as FiveGsMessageOf<'SecurityModeCommand'>;
    this.security = {
      ...{ system: '5gs', bearer: 1, uplinkCount: 0, downlinkCount: 0, ...algorithms },
      cipherKey: deriveKey(this.kAmf, recipes.algorithmKey('5gs', 'K_NASenc', algorithms.cipher)),
      integrityKey: deriveKey(this.kAmf, recipes.algorithmKey('5gs', 'K_NASint', algorithms.integrity)),
    };
  }
}

export function setUp(options?: ConstructorParameters<typeof Bench>[0]) {
  const bench = new Bench(options);
  const gnb = new Gnb(bench).setUp();
  return { bench, core: bench.core, gnb, ue: new Ue(gnb) };
}

/** A registered UE with one session. */
export function attached(dnn = 'internet', sessionType = 1) {
  const parts = setUp();
  parts.ue.register();
  parts.ue.establish(dnn, { sessionType });
  return parts;
}
