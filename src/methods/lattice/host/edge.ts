// Where a level of the spot falls in a row of a lattice.
import type { KnockOut } from "../../../finance/contract/barriers.js";
import type { Line } from "../../../finance/contract/payoff.js";
import { type Problem, valueAtHit } from "../../../finance/contract/problem.js";
import type { Lattice } from "../../../finance/models/model.js";
import { clamp } from "../../../base/numerics/arrays.js";
import { type Shape, wideCutCorrection } from "../../../base/numerics/cut.js";
import { intervalOf } from "../../../base/numerics/interpolation.js";
import { type LatticeState, shiftAt } from "./section.js";

export interface Edge {
  /** The first node on the side that is kept, and the step from it to the next. It is off the row if none is kept. */
  first: number;
  inward: 1 | -1;
  /** From the level to that node, in nodes: above 0 and up to 1. */
  depth: number;
  /** Nodes that are kept, and that are cut off. */
  kept: number;
  cut: number;
}

/** The index, whole or not, at which a level stands in a row. Beyond the ends the nodes are taken to go on evenly. */
export function placeOf(position: LatticeState, row: number, level: number): number {
  const { lattice, time, lift } = position;
  const { shape } = lattice;
  const at = Math.max(1e-300, (level - shiftAt(position)) / (lattice.rowScale(row, time) * lift));
  const i = intervalOf(shape, at);
  return i + Math.log(at / shape[i]) / Math.log(shape[i + 1] / shape[i]);
}

/** `side` is the side that is cut off. */
export function edgeOf(position: LatticeState, row: number, level: number, side: "down" | "up"): Edge {
  const { shape } = position.lattice;
  const last = shape.length - 1;
  const place = clamp(placeOf(position, row, level), -0.5, last + 0.5);
  // A node within rounding of the level stands on it.
  const first = side === "down" ? Math.floor(place + 1e-9) + 1 : Math.ceil(place - 1e-9) - 1;
  const cut = side === "down" ? first : last - first;
  return {
    first,
    inward: side === "down" ? 1 : -1,
    depth: Math.abs(first - place),
    kept: shape.length - cut,
    cut,
  };
}

/** A payment at each node of a row, as curves hold it. */
export function inNumeraire(
  position: LatticeState,
  row: number,
  { cash, stock }: Line,
): (node: number) => number {
  const { lattice, time, lift } = position;
  const [scale, fixed] = [lattice.rowScale(row, time) * lift, cash + stock * shiftAt(position)];
  const { shape } = lattice;
  return lattice.numeraire === "stock"
    ? (i) => stock + fixed / (scale * shape[i])
    : (i) => fixed + stock * scale * shape[i];
}

/** Corrects one row of one group, whose first kept node is at `at`, for a cut of this shape. */
export function correctCut(
  values: Float64Array,
  at: number,
  { inward, depth, cut, kept }: Edge,
  shape: Shape,
): void {
  if (cut < 2 || kept < 2) return;
  wideCutCorrection(depth, shape).forEach((weight, k) => (values[at + (k - 2) * inward] += weight));
}

/** Whether a batch, however short, bends the curve next to the barrier: by discounting its node, or by drifting its image. */
export function bendsAt(barrier: KnockOut, problem: Problem, { barrierNode }: Lattice): boolean {
  return barrierNode === undefined || valueAtHit(problem, barrier) !== 0;
}
