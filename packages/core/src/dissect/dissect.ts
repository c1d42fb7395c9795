// Joins the field trees of the protocols in one PDU, outermost first, as Wireshark's packet pane does.
import { equalBytes, type FieldNode } from '../bytes/index.ts';
import { describeGtpu } from '../gtpu/index.ts';
import { describeIp } from '../ip/index.ts';
import {
  describe5gs,
  describeEps,
  describeSecurityHeader,
  HeaderType,
  headerTypeName,
  isCiphered,
  readEnvelope,
  type NasDirection,
  type NasSystem,
} from '../nas/index.ts';
import { describeNgap } from '../ngap/index.ts';
import { describeS1ap } from '../s1ap/index.ts';

/** What whoever held the keys found in a NAS message. */
export interface KnownNas {
  wire: Uint8Array;
  direction?: NasDirection;
  plain?: Uint8Array;
  /** Deciphers under this message's COUNT: for the container in an initial 5GS message (TS 24.501 4.4.6). */
  decipher?: (bytes: Uint8Array) => Uint8Array;
}

export interface BytePane {
  title: string;
  bytes: Uint8Array;
}

export interface Layer {
  kind: 'carrier' | 'security' | 'nas' | 'ip';
  /** The pane whose bits the tree counts. */
  pane: number;
  tree: FieldNode;
}

/** The first pane is the wire. Each further one holds bytes that were deciphered. */
export interface Dissection {
  panes: BytePane[];
  layers: Layer[];
}

const CARRIERS = { s1ap: describeS1ap, ngap: describeNgap, gtpu: describeGtpu };
const NAS_CONTAINER = 'NAS message container';

const moved = (node: FieldNode, bits: number): FieldNode => ({
  ...node,
  startBit: node.startBit + bits,
  endBit: node.endBit + bits,
  ...(node.children && { children: node.children.map((child) => moved(child, bits)) }),
});

const carriedBy = (node: FieldNode): FieldNode[] => (node.carries ? [node] : (node.children ?? []).flatMap(carriedBy));

const bytesOf = (node: FieldNode, source: Uint8Array): Uint8Array =>
  source.subarray(node.startBit / 8, node.endBit / 8);

class Dissector {
  readonly panes: BytePane[];
  readonly layers: Layer[] = [];
  private readonly unmatched: KnownNas[];

  constructor(wire: Uint8Array, known: KnownNas[]) {
    this.panes = [{ title: 'On the wire', bytes: wire }];
    this.unmatched = [...known];
  }

  addCarrier(tree: FieldNode): void {
    this.layers.push({ kind: 'carrier', pane: 0, tree });
    for (const node of carriedBy(tree)) {
      const bytes = bytesOf(node, this.panes[0]!.bytes);
      if (node.carries === 'ip')
        this.layers.push({ kind: 'ip', pane: 0, tree: moved(describeIp(bytes), node.startBit) });
      else this.addNas(node.carries === 'nas-eps' ? 'eps' : '5gs', bytes, node.startBit);
    }
  }

  addNas(system: NasSystem, wire: Uint8Array, startBit: number): void {
    const index = this.unmatched.findIndex((nas) => equalBytes(nas.wire, wire));
    const known = index < 0 ? undefined : this.unmatched.splice(index, 1)[0];
    const read = readEnvelope(system, wire);
    if (!read.ok || read.value.payload.length === wire.length) return this.addPlain(system, wire, 0, startBit, known);

    const { headerType, payload } = read.value;
    const plain = isCiphered(headerType) ? known?.plain : payload;
    const inClear = plain !== undefined && equalBytes(plain, payload);
    const body: FieldNode = {
      name: inClear ? 'Message' : 'Ciphered message',
      value: `${payload.length} bytes`,
      startBit: (wire.length - payload.length) * 8,
      endBit: wire.length * 8,
    };
    if (!plain) body.meaning = 'It cannot be read without the key K_NASenc.';
    const children = [...describeSecurityHeader(system, read.value), body];
    const header = {
      name: 'NAS security',
      value: headerTypeName(headerType),
      startBit: 0,
      endBit: body.endBit,
      children,
    };
    this.layers.push({ kind: 'security', pane: 0, tree: moved(header, startBit) });

    if (!inClear) return plain && this.addPlain(system, plain, this.addPane('Deciphered NAS', plain), 0, known);
    this.addPlain(system, payload, 0, startBit + body.startBit, known);
    if (system === '5gs' && headerType === HeaderType.integrity && known?.decipher) this.openContainer(known.decipher);
  }

  private addPlain(system: NasSystem, bytes: Uint8Array, pane: number, startBit: number, known?: KnownNas): void {
    const tree = system === 'eps' ? describeEps(bytes, known?.direction) : describe5gs(bytes);
    this.layers.push({ kind: 'nas', pane, tree: moved(tree, startBit) });
  }

  private addPane(title: string, bytes: Uint8Array): number {
    const same = this.panes.filter((pane) => pane.title.startsWith(title)).length;
    return this.panes.push({ title: same === 0 ? title : `${title} ${same + 1}`, bytes }) - 1;
  }

  private openContainer(decipher: (bytes: Uint8Array) => Uint8Array): void {
    const container = this.layers.at(-1)!.tree.children?.find(({ name }) => name === NAS_CONTAINER);
    const contents = container?.children?.at(-1);
    if (!contents || contents.children) return;
    const plain = decipher(bytesOf(contents, this.panes[0]!.bytes));
    if (!describe5gs(plain).error) this.addPlain('5gs', plain, this.addPane('Deciphered container', plain), 0);
  }
}

/** Never throws on bad bytes: a tree then holds what could be read, and an `error`. */
export function dissectPdu(protocol: keyof typeof CARRIERS, bytes: Uint8Array, known: KnownNas[] = []): Dissection {
  const dissector = new Dissector(bytes, known);
  dissector.addCarrier(CARRIERS[protocol](bytes));
  return { panes: dissector.panes, layers: dissector.layers };
}

/** For a NAS message that came without a PDU around it. */
export function dissectNas(system: NasSystem, nas: KnownNas): Dissection {
  const dissector = new Dissector(nas.wire, [nas]);
  dissector.addNas(system, nas.wire, 0);
  return { panes: dissector.panes, layers: dissector.layers };
}
