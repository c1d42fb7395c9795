import { readFileSync } from 'node:fs';
import { equalBytes, fromHex, unwrap } from '@s1n2/core/bytes';
import { openFile } from '@s1n2/core/capture';
import { decodeNgap, encodeNgap } from '@s1n2/core/ngap';
import { decodeS1ap, encodeS1ap } from '@s1n2/core/s1ap';
import { cpuMicros, median, type Figures } from './measure.ts';

const ROUNDS = 9;
const PASSES = 500;

function microsPerPdu(run: string, protocol: string, roundTrip: (pdu: Uint8Array) => Uint8Array): number {
  const { events } = unwrap(openFile(new Uint8Array(readFileSync(`samples/reference/${run}.pcapng`))));
  const pdus = events.flatMap((event) =>
    event.kind === 'pdu' && event.protocol === protocol ? [fromHex(event.bytes)] : [],
  );
  if (!pdus.every((pdu) => equalBytes(roundTrip(pdu), pdu))) throw new Error(`a PDU of ${run} comes back changed`);
  const round = (): number => {
    const start = cpuMicros();
    for (let pass = 0; pass < PASSES; pass++) for (const pdu of pdus) roundTrip(pdu);
    return (cpuMicros() - start) / PASSES / pdus.length;
  };
  return median(Array.from({ length: ROUNDS }, round));
}

export const measureCodecs = (): Figures => ({
  s1apMicros: microsPerPdu('s1-aes', 's1ap', (pdu) => encodeS1ap(unwrap(decodeS1ap(pdu)))),
  ngapMicros: microsPerPdu('n2-aes', 'ngap', (pdu) => encodeNgap(unwrap(decodeNgap(pdu)))),
});
