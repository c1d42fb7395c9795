import { expect } from 'vitest';
import { type FieldNode, fromHex, unwrap } from '@s1n2/core/bytes';
import * as nas from '@s1n2/core/nas';

export const SYSTEMS = {
  eps: { decode: nas.decodeEps, encode: nas.encodeEps, describe: nas.describeEps, summarise: nas.summariseEps },
  '5gs': { decode: nas.decode5gs, encode: nas.encode5gs, describe: nas.describe5gs, summarise: nas.summarise5gs },
};

export const hex = (text: string) => fromHex(text.replaceAll(' ', ''));

export const eps = (text: string) => unwrap(nas.decodeEps(hex(text)));

export const fiveGs = (text: string) => unwrap(nas.decode5gs(hex(text)));

export const LAYOUTS = Object.entries(nas.NAS_LAYOUTS).flatMap(([system, layouts]) =>
  layouts.map((layout) => ({ system, layout, title: `${layout.protocol} ${layout.type}` })),
);

export const allNodes = (node: FieldNode): FieldNode[] => [node, ...(node.children ?? []).flatMap(allNodes)];

/** Children lie inside their parent, in order and apart. In a sound message they also leave no bit out. */
export function expectNested(root: FieldNode) {
  const nodes = allNodes(root);
  const sound = nodes.every((node) => !node.error);
  const faults = nodes.flatMap((node) => {
    const edges = [node.startBit, ...(node.children ?? []).flatMap((it) => [it.startBit, it.endBit]), node.endBit];
    const ordered = edges.every((edge, i) => i === 0 || edge >= edges[i - 1]);
    const covered = !node.children || edges.every((edge, i) => i % 2 === 0 || edge === edges[i - 1]);
    return ordered && (covered || !sound) ? [] : [`${node.name}: ${edges}`];
  });
  expect(faults).toEqual([]);
}
