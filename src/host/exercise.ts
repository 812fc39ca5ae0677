// The step condition of exercise. It is decided on the pooled mean and imposed on every group:
// a max taken on single realizations would bias the price upward.
import type { OptionType } from "../contract/contract.js";
import type { Lattice } from "../models/model.js";
import { clamp, tabulate } from "../numerics/arrays.js";
import type { Position } from "./section.js";

/** Imposes exercise on `curves` wherever `judged` is below the payoff. `judged` may be one of them. */
export type Exerciser = (position: Position, judged: Float64Array, curves: Float64Array, smooth: boolean) => void;

export function exerciser(lattice: Lattice, type: OptionType): Exerciser {
  const { shape, rows, numeraire } = lattice;
  const length = shape.length;
  const size = length * rows;
  // Exercise pays sign × (1 − S) in cash, and the same with S inverted and the sign flipped in stock.
  const inStock = numeraire === "stock";
  const sign = (type === "put") === inStock ? -1 : 1;
  const base = inStock ? tabulate(length, (i) => 1 / shape[i]) : shape;
  const gains = new Float64Array(length);

  return ({ time, lift }, judged, curves, smooth) => {
    for (let row = 0; row < rows; row++) {
      const scale = lattice.rowScale(row, time) * lift;
      const factor = inStock ? 1 / scale : scale;
      const start = row * length;
      for (let i = 0; i < length; i++) {
        const paid = sign * (1 - factor * base[i]);
        gains[i] = paid - judged[start + i];
        if (paid <= 0) gains[i] = Math.min(gains[i], 0);
        else if (gains[i] > 0) for (let at = start + i; at < curves.length; at += size) curves[at] = paid;
      }
      if (smooth) correctKinks(gains, curves, start, size);
    }
  };
}

/**
 * A kink between two nodes leaves an error that swings with its position, which extrapolation cannot
 * remove. The Euler-Maclaurin formula gives that error to third order; it is added back on the two nodes.
 */
function correctKinks(gains: Float64Array, curves: Float64Array, start: number, size: number): void {
  const last = gains.length - 1;
  for (let i = 0; i < last; i++) {
    if (gains[i] > 0 === gains[i + 1] > 0) continue;
    const inside = gains[i] > 0 ? i : i + 1;
    const outside = 2 * i + 1 - inside;
    const rise = gains[inside] - gains[outside];
    const bend = i > 0 && i + 1 < last ? (gains[i - 1] - gains[i] - gains[i + 1] + gains[i + 2]) / 2 : 0;
    const curvature = clamp(bend, -rise, rise);
    const straight = gains[inside] / rise;
    const depth = straight - (curvature * straight * (1 - straight)) / (2 * rise + curvature * (1 - 2 * straight));
    const slope = rise + curvature * (0.5 - depth);
    const bernoulli2 = depth * (depth - 1) + 1 / 6;
    const bernoulli3 = depth * (depth - 0.5) * (depth - 1);
    const mass = (bernoulli2 * slope) / 2 + (bernoulli3 * curvature) / 6;
    const onInside = (bernoulli3 * slope) / 3 + mass * (1 - depth);
    for (let at = start; at < curves.length; at += size) {
      curves[at + inside] += onInside;
      curves[at + outside] += mass - onInside;
    }
  }
}
