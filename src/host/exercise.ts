// The step condition of exercise. It is decided on the pooled mean and imposed on every group:
// a max taken on single realizations would bias the price upward.
import type { OptionType } from "../contract/contract.js";
import type { Lattice } from "../models/model.js";
import { tabulate } from "../numerics/arrays.js";
import { intervalOf } from "../numerics/interpolation.js";
import { kinkCorrection } from "../numerics/kink.js";
import type { Position } from "./section.js";

/** Imposes exercise on `curves` wherever `judged` is below the payoff. `judged` may be one of them. */
export type Exerciser = (
  position: Position,
  judged: Float64Array,
  curves: Float64Array,
  smooth: boolean,
) => void;

export function exerciser(lattice: Lattice, type: OptionType): Exerciser {
  const { shape, rows, numeraire } = lattice;
  const length = shape.length;
  const size = length * rows;
  // Exercise pays sign × (1 − S) in cash, and the same with S inverted and the sign flipped in stock.
  const inStock = numeraire === "stock";
  const sign = (type === "put") === inStock ? -1 : 1;
  const base = inStock ? tabulate(length, (i) => 1 / shape[i]) : shape;
  const row: Row = {
    base,
    gains: new Float64Array(length),
    edges: new Int32Array(length + 1),
    sign,
    factor: 0.5,
    start: 0,
    size,
  };

  return ({ time, lift }, judged, curves, smooth) => {
    for (let j = 0; j < rows; j++) {
      const scale = lattice.rowScale(j, time) * lift;
      row.factor = inStock ? 1 / scale : scale;
      row.start = j * length;
      // Only nodes in the money can be exercised; the kink's correction looks two nodes further.
      const strike = intervalOf(shape, 1 / scale);
      const count =
        type === "put"
          ? findEdges(row, judged, 0, Math.min(length, strike + 4))
          : findEdges(row, judged, Math.max(0, strike - 2), length);
      for (let k = 0; k < count; k += 2) payOut(row, row.edges[k], row.edges[k + 1], curves);
      for (let k = 0; smooth && k < count; k++) {
        if (row.edges[k] > 0 && row.edges[k] < length) correctKink(row, row.edges[k] - 1, curves);
      }
    }
  };
}

/** Work space for one row. Node i pays sign × (1 − factor × base[i]), and stands at `start + i` in a curve. */
interface Row {
  base: Float64Array;
  /** What exercise adds at each node. */
  gains: Float64Array;
  /** Where each run of exercised nodes begins and ends. */
  edges: Int32Array;
  sign: number;
  factor: number;
  start: number;
  size: number;
}

/** Fills `gains` and `edges`, and returns the number of edges. */
function findEdges(
  { base, gains, edges, sign, factor, start }: Row,
  judged: Float64Array,
  from: number,
  to: number,
): number {
  const slope = sign * factor;
  let count = 0;
  for (let i = from; i < to; i++) {
    const held = judged[start + i];
    // Noise can take a value below zero, where a payoff below zero must still not be taken.
    const gain = sign - slope * base[i] - (held > 0 ? held : 0);
    gains[i] = gain;
    if (gain > 0 !== ((count & 1) === 1)) edges[count++] = i;
  }
  if (count & 1) edges[count++] = to;
  return count;
}

function payOut(
  { base, sign, factor, start, size }: Row,
  from: number,
  to: number,
  curves: Float64Array,
): void {
  const slope = sign * factor;
  for (let at = start; at < curves.length; at += size) {
    for (let i = from; i < to; i++) curves[at + i] = sign - slope * base[i];
  }
}

function correctKink({ gains, start, size }: Row, i: number, curves: Float64Array): void {
  const added = kinkCorrection(gains, i);
  for (let at = start + i; at < curves.length; at += size) {
    curves[at] += added[0];
    curves[at + 1] += added[1];
  }
}
