/** [f(0), …, f(length − 1)]. Float64Array.from does the same several times slower. */
export function tabulate(length: number, f: (index: number) => number): Float64Array {
  const values = new Float64Array(length);
  for (let i = 0; i < length; i++) values[i] = f(i);
  return values;
}

export function sumOf<T>(items: Iterable<T>, term: (item: T) => number): number {
  let sum = 0;
  for (const item of items) sum += term(item);
  return sum;
}

export function maxOf(values: Iterable<number>): number {
  let max = -Infinity;
  for (const value of values) max = Math.max(max, value);
  return max;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}

export function areFinite(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return false;
  return true;
}

/** The item whose key is exactly `wanted`, in a list that is sorted by it. */
export function entryAt<T>(items: readonly T[], wanted: number, keyOf: (item: T) => number): T | undefined {
  for (let low = 0, high = items.length; low < high;) {
    const middle = (low + high) >> 1;
    const key = keyOf(items[middle]);
    if (key === wanted) return items[middle];
    if (key < wanted) low = middle + 1;
    else high = middle;
  }
  return undefined;
}
