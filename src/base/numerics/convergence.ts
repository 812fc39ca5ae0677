/** Richardson's extrapolation of values whose error halves from one to the next. */
export function extrapolated(coarse: number, fine: number): number {
  return 2 * fine - coarse;
}

/** Tuned on random contracts, so that 95 bounds in 100 hold. bench/error-factors.ts fits them again. */
export const EXTRAPOLATION_FACTORS = {
  /** Of the gap between the last two extrapolations, where changes at least halve: what is left is then less than the gap. */
  converging: 0.7,
  /** Where changes shrink by less, what is left is a geometric series. This caps it, as the ratio itself is noisy. */
  slowest: 2.5,
  /** Where changes grow or turn round, the gap is only a sample of the error. */
  erratic: 1.2,
  /** Two extrapolations can agree by chance. The bound keeps this share of the last one's correction, */
  ofCorrection: 0.15,
  /** or this share of the gap before theirs, if that is less. */
  ofEarlierGap: 0.35,
  /** An error that swings as it shrinks takes at least this much of the gap, and this multiple of the allowance for chance. */
  swinging: 1.3,
  swingingChance: 2,
};

/**
 * A bound on the error of the extrapolation of the last two values, from three or more of them. `floor` is the
 * least that the true value can be. Values that are not orderly have an error that swings as it shrinks.
 */
export function extrapolationError(values: readonly number[], floor = -Infinity, isOrderly = true): number {
  const { converging, slowest, erratic, ofCorrection, ofEarlierGap, swinging, swingingChance } =
    EXTRAPOLATION_FACTORS;
  const at = (back: number): number =>
    Math.max(floor, extrapolated(values[values.length - 2 - back], values[values.length - 1 - back]));
  const [check, coarse, fine] = values.slice(-3);
  const gap = Math.abs(at(0) - at(1));
  const shrinking = (coarse - check) / (fine - coarse);
  const factor =
    shrinking >= 2 ? converging : shrinking > 1 ? Math.min(slowest, 1 / (shrinking - 1)) : erratic;
  const byChance = Math.min(
    ofCorrection * Math.abs(at(0) - Math.max(fine, floor)),
    values.length > 3 ? ofEarlierGap * Math.abs(at(1) - at(2)) : Infinity,
  );
  // A floor of zero must not hide values that have gone wrong.
  const impossible = floor === 0 ? -fine : 0;
  return Math.max(
    impossible,
    isOrderly ? factor * gap + byChance : Math.max(swinging, factor) * gap + swingingChance * byChance,
  );
}
