/** Indices into the two lists; one is absent for an item without a counterpart. */
export type Pairing = [left: number | undefined, right: number | undefined];

/** An insertion of more than half of this many items may not be recognised as one. */
const WINDOW = 256;

/** The pairing with the highest total likeness, for one window of each list. */
function alignWindow(rows: number, columns: number, likeness: (row: number, column: number) => number): Pairing[] {
  const width = columns + 1;
  const best = new Uint16Array((rows + 1) * width);
  for (let i = rows - 1; i >= 0; i--)
    for (let j = columns - 1; j >= 0; j--) {
      const at = i * width + j;
      best[at] = Math.max(best[at + width]!, best[at + 1]!, best[at + width + 1]! + likeness(i, j));
    }
  // In a tie the shorter rest gives way, so that it is paired with the first of several attempts in the longer.
  const skipsColumn = (at: number, rowsLeft: number, columnsLeft: number): boolean =>
    best[at] === best[at + 1] && (best[at] !== best[at + width] || columnsLeft <= rowsLeft);
  const pairs: Pairing[] = [];
  for (let i = 0, j = 0; i < rows || j < columns;) {
    const at = i * width + j;
    const alike = i < rows && j < columns ? likeness(i, j) : 0;
    if (alike > 0 && best[at] === best[at + width + 1]! + alike) pairs.push([i++, j++]);
    else if (j < columns && (i === rows || skipsColumn(at, rows - i, columns - j))) pairs.push([undefined, j++]);
    else pairs.push([i++, undefined]);
  }
  return pairs;
}

/** Pairs two lists in order, a window at a time, so time grows only with their length. Likeness is 0 to 255. */
export function align<Item>(left: Item[], right: Item[], likeness: (a: Item, b: Item) => number): Pairing[] {
  const pairs: Pairing[] = [];
  for (let i = 0, j = 0; i < left.length || j < right.length;) {
    const [top, start] = [i, j];
    const [rows, columns] = [Math.min(WINDOW, left.length - i), Math.min(WINDOW, right.length - j)];
    const isLast = top + rows === left.length && start + columns === right.length;
    const window = alignWindow(rows, columns, (row, column) => likeness(left[top + row]!, right[start + column]!));
    for (const [row, column] of isLast ? window : window.slice(0, WINDOW / 2))
      pairs.push([row === undefined ? undefined : i++, column === undefined ? undefined : j++]);
  }
  return pairs;
}
