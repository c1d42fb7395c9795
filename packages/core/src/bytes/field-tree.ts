/** One node of a decoded message as the page shows it. Bits count from the first bit of the described bytes. */
export interface FieldNode {
  /** The specification's name for the field. */
  name: string;
  /** The value in human form: "001/01", "54 min", "1 Gbit/s". */
  value?: string;
  /** What the value means, where its name does not say: causes, mainly. */
  meaning?: string;
  startBit: number;
  /** Exclusive. */
  endBit: number;
  children?: FieldNode[];
  /** The node's bytes are a message of another protocol, which the layer above can describe. */
  carries?: 'nas-eps' | 'nas-5gs' | 'ip';
  /** The node's bytes are key material. */
  secret?: boolean;
  /** Decoding stopped here; the nodes before it are sound. */
  error?: string;
}

/** A field's name, its value in human form and its width in bits. */
export type FieldRow = [name: string, value: string, bits: number];

/** Nodes for fields that follow each other from `startBit`. */
export function layOut(rows: FieldRow[], startBit: number = 0): FieldNode[] {
  let bit = startBit;
  return rows.map(([name, value, bits]) => ({ name, value, startBit: bit, endBit: (bit += bits) }));
}
