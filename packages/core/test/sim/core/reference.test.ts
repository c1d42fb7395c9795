// UERANSIM's recorded messages go in, and Open5GS's recorded answers must come out, byte for byte.
import { expect, it } from 'vitest';
import { fromHex, fromUint, toHex, unwrap } from '../../../src/bytes/index.ts';
import { decode5gs } from '../../../src/nas/index.ts';
import { decodeNgap, type NgapMessage, pduSessionResourceSetupRequestTransfer } from '../../../src/ngap/index.ts';
import { capturedPdus, describeWithTshark } from '../../support/asn1-samples.ts';
import { readJson, referencePath } from '../../support/shared.ts';
import { Bench, Gnb } from './bench.ts';

const FROM_AMF = /^(NGSetupResponse|Downlink|Paging)|(SetupRequest|ModifyRequest|Command)$/;
const fromAmf = ({ type }: NgapMessage) => type !== 'NGSetupRequest' && FROM_AMF.test(type);

/** The values that Open5GS drew or was configured with. */
function choicesOf(reference: { keys: { rand: string }; messages: { plain: string }[] }, messages: NgapMessage[]) {
  const nas = reference.messages.map(({ plain }) => unwrap(decode5gs(fromHex(plain))));
  const teids = messages
    .flatMap((message) => (message.type === 'PDUSessionResourceSetupRequest' ? message.sessions : []))
    .map(({ transfer }) => unwrap(pduSessionResourceSetupRequestTransfer.decode(transfer)).uplinkTunnel.teid);
  const draws: Record<number, Uint8Array[]> = {
    3: teids.map((teid) => fromUint(teid, 3)),
    4: nas.flatMap((message) => ('guti' in message ? [fromUint(message.guti!.tmsi, 4)] : [])),
    16: [fromHex(reference.keys.rand)],
  };
  const { year, month, day, hour, minute, second } = nas.find((message) => 'time' in message)!.time!;
  return {
    random: { bytes: (length: number) => draws[length].shift()! },
    time: Date.UTC(year, month - 1, day, hour, minute, second),
  };
}

describeWithTshark('the core against Open5GS', () => {
  it.each(['n2-aes', 'n2-snow3g', 'n2-zuc'])('gives the answers of %s', { timeout: 60_000 }, (name) => {
    const reference = readJson(referencePath(`${name}.json`));
    const pdus = capturedPdus(referencePath(`${name}.pcapng`), 'ngap');
    const messages = pdus.map((pdu) => unwrap(decodeNgap(pdu)));
    const { random, time } = choicesOf(reference, messages);
    const bench = new Bench(
      { ...reference.algorithms, amfName: 'rig-amf', networkName: 'Rig', t3512Seconds: 60 },
      random,
    );
    bench.clock.advanceTo(time);
    const gnb = new Gnb(bench);

    messages.forEach((message, index) => {
      if (message.type === 'Paging') bench.core.ping(reference.subscriber.imsi);
      if (!fromAmf(message)) gnb.association.send(pdus[index], 'ranUeId' in message ? 1 : 0);
      bench.run();
      if (!fromAmf(message)) return;
      const answer = gnb.received.shift()!;
      expect(answer && unwrap(decodeNgap(answer))).toEqual(message);
      expect(toHex(answer)).toBe(toHex(pdus[index]));
    });

    expect(messages.filter(fromAmf).length).toBeGreaterThan(6);
    expect(gnb.received).toEqual([]);
    expect(bench.core.complaints).toEqual([]);
    expect(bench.core.totals).toEqual({ gnbs: 1, contexts: 0, connections: 0, sessions: 0 });
  });
});
