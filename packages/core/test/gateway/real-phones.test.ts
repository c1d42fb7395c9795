import { readdirSync, readFileSync } from 'node:fs';
import { fromHex, toHex, unwrap } from '@s1n2/core/bytes';
import { openFile } from '@s1n2/core/capture';
import { deriveKey, hashMme, Milenage, recipes } from '@s1n2/core/crypto';
import * as nas from '@s1n2/core/nas';
import { decodeS1ap, encodeS1ap, S1AP_PPID } from '@s1n2/core/s1ap';
import { steps } from '@s1n2/core/scenarios';
import { simulatedSubscriber } from '@s1n2/core/sim';
import { expect, test } from 'vitest';
import { describeWithShared, hasShared, sharedPath } from '../support/shared.ts';
import { play } from '../support/world.ts';

const plainOf = (wire) => unwrap(nas.readEnvelope('eps', wire)).payload;

/** Each Attach Request as its eNB delivered it, with the Security Mode Command that the real MME went on to send. */
function attachesIn(file) {
  const { events } = unwrap(openFile(readFileSync(sharedPath('captures/public', file))));
  const messages = events.filter(({ kind, plain }) => kind === 'nas' && plain);
  return messages.flatMap((event, i) => {
    const initial = event.names[0] === 'Attach Request' && unwrap(decodeS1ap(fromHex(events[event.pdu - 1].bytes)));
    if (initial?.type !== 'InitialUEMessage') return [];
    const next = messages
      .slice(i + 1)
      .find(({ names }) => ['Security Mode Command', 'Attach Request'].includes(names[0]));
    const command = next?.names[0] === 'Security Mode Command' ? unwrap(nas.decodeEps(fromHex(next.plain))) : undefined;
    return [{ file, frame: events[event.pdu - 1].frame, initial, command }];
  });
}

const attaches = hasShared
  ? readdirSync(sharedPath('captures/public'))
      .filter((file) => file.startsWith('s1-'))
      .flatMap(attachesIn)
  : [];

describeWithShared('Attach Requests from public captures', () => {
  test('are found in every capture that has one', () => expect(new Set(attaches.map(({ file }) => file)).size).toBe(9));

  test.each(attaches)('$file frame $frame is led on to its bearer', ({ initial, command }) => {
    const { tai, enbUeId } = initial;
    const request = unwrap(nas.decodeEps(plainOf(initial.nasPdu)));
    const pdn = unwrap(nas.decodeEps(request.esmContainer));
    const imsi =
      request.identity.kind === 'imsi' ? request.identity.digits : `${tai.plmn.mcc}${tai.plmn.mnc}`.padEnd(15, '7');
    const subscriber = { ...simulatedSubscriber(1), imsi };
    const network = {
      plmn: tai.plmn,
      enbs: [{ tac: tai.tac }],
      core: { registrationAreas: [[tai.tac]] },
      gateway: { apns: [{ apn: '*', dnn: 'internet' }] },
    };

    play(
      function* (world) {
        world.subscribers.set(imsi, subscriber);
        world.core.subscribers.add(subscriber);
        const inbox = [];
        let link;
        world.network.connect('192.0.2.99', world.settings.s1.bind, S1AP_PPID, {
          opened: (association) => (
            (link = association),
            { message: (bytes) => inbox.push(unwrap(decodeS1ap(bytes))), closed() {} }
          ),
        });
        function* exchange(message) {
          link.send(encodeS1ap(message), 1);
          yield* steps.settle(world);
          expect(inbox).toHaveLength(1);
          return inbox.pop();
        }
        yield* steps.settle(world);
        yield* exchange({
          type: 'S1SetupRequest',
          globalEnbId: { plmn: tai.plmn, enbId: { kind: 'macro', value: 99 } },
          supportedTas: [{ tac: tai.tac, plmns: [tai.plmn] }],
          defaultPagingDrx: 'v128',
        });

        let pdu = yield* exchange(initial);
        let context = undefined;
        const { mmeUeId } = pdu;
        const heard = () => {
          const envelope = unwrap(nas.readEnvelope('eps', pdu.nasPdu ?? pdu.erabs[0].nasPdu));
          return unwrap(nas.decodeEps(context ? nas.openNas(context, 'downlink', envelope).plain : envelope.payload));
        };
        function* answer(message, headerType) {
          const plain = nas.encodeEps(message);
          const nasPdu = headerType ? nas.protectNas(context, 'uplink', headerType, plain).wire : plain;
          pdu = yield* exchange({ type: 'UplinkNASTransport', mmeUeId, enbUeId, nasPdu, tai, cgi: initial.cgi });
        }

        if (request.identity.kind === 'guti') {
          expect(heard()).toEqual({ type: 'IdentityRequest', identityType: nas.EpsIdentityType.imsi });
          yield* answer({ type: 'IdentityResponse', identity: { kind: 'imsi', digits: imsi } });
        }
        const { type, rand, autn, ksi } = heard();
        expect([type, ksi === request.ksi]).toEqual(['AuthenticationRequest', false]);
        const { res, ck, ik } = new Milenage(subscriber, rand).f2345();
        yield* answer({ type: 'AuthenticationResponse', res });

        const ours = heard();
        expect(toHex(ours.hashMme)).toBe(toHex(hashMme(plainOf(initial.nasPdu))));
        // The phone accepted that MME's replay. Trailing zeros say nothing, and an MME may recall GEA from an earlier attach.
        const trimmed = ({ replayedCapability }) =>
          toHex(replayedCapability.subarray(0, request.msNetworkCapability ? 5 : 4)).replace(/(00)+$/, '');
        if (command) expect(trimmed(ours)).toBe(trimmed(command));
        const kAsme = deriveKey(Uint8Array.of(...ck, ...ik), recipes.kAsme(nas.encodeNasPlmn(tai.plmn), autn));
        const key = (name, algorithm) => deriveKey(kAsme, recipes.algorithmKey('eps', name, algorithm));
        context = {
          system: 'eps',
          bearer: 0,
          ...ours.algorithms,
          cipherKey: key('K_NASenc', ours.algorithms.cipher),
          integrityKey: key('K_NASint', ours.algorithms.integrity),
          uplinkCount: 0,
          downlinkCount: 1,
        };
        yield* answer({ type: 'SecurityModeComplete', imeisv: '0010000000000101' }, nas.HeaderType.cipheredNewContext);

        if (pdn.esmInformationTransfer) {
          expect(heard()).toEqual({ type: 'EsmInformationRequest', ebi: 0, pti: pdn.pti });
          yield* answer(
            { type: 'EsmInformationResponse', ebi: 0, pti: pdn.pti, apn: 'carrier' },
            nas.HeaderType.ciphered,
          );
        }
        const accept = heard();
        expect([accept.type, accept.attachResult]).toEqual([
          'AttachAccept',
          request.attachType === nas.AttachType.combined ? 2 : 1,
        ]);
        expect(unwrap(nas.decodeEps(accept.esmContainer))).toMatchObject({
          pti: pdn.pti,
          address: { type: pdn.pdnType },
        });
        expect(toHex(pdu.securityKey)).toBe(toHex(deriveKey(kAsme, recipes.kEnb(0))));
      },
      { network },
    );
  });
});
