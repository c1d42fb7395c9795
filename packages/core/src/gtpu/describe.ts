import { attempt, layOut, type FieldNode } from '../bytes/index.ts';
import { GtpuType, gtpuTypeName, readGtpu } from './packet.ts';
import { elementRows } from './signalling.ts';

export function describeGtpu(bytes: Uint8Array): FieldNode {
  const children: FieldNode[] = [];
  const root: FieldNode = { name: 'GTP-U', startBit: 0, endBit: bytes.length * 8, children };
  let bit = 0;
  const result = attempt(() => {
    const { type, payload } = readGtpu(bytes, (name, value, bits, parts) =>
      children.push({ name, value, children: parts && layOut(parts, bit), startBit: bit, endBit: (bit += bits) }),
    );
    root.value = gtpuTypeName(type);
    if (type !== GtpuType.gPdu) children.push(...layOut(elementRows(payload), bit));
    else children.push({ name: 'T-PDU', startBit: bit, endBit: bit + payload.length * 8, carries: 'ip' });
  });
  if (!result.ok) root.error = result.error;
  return root;
}
