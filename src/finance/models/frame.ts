// Where a grid stands in ln S as time passes, and how far it must reach. Shared by all models.
import { carry, type Problem } from "../contract/problem.js";
import { accrued } from "../contract/term-structure.js";
import { clamp } from "../../base/numerics/arrays.js";
import { intervalOf } from "../../base/numerics/interpolation.js";
import { filledLength } from "../../compute/process/strips.js";
import type { Grid, Lattice } from "./model.js";

/** Deviations that a grid reaches on each side of the spot. */
export const REACH = 4.5;

/** Puts are valued in cash and calls in stock: both are then worth 1 − S^power when exercised. */
export interface Gauge {
  numeraire: Lattice["numeraire"];
  power: 1 | -1;
  /** 1 under the stock's measure, else 0. */
  tilt: 0 | 1;
  discount: (from: number, to: number) => number;
}

export function gaugeOf(problem: Problem): Gauge {
  const inStock = problem.type === "call";
  const rate = inStock ? problem.dividendYield : problem.rate;
  return {
    numeraire: inStock ? "stock" : "cash",
    power: inStock ? -1 : 1,
    tilt: inStock ? 1 : 0,
    discount: (from, to) => Math.exp(-accrued(rate, from, to)),
  };
}

/** Distances in ln S from a grid's centre, both positive. */
export interface Extent {
  below: number;
  above: number;
}

export interface Frame extends Extent {
  /** ln S of the grid's centre, just after any dividend at `time`. */
  centre(time: number): number;
  dropAt: (time: number) => number;
}

/** A grid follows a dividend down at most to this share; the rest is covered by reaching further. */
const DEEPEST_DROP = 0.25;

/**
 * A frame that moves with the carry, the dividends and the model's own `drift` (ln S gained by `time`).
 * `spread` is how far ln S strays from that path by expiry.
 */
export function movingFrame(problem: Problem, drift: (time: number) => number, spread: Extent): Frame {
  const { spot, expiry, dividends } = problem;
  const start = Math.log(spot);
  const path = (time: number): number => start + carry(problem, 0, time) + drift(time);
  const drops = new Map<number, number>();
  // In ln S, all the drops up to each date.
  const [dates, fallen] = [[-Infinity], [0]];
  const centre = (time: number): number => {
    const last = dates.length - 1;
    return path(time) + fallen[time >= dates[last] ? last : intervalOf(dates, time)];
  };

  // Cash dividends widen the spread in ln S, so follow its two edges through them.
  const smallest = dividends.reduce((least, { amount }) => Math.min(least, amount || 1), 1);
  const floor = Math.log(Math.max(1e-4 * Math.min(1, spot), 0.5 * smallest * Math.exp(-spread.below)));
  const extra: Extent = { below: 0, above: 0 };
  let lost = 0;
  for (const { time, amount, fraction } of dividends) {
    const before = centre(time) + Math.log(1 - fraction);
    drops.set(time, (1 - fraction) * Math.max(DEEPEST_DROP, 1 - amount * Math.exp(-before)));
    dates.push(time);
    fallen.push(fallen[fallen.length - 1] + Math.log(drops.get(time) as number));
    const after = centre(time);
    const share = Math.sqrt(time / expiry);
    const paid = (x: number): number =>
      Math.max(Math.min(floor, after), Math.log(Math.max(0, Math.exp(x) - amount)));
    lost = after - paid(before - share * spread.below - lost) - share * spread.below;
    extra.below = Math.max(extra.below, lost);
    extra.above = Math.max(
      0,
      paid(before + share * spread.above + extra.above) - after - share * spread.above,
    );
  }

  // A strike near an edge would put the edge's error into a small price, so keep it well inside.
  const strike = -centre(expiry);
  const holdStrike = (reach: number, distance: number): number =>
    distance < 1.6 * reach ? Math.max(reach, distance + 0.5 * reach) : reach;
  return {
    centre,
    dropAt: (time) => drops.get(time) ?? 1,
    below: holdStrike(spread.below, -strike) + extra.below,
    above: holdStrike(spread.above, strike) + extra.above,
  };
}

/**
 * Deviations by which an American's grid slides into the money over its life. The error at the exercise
 * boundary depends on where that falls between two nodes; sliding the nodes past it averages this out.
 * `drift` is what the grid gains in ln S by expiry, besides the carry and the convexity of `deviation`.
 */
export function gridSlideOf(problem: Problem, deviation: number, drift = 0): number {
  const { power } = gaugeOf(problem);
  const escape = (power * (carry(problem, 0, problem.expiry) + drift)) / deviation - deviation / 2;
  // A grid that already outruns the boundary needs no help.
  return !problem.american || escape > 1.5 ? 0 : Math.max(0, escape + 0.5);
}

export function nodeCount({ nodes }: Grid, least: number): number {
  if (typeof nodes === "number") return nodes;
  return nodes === "filled" ? filledLength(least) : Math.max(8, least);
}

/** e^x for nodes `step` apart that cover the extent, with one node at x = 0. */
export function centredShape({ below, above }: Extent, step: number, grid: Grid): Float64Array {
  const count = nodeCount(grid, Math.ceil((below + above) / step - 1e-9) + 1);
  const spare = count - 1 - (below + above) / step;
  const centre = clamp(Math.round(below / step + spare / 2), 2, count - 3);
  const shape = new Float64Array(count);
  const ratio = Math.exp(step);
  shape[centre] = 1;
  for (let i = centre + 1; i < count; i++) shape[i] = shape[i - 1] * ratio;
  for (let i = centre - 1; i >= 0; i--) shape[i] = shape[i + 1] / ratio;
  return shape;
}

export const ONLY_ROW: Pick<Lattice, "rows" | "todaysRows"> = {
  rows: 1,
  todaysRows: () => ({ first: 0, weights: [1] }),
};
