// A move starts from a shared curve, and one step carries information by one node. So a long line can
// be cut into strips that overlap by the number of steps, and each strip can replay the random bits alone.

/** Nodes that a kernel holds in registers, by how the coefficients vary. */
export const STRIP_WIDTH = { line: 64, node: 40 } as const;

/** Steps in a batch unless the caller asks otherwise: the fewest for which antithetic pairs still simulate. */
export const BATCH_STEPS = 8;

/** A strip loads `width` nodes from `start`, and its result is right from `from` to just before `to`. */
export interface Strip {
  start: number;
  from: number;
  to: number;
}

export function stripsOf(length: number, width: number, steps: number): Strip[] {
  const strips: Strip[] = [];
  for (let from = 0; from < length;) {
    const start = Math.max(0, Math.min(from - steps, length - width));
    const to = start + width >= length ? length : start + width - steps;
    strips.push({ start, from, to });
    from = to;
  }
  return strips;
}

/** Whether strips are worth their overlap: at least a quarter of each must be kept. */
export function fitsStrips(length: number, width: number, steps: number): boolean {
  return length <= width || 2 * steps <= 0.75 * width;
}

/** The shortest line of at least `length` nodes that fills whole strips. */
export function filledLength(length: number): number {
  const kept = STRIP_WIDTH.line - 2 * BATCH_STEPS;
  return STRIP_WIDTH.line + kept * Math.max(0, Math.ceil((length - STRIP_WIDTH.line) / kept));
}
