// The step condition of a barrier on a date when it is watched: beyond it the value is the rebate.
import type { KnockOut } from "../../../finance/contract/barriers.js";
import { along, payoff } from "../../../finance/contract/payoff.js";
import type { Problem } from "../../../finance/contract/problem.js";
import { shapeAtCut } from "../../../base/numerics/cut.js";
import { correctCut, edgeOf } from "./edge.js";
import { type LatticeState, rowSection, storeRow } from "./section.js";

export function watchBarrier(
  position: LatticeState,
  curves: Float64Array,
  { level, side, rebate }: KnockOut,
  problem: Problem,
): void {
  for (let row = 0; row < position.lattice.rows; row++) {
    const edge = edgeOf(position, row, level, side);
    const { first, inward, depth, cut, kept } = edge;
    if (cut === 0) continue;
    const { spots, values } = rowSection(position, curves, row);
    // An American is exercised just before it would be knocked out.
    const left = spots.map((spot) =>
      Math.max(along(rebate, spot), problem.american ? payoff(problem, spot) : 0),
    );
    for (let start = 0; start < values.length; start += spots.length) {
      // The curve is still smooth across the barrier, so nodes on both sides give its shape there.
      const excessAt = (k: number): number => values[start + first + k * inward] - left[first + k * inward];
      const from = depth > 0.5 && cut > 1 ? -2 : -1;
      const shape =
        kept > 1 && shapeAtCut(depth + from, excessAt(from), excessAt(from + 1), excessAt(from + 2));
      for (let k = 1; k <= cut; k++) values[start + first - k * inward] = left[first - k * inward];
      if (shape) correctCut(values, start + first, edge, shape);
    }
    storeRow(position, curves, row, values);
  }
}
