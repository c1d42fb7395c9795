import type { EventId } from '../events.ts';

export function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** How many of `items`, which are in the order of their ids, had happened by the event `until`. */
export function countUntil<Item extends { id: EventId }>(
  items: readonly Item[],
  until: EventId,
  idOf: (item: Item) => EventId = ({ id }) => id,
): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (idOf(items[middle]!) <= until) low = middle + 1;
    else high = middle;
  }
  return low;
}

export const upTo = <Item extends { id: EventId }>(items: readonly Item[] | undefined, until: EventId): Item[] =>
  items?.slice(0, countUntil(items, until)) ?? [];
