// The step condition of exercise. It is decided on the pooled mean and imposed on every group:
// a max taken on single realizations would bias the price upward.
import type { KnockOut } from "../../../finance/contract/barriers.js";
import { jumpAtStrike, type Paying } from "../../../finance/contract/payoff.js";
import type { Lattice } from "../../../finance/models/model.js";
import { tabulate } from "../../../base/numerics/arrays.js";
import { shapeAtCut } from "../../../base/numerics/cut.js";
import { intervalOf } from "../../../base/numerics/interpolation.js";
import { kinkCorrection } from "../../../base/numerics/kink.js";
import { correctCut, type Edge, edgeOf } from "./edge.js";
import { type LatticeState, shiftAt } from "./section.js";

/** Imposes exercise on `curves` wherever `held` is below the payoff, within any `bounds`. `held` may be one of them. */
export type Exerciser = (
  position: LatticeState,
  held: Float64Array,
  curves: Float64Array,
  smooth: boolean,
  bounds: readonly KnockOut[],
) => void;

export function exerciser(lattice: Lattice, paying: Paying): Exerciser {
  const { shape, rows, numeraire } = lattice;
  const { type, pays } = paying;
  const length = shape.length;
  const inStock = numeraire === "stock";
  const isDigital = jumpAtStrike(paying) !== 0;
  const base = inStock ? tabulate(length, (i) => 1 / shape[i]) : shape;
  const row: Row = {
    base,
    gains: new Float64Array(length),
    edges: new Int32Array(length + 1),
    level: 0.5,
    slope: 0.5,
    start: 0,
    size: length * rows,
  };

  return (position, held, curves, smooth, bounds) => {
    const shift = shiftAt(position);
    const cash = pays.cash + pays.stock * shift;
    for (let j = 0; j < rows; j++) {
      const scale = lattice.rowScale(j, position.time) * position.lift;
      row.level = inStock ? pays.stock : cash;
      row.slope = inStock ? cash * (1 / scale) : pays.stock * scale;
      row.start = j * length;
      // Only nodes in the money can be exercised; a kink's correction looks two nodes further.
      const strike = intervalOf(shape, (1 - shift) / scale);
      let from = type === "put" ? 0 : Math.max(0, strike - 2);
      let to = type === "put" ? Math.min(length, strike + 4) : length;
      const jump = isDigital ? edgeOf(position, j, 1, type === "put" ? "up" : "down") : undefined;
      if (jump) [from, to] = type === "put" ? [0, jump.kept] : [jump.cut, length];
      for (const { level, side } of bounds) {
        const { cut, kept } = edgeOf(position, j, level, side);
        [from, to] = side === "down" ? [Math.max(from, cut), to] : [from, Math.min(to, kept)];
      }
      const count = findEdges(row, held, from, to);
      for (let k = 0; k < count; k += 2) payOut(row, row.edges[k], row.edges[k + 1], curves);
      for (let k = 0; smooth && k < count; k++) {
        if (row.edges[k] > from && row.edges[k] < to) correctKink(row, row.edges[k] - 1, curves);
      }
      if (smooth && jump && jump.cut > 0 && to - from > 2 && jump.first >= from && jump.first < to)
        correctJump(row, jump, curves);
    }
  };
}

/** Work space for one row. Node i pays level + slope × base[i], and stands at `start + i` in a curve. */
interface Row {
  base: Float64Array;
  /** What exercise adds at each node. */
  gains: Float64Array;
  /** Where each run of exercised nodes begins and ends. */
  edges: Int32Array;
  level: number;
  slope: number;
  start: number;
  size: number;
}

/** Fills `gains` and `edges`, and returns the number of edges. */
function findEdges(
  { base, gains, edges, level, slope, start }: Row,
  held: Float64Array,
  from: number,
  to: number,
): number {
  let count = 0;
  for (let i = from; i < to; i++) {
    const value = held[start + i];
    // Noise can take a value below zero, where a payoff below zero must still not be taken.
    const gain = level + slope * base[i] - (value > 0 ? value : 0);
    gains[i] = gain;
    if (gain > 0 !== ((count & 1) === 1)) edges[count++] = i;
  }
  if (count & 1) edges[count++] = to;
  return count;
}

function payOut(
  { base, level, slope, start, size }: Row,
  from: number,
  to: number,
  curves: Float64Array,
): void {
  for (let at = start; at < curves.length; at += size) {
    for (let i = from; i < to; i++) curves[at + i] = level + slope * base[i];
  }
}

function correctKink({ gains, start, size }: Row, i: number, curves: Float64Array): void {
  const added = kinkCorrection(gains, i);
  for (let at = start + i; at < curves.length; at += size) {
    curves[at] += added[0];
    curves[at + 1] += added[1];
  }
}

/** A digital's gain ends abruptly at the strike. */
function correctJump({ gains, start, size }: Row, edge: Edge, curves: Float64Array): void {
  const { first, inward, depth } = edge;
  if (gains[first] <= 0) return;
  const shape = shapeAtCut(depth, gains[first], gains[first + inward], gains[first + 2 * inward]);
  for (let at = start + first; at < curves.length; at += size) correctCut(curves, at, edge, shape);
}
