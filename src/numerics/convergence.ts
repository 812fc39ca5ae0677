/** Richardson's extrapolation of values whose error halves from one to the next. */
export function extrapolated(coarse: number, fine: number): number {
  return 2 * fine - coarse;
}

/**
 * A bound on the error of the extrapolation of the last two values, from three or more of them. `floor` is the
 * least that the true value can be. Values that are not orderly have an error that swings as it shrinks.
 */
export function extrapolationError(values: readonly number[], floor = -Infinity, isOrderly = true): number {
  const at = (back: number): number =>
    Math.max(floor, extrapolated(values[values.length - 2 - back], values[values.length - 1 - back]));
  const [check, coarse, fine] = values.slice(-3);
  const gap = Math.abs(at(0) - at(1));
  // Changes that shrink by less than half leave more to come than the gap shows.
  const shrinking = (coarse - check) / (fine - coarse);
  const factor = shrinking >= 2 ? 0.7 : shrinking > 1 ? Math.min(2.5, 1 / (shrinking - 1)) : 1.2;
  // Two extrapolations can agree by chance. The gap before theirs tells, and failing that their correction.
  const byChance = Math.min(
    0.15 * Math.abs(at(0) - Math.max(fine, floor)),
    values.length > 3 ? 0.35 * Math.abs(at(1) - at(2)) : Infinity,
  );
  // A floor of zero must not hide values that have gone wrong.
  const impossible = floor === 0 ? -fine : 0;
  return Math.max(
    impossible,
    isOrderly ? factor * gap + byChance : Math.max(1.3, factor) * gap + 2 * byChance,
  );
}
