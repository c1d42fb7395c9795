import type { FieldNode } from '@s1n2/core/bytes';

export const nodesOf = (node: FieldNode): FieldNode[] => [node, ...(node.children ?? []).flatMap(nodesOf)];

export const bytesAt = (bytes: Uint8Array, node: FieldNode) => bytes.slice(node.startBit / 8, node.endBit / 8);

/** The names of nodes that leave their parent's range, overlap the sibling before them, or end before they start. */
export function misplacedNodes(node: FieldNode): string[] {
  let position = node.startBit;
  return (node.children ?? []).flatMap((child) => {
    const fits = position <= child.startBit && child.startBit <= child.endBit && child.endBit <= node.endBit;
    position = child.endBit;
    return [...(fits ? [] : [child.name]), ...misplacedNodes(child)];
  });
}
