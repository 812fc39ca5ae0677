// The step condition of a dividend: the value just before it is the value just after, at the dropped spot.
import { isBeyond, type KnockOut } from "../../../finance/contract/barriers.js";
import { afterPayment, type Payment } from "../../../finance/contract/dividends.js";
import { along, payoff } from "../../../finance/contract/payoff.js";
import { canExerciseAt, type Problem, valueAtHit } from "../../../finance/contract/problem.js";
import { clamp } from "../../../base/numerics/arrays.js";
import { cutCorrection } from "../../../base/numerics/cut.js";
import { applyStencil, derivativeStencils } from "../../../base/numerics/interpolation.js";
import { edgeOf } from "./edge.js";
import {
  justBefore,
  type LatticeState,
  resample,
  rowSection,
  rowSpots,
  type Section,
  shiftAt,
  storeRow,
} from "./section.js";

/** Returns where the lattice stands just before the dividend. `floor` is a continuous barrier below. */
export function payDividend(
  after: LatticeState,
  curves: Float64Array,
  payment: Payment,
  problem: Problem,
  floor?: KnockOut,
): LatticeState {
  const { lattice, time } = after;
  const before = justBefore(lattice, time);
  for (let row = 0; row < lattice.rows; row++) {
    const dropped = rowSpots(before, row).map((spot) => afterPayment(payment, spot));
    const section = rowSection(after, curves, row);
    const values = resample(section, dropped);
    dropped.forEach((spot, i) => {
      for (let at = i; at < values.length; at += dropped.length) {
        if (floor && isBeyond(floor, spot)) values[at] = valueAtHit(problem, floor);
        // Below the grid a call's straight line would cross zero; it falls no faster than the spot does.
        else if (
          spot < section.spots[0] &&
          lattice.numeraire === "stock" &&
          values[at] * section.values[at - i] < 0
        )
          values[at] = 0;
      }
    });
    storeRow(before, curves, row, values);
  }
  return before;
}

/**
 * Spots just above a barrier below are knocked out by the dividend, which leaves a step and a kink between two nodes.
 * `after` has each row as it was after the dividend. Exercise comes first, as it would undo the correction.
 */
export function knockOutByDividend(
  after: Section[],
  before: LatticeState,
  curves: Float64Array,
  payment: Payment,
  problem: Problem,
  barrier: KnockOut,
): void {
  const { level, rebate, unless } = barrier;
  const share = 1 - payment.fraction;
  const edge = (level + payment.amount) / share;
  const rebateAfter = (spot: number): number => {
    const dropped = afterPayment(payment, spot);
    if (!unless) return along(rebate, dropped);
    // The node next to the other barrier takes the mean over its cell.
    const { shape } = before.lattice;
    const width = (spot - shiftAt(before)) * Math.log(shape[1] / shape[0]) * share;
    const beyond = clamp(0.5 + (unless.level - dropped) / width, 0, spot < edge ? 1 : 0);
    return (1 - beyond) * along(rebate, dropped) + beyond * along(unless.rebate, dropped);
  };
  const isExercisable = canExerciseAt(problem, before.time);
  const floorAt = (spot: number): number =>
    Math.max(rebateAfter(spot), isExercisable ? payoff(problem, spot) : 0);
  const floor = floorAt(edge);
  const floorSlope = (floorAt(edge + 1e-6) - floor) / 1e-6;
  const step = valueAtHit(problem, barrier) - floor;
  const { shape } = before.lattice;
  const diffusing = edge - shiftAt(before);
  after.forEach((section, row) => {
    const { first, depth, cut, kept } = edgeOf(before, row, edge, "down");
    if (cut === 0) return;
    const { spots, values } = rowSection(before, curves, row);
    const isOnGrid = kept > 0 && section.spots[0] <= level * (1 + 1e-9);
    const spacing = Math.log(shape[first] / shape[first - 1]);
    const stencils = derivativeStencils(section.spots, Math.max(level, section.spots[0]));
    for (let at = 0; at < values.length; at += spots.length) {
      for (let i = 0; i < cut; i++) values[at + i] = floorAt(spots[i]);
      const [, slope, curvature] = stencils.map((stencil) => applyStencil(stencil, section.values, at));
      if (!isOnGrid || step < -1e-12) continue;
      const kink = (share * slope - floorSlope) * diffusing * spacing;
      const [inside, outside] = cutCorrection(depth, [
        step,
        kink,
        curvature * (share * diffusing * spacing) ** 2 + kink * spacing,
      ]);
      values[at + first] += inside;
      values[at + first - 1] += outside;
    }
    storeRow(before, curves, row, values);
  });
}
