import type { KeyNode } from '@s1n2/core/trace';

export const NODE = { width: 67, height: 22 };

const COLUMN = 84;
const ROW = 28;
/** Rows between the two hierarchies. */
const APART = 0.7;

/** An unused key has a note under it. */
const rowsOf = (column: KeyNode[]): number => column.reduce((rows, { key }) => rows + (key.unused ? 1.35 : 1), 0);

export interface PlacedKey {
  node: KeyNode;
  /** Counts from 1, where the tree has several keys of its name. */
  ordinal?: number;
  x: number;
  y: number;
}

/**
 * One column for each generation, so that no edge passes behind a key. The 4G hierarchy lies above the middle line,
 * the 5G one below it, and their common root on it.
 */
export function placeKeys(nodes: KeyNode[]): PlacedKey[] {
  const columnsOf = (system: string): KeyNode[][] => {
    const own = nodes.filter(({ key }) => key.system === system);
    return [...new Set(own.map(({ depth }) => depth))].map((depth) => own.filter((node) => node.depth === depth));
  };
  const both = ['eps', '5gs'].every((system) => columnsOf(system).length > 0);
  return Object.entries({ root: 0, eps: -1, '5gs': 1 }).flatMap(([system, side]) => {
    const columns = columnsOf(system);
    const middle = both ? (side * (Math.max(0, ...columns.map(rowsOf)) + APART)) / 2 : 0;
    return columns.flatMap((column) =>
      column.map((node, i) => {
        const namesakes = nodes.filter(({ key }) => key.name === node.key.name && key.system === system);
        const ordinal = namesakes.length > 1 ? namesakes.indexOf(node) + 1 : undefined;
        const row = middle + rowsOf(column.slice(0, i)) - rowsOf(column) / 2;
        return { node, ordinal, x: node.depth * COLUMN, y: row * ROW };
      }),
    );
  });
}
