/** The items with equal keys together, in the order in which each key first comes. */
export function groupBy<T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  let [last, group]: [unknown?, T[]?] = [];
  for (const item of items) {
    const key = keyOf(item);
    // Equal keys mostly come in runs.
    if (!group || key !== last) {
      [last, group] = [key, groups.get(key) ?? []];
      if (group.length === 0) groups.set(key, group);
    }
    group.push(item);
  }
  return [...groups.values()];
}

/** Up to `size` items, evenly spread. */
export function sampleOf<T>(items: readonly T[], size = 400): T[] {
  const stride = Math.max(1, items.length / size);
  return Array.from({ length: Math.min(items.length, size) }, (_, k) => items[Math.floor(k * stride)]);
}

/** A cache that forgets what was used least recently, once its values weigh more than `most` together. */
export class Recent<Key, Value> {
  private readonly entries = new Map<Key, { value: Value; weight: number }>();
  private weight = 0;

  constructor(private readonly most: number) {}

  get(key: Key, make: () => Value, weight = 1): Value {
    const { entries } = this;
    let entry = entries.get(key);
    if (!entry) {
      entry = { value: make(), weight };
      this.weight += weight;
    }
    entries.delete(key);
    entries.set(key, entry);
    if (this.weight > this.most)
      for (const [oldest, old] of entries) {
        if (this.weight <= this.most || oldest === key) break;
        entries.delete(oldest);
        this.weight -= old.weight;
      }
    return entry.value;
  }
}

export const chunksOf = <T>(items: readonly T[], size: number): T[][] =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, k) => items.slice(k * size, (k + 1) * size));
