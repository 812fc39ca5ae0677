// The step condition of a cash dividend: V(S) just before it is V(S − amount) just after.
import {
  canExerciseAt,
  isBeyond,
  type KnockOut,
  payoff,
  type Problem,
  valueAtHit,
} from "../contract/problem.js";
import { applyStencil, derivativeStencils, intervalOf } from "../numerics/interpolation.js";
import { type Position, resample, rowSection, rowSpots, type Section, storeRow } from "./section.js";

/** Returns where the lattice stands just before the dividend. */
export function payDividend(
  after: Position,
  curves: Float64Array,
  amount: number,
  problem: Problem,
): Position {
  const { knockOut } = problem;
  const { lattice, time } = after;
  const before = { lattice, time, lift: 1 / lattice.dropAt(time) };
  for (let row = 0; row < lattice.rows; row++) {
    const spots = rowSpots(before, row);
    const dropped = spots.map((spot) => Math.max(0, spot - amount));
    const section = rowSection(after, curves, row);
    const values = resample(section, dropped);
    dropped.forEach((spot, i) => {
      for (let at = i; at < values.length; at += spots.length) {
        if (knockOut && isBeyond(knockOut, spot)) values[at] = valueAtHit(problem);
        // Below the grid a call's straight line would cross zero; it falls no faster than the spot does.
        else if (
          spot < section.spots[0] &&
          lattice.numeraire === "stock" &&
          values[at] * section.values[at - i] < 0
        ) {
          values[at] = 0;
        }
      }
    });
    storeRow(lattice, curves, row, { spots, values });
  }
  return before;
}

/**
 * Spots up to `amount` above a down barrier are knocked out by the dividend. That leaves a step and a kink between
 * two nodes, whose error would swing with their place; the Euler-Maclaurin formula gives it, and it is added back.
 * Exercise comes first, as it would undo that.
 */
export function knockOutByDividend(
  after: Section,
  before: Position,
  curves: Float64Array,
  amount: number,
  problem: Problem,
): void {
  const { level, rebate } = problem.knockOut as KnockOut;
  const floorAt = (spot: number): number =>
    Math.max(rebate, canExerciseAt(problem, before.time) ? payoff(problem.type, spot) : 0);
  const { spots, values } = rowSection(before, curves, 0);
  const edge = level + amount;
  const below = intervalOf(spots, edge);
  const isOnGrid = after.spots[0] <= level * (1 + 1e-9) && edge < spots[spots.length - 1];
  const spacing = Math.log(spots[below + 1] / spots[below]);
  const depth = Math.log(spots[below + 1] / edge) / spacing;
  const [first, second, third] = [
    depth - 0.5,
    depth * (depth - 1) + 1 / 6,
    depth * (depth - 0.5) * (depth - 1),
  ];
  const floor = floorAt(edge);
  const floorSlope = (floorAt(edge + 1e-6) - floor) / 1e-6;
  const stencils = derivativeStencils(after.spots, Math.max(level, after.spots[0]));
  for (let at = 0; at < values.length; at += spots.length) {
    for (let i = 0; spots[i] <= edge; i++) values[at + i] = floorAt(spots[i]);
    const [value, slope, curvature] = stencils.map((stencil) => applyStencil(stencil, after.values, at));
    if (!isOnGrid || value < floor - 1e-12) continue;
    // In nodes.
    const step = value - floor;
    const kink = (slope - floorSlope) * edge * spacing;
    const bend = (curvature * edge + slope - floorSlope) * edge * spacing ** 2;
    const mass = first * step + (second * kink) / 2 + (third * bend) / 6;
    const above = (second * step) / 2 + (third * kink) / 3 + mass * (1 - depth);
    values[at + below + 1] += above;
    values[at + below] += mass - above;
  }
  storeRow(before.lattice, curves, 0, { spots, values });
}
