import { clamp } from "./arrays.js";
import { cutCorrection } from "./cut.js";

/**
 * A kink between two nodes leaves an error that swings with its position, which extrapolation cannot remove.
 * The Euler-Maclaurin formula gives that error to third order. For a max that gains `gains` at each node, of
 * which the one at i or the one at i + 1 is positive, this returns what to add at those two nodes.
 */
export function kinkCorrection(gains: Float64Array, i: number): [number, number] {
  const isFirstInside = gains[i] > 0;
  const inside = isFirstInside ? gains[i] : gains[i + 1];
  const rise = Math.abs(gains[i] - gains[i + 1]);
  const bend =
    i > 0 && i + 2 < gains.length ? (gains[i - 1] - gains[i] - gains[i + 1] + gains[i + 2]) / 2 : 0;
  const curvature = clamp(bend, -rise, rise);
  const straight = inside / rise;
  const depth =
    straight - (curvature * straight * (1 - straight)) / (2 * rise + curvature * (1 - 2 * straight));
  const slope = rise + curvature * (0.5 - depth);
  const [kept, other] = cutCorrection(depth, [0, slope, curvature]);
  return isFirstInside ? [kept, other] : [other, kept];
}
