import { toHex } from '@s1n2/core/bytes';
import { dissectNas, dissectPdu } from '@s1n2/core/dissect';
import { decodeGtpu, encodeGtpu, readErrorIndication } from '@s1n2/core/gtpu';
import * as ip from '@s1n2/core/ip';
import { decode5gs, decodeEps, encode5gs, encodeEps, summarise5gs, summariseEps } from '@s1n2/core/nas';
import { decodeNgap, encodeNgap, peekNgap } from '@s1n2/core/ngap';
import { decodeS1ap, encodeS1ap, peekS1ap } from '@s1n2/core/s1ap';
import { test } from 'vitest';
import { ipPackets, nas, pdus } from './corpus.ts';
import { expectNoFaults, Mutator, RUNS } from './mutate.ts';

const CASES = RUNS * 25;

/** A tree is in proportion to its input, and a page can mark each field in the bytes. */
function checkTree(tree, length: number) {
  let nodes = 0;
  const visit = ({ name, startBit, endBit, children = [] }) => {
    if (!(startBit >= 0 && startBit <= endBit && endBit <= length * 8))
      throw new Error(`a field lies outside its bytes:\n\n\n${name}, bits ${startBit} to ${endBit} of ${length * 8}`);
    if (++nodes > 100 + length * 24) throw new Error('the tree is out of proportion');
    children.forEach(visit);
  };
  visit(tree);
}

const checkDissection = ({ panes, layers }) =>
  layers.forEach(({ pane, tree }) => checkTree(tree, panes[pane].bytes.length));

const carrier = (protocol, decode, encode, more) => ({
  name: protocol,
  samples: pdus(protocol),
  decode,
  encode,
  read: (bytes) => (more(bytes), checkDissection(dissectPdu(protocol, bytes))),
});

const nasSystem = (system, direction, decode, encode, summarise) => ({
  name: `${system} NAS, ${direction}`,
  samples: [...nas(system, 'plain', direction), ...nas(system, 'wire', direction).slice(0, 8)],
  decode: (bytes) => decode(bytes, direction),
  encode,
  read: (wire) => (summarise(wire, direction), checkDissection(dissectNas(system, { wire, direction }))),
});

const PROTOCOLS = [
  carrier('s1ap', decodeS1ap, encodeS1ap, peekS1ap),
  carrier('ngap', decodeNgap, encodeNgap, peekNgap),
  carrier('gtpu', decodeGtpu, encodeGtpu, (payload) => readErrorIndication({ payload: payload.subarray(12) })),
  ...['uplink', 'downlink'].flatMap((direction) => [
    nasSystem('eps', direction, decodeEps, encodeEps, summariseEps),
    nasSystem('5gs', direction, decode5gs, encode5gs, summarise5gs),
  ]),
];

test.each(PROTOCOLS)('$name: nothing throws, and what is read can be written and read again', (protocol) => {
  const { name, samples, decode, encode, read } = protocol;
  const mutator = new Mutator(name);
  expectNoFaults(CASES, (note) => {
    const sample = mutator.pick(samples);
    const bytes = mutator.oneIn(4) ? mutator.message(sample, protocol) : mutator.bytes(sample, samples);
    note(() => toHex(bytes));
    read(bytes);
    const decoded = decode(bytes);
    const again = decoded.ok && decode(encode(decoded.value));
    if (again && !again.ok) throw new Error(`what was written cannot be read: ${again.error}`);
  });
});

test('IP: nothing throws', () => {
  const samples = ipPackets();
  const mutator = new Mutator('ip');
  expectNoFaults(CASES, (note) => {
    const bytes = mutator.bytes(mutator.pick(samples), samples);
    note(() => toHex(bytes));
    ip.summariseIp(bytes);
    checkTree(ip.describeIp(bytes), bytes.length);
    const packet = ip.decodeIp(bytes);
    for (const read of [ip.readEcho, ip.advertisedPrefix, ip.isRouterSolicitation, ip.sourceOf, ip.destinationOf])
      if (packet.ok) read(packet.value);
  });
});
