import { readFileSync } from 'node:fs';
import { fromHex, toHex, type FieldNode } from '@s1n2/core/bytes';
import { openFile } from '@s1n2/core/capture';
import { dissectNas, dissectPdu } from '@s1n2/core/dissect';
import { cipherNas } from '@s1n2/core/nas';
import { nasKeysOf, Run } from '@s1n2/core/trace';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';

function reference(name: string) {
  const read = (ending: string) =>
    readFileSync(new URL(`../../../../samples/reference/${name}.${ending}`, import.meta.url));
  const facts = JSON.parse(read('json').toString());
  const { imsi, k, opc } = facts.subscriber;
  const opened = openFile(read('pcapng'), {
    subscribers: [{ imsi, k: fromHex(k), opc: fromHex(opc) }],
    keys: 'derived',
  });
  if (!opened.ok) throw new Error(opened.error);
  const run = new Run(opened.value.events);
  const pdus = run.rows.flatMap(({ event, nas = [] }) => {
    if (event.kind !== 'pdu') return [];
    const known = nas.map((message) => ({
      wire: fromHex(message.wire),
      plain: fromHex(message.plain),
      direction: message.direction,
      decipher: (bytes) => cipherNas(nasKeysOf(run, message), message.direction, message.security.count, bytes),
    }));
    return [{ event, nas, known, bytes: fromHex(event.bytes) }];
  });
  return { facts, pdus };
}

const nodesOf = (node: FieldNode): FieldNode[] => [node, ...(node.children ?? []).flatMap(nodesOf)];

describe.each(['s1-aes', 's1-snow3g', 's1-zuc', 'n2-aes', 'n2-snow3g', 'n2-zuc'])(
  'the reference capture %s',
  (name) => {
    const { facts, pdus } = reference(name);

    it('has each plaintext exactly where a NAS layer says that it is', () => {
      const found = pdus.flatMap(({ event, bytes, known }) => {
        const { panes, layers } = dissectPdu(event.protocol, bytes, known);
        const nas = layers.filter(({ kind }) => kind === 'nas');
        return nas.map(({ pane, tree }) => toHex(panes[pane].bytes.subarray(tree.startBit / 8, tree.endBit / 8)));
      });
      expect(found).toEqual(expect.arrayContaining(facts.messages.map(({ plain }) => plain)));
    });

    it('has no error, and no field outside its pane', () => {
      for (const { event, bytes, known } of pdus) {
        const { panes, layers } = dissectPdu(event.protocol, bytes, known);
        for (const { pane, tree } of layers)
          expect(nodesOf(tree).filter(({ error, endBit }) => error || endBit > panes[pane].bytes.length * 8)).toEqual(
            [],
          );
      }
    });
  },
);

describe('layers', () => {
  const { pdus } = reference('s1-aes');
  const accept = pdus.find(({ nas }) => nas[0]?.names[0] === 'Attach Accept');

  it('puts a ciphered message in a pane of its own, behind its security header', () => {
    const { panes, layers } = dissectPdu('s1ap', accept.bytes, accept.known);
    expect(panes.map(({ title }) => title)).toEqual(['On the wire', 'Deciphered NAS']);
    expect(layers.map(({ tree, pane }) => [tree.name, pane])).toEqual([
      ['S1AP', 0],
      ['NAS security', 0],
      ['Attach Accept', 1],
    ]);
    const mac = layers[1].tree.children.find(({ name }) => name === 'Message authentication code');
    expect(toHex(accept.bytes.subarray(mac.startBit / 8, mac.endBit / 8))).toBe(mac.value);
  });

  it('says what it takes to read one without keys', () => {
    const { panes, layers } = dissectPdu('s1ap', accept.bytes);
    expect(panes).toHaveLength(1);
    expect(layers.at(-1).tree.children.at(-1)).toMatchObject({
      name: 'Ciphered message',
      meaning: expect.stringContaining('K_NASenc'),
    });
  });

  it('describes NAS without a PDU, and IP inside GTP-U', () => {
    expect(dissectNas('eps', accept.known[0]).layers.map(({ kind }) => kind)).toEqual(['security', 'nas']);
    const ping = pdus.find(({ event }) => event.summary?.startsWith('ping'));
    expect(dissectPdu('gtpu', ping.bytes).layers[1].tree).toMatchObject({ name: 'IPv4', startBit: 64 });
  });

  it('deciphers the container of an initial 5GS message', () => {
    const { bytes, known } = reference('n2-aes').pdus.find(({ nas }) => nas[0]?.names[0] === 'Service Request');
    const { panes, layers } = dissectPdu('ngap', bytes, known);
    expect(panes[1].title).toBe('Deciphered container');
    expect(layers.at(-1)).toMatchObject({ pane: 1, tree: { name: 'Service Request' } });
  });

  it('never throws on cut or altered bytes', () => {
    const damage = fc.property(fc.constantFrom(...pdus), fc.nat(), fc.nat(255), fc.boolean(), (pdu, at, byte, cut) => {
      const bytes = cut ? pdu.bytes.subarray(0, at % pdu.bytes.length) : pdu.bytes.with(at % pdu.bytes.length, byte);
      expect(dissectPdu(pdu.event.protocol, bytes, pdu.known).layers[0].kind).toBe('carrier');
    });
    fc.assert(damage, { seed: 5, numRuns: 1500 });
  });
});
