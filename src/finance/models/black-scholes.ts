import { maxOf, tabulate } from "../../base/numerics/arrays.js";
import type { KnockOut } from "../contract/barriers.js";
import { carry, continuousBarriersOf, type Problem } from "../contract/problem.js";
import { valuesOf } from "../contract/term-structure.js";
import { aroundSweeps, foldedMove, reuseBatches } from "./folded.js";
import {
  centredShape,
  type Frame,
  gaugeOf,
  gridSlideOf,
  movingFrame,
  nodeCount,
  ONLY_ROW,
  REACH,
} from "./frame.js";
import type { Dynamics, Grid, Lattice } from "./model.js";
import type { Carried, PathAsset, PathModel, Scheme } from "./path-model.js";

export function blackScholes(problem: Problem): Dynamics {
  const deviation = problem.volatility * Math.sqrt(problem.expiry);
  const { power } = gaugeOf(problem);
  const slide = gridSlideOf(problem, deviation);
  const growth = 0.5 * problem.volatility ** 2 + (slide * deviation) / problem.expiry;
  const [inMoney, outOfMoney] = [REACH - slide / 2, REACH + slide / 2].map((reach) => reach * deviation);
  const spread = power > 0 ? { below: inMoney, above: outOfMoney } : { below: outOfMoney, above: inMoney };
  const frame = movingFrame(problem, (time) => -power * growth * time, spread);
  const [barrier, other] = continuousBarriersOf(problem);
  // One barrier can stand on an end node, which needs half the nodes and is more exact than a mirror image.
  const span =
    barrier &&
    !other &&
    !problem.becomes &&
    !problem.isEscrowed &&
    spanToBarrier(problem, barrier, frame, deviation);
  if (span) return barrierDynamics(problem, barrier, span, deviation);
  return {
    deviation,
    width: (frame.below + frame.above) / deviation,
    load: (spacing) => spacing ** -2,
    lattice: (grid) => {
      const step = (grid.spacing * deviation) / 2 ** grid.zoom;
      const shape = centredShape(frame, step, grid);
      return {
        ...ONLY_ROW,
        shape,
        numeraire: gaugeOf(problem).numeraire,
        rowScale: (_, time) => Math.exp(frame.centre(time)),
        dropAt: frame.dropAt,
        batch: batches(problem, shape.length, step, (from, to) => growth * (to - from)),
      };
    },
  };
}

function batches(
  problem: Problem,
  length: number,
  step: number,
  growthOver: (from: number, to: number) => number,
  held?: number,
): Lattice["batch"] {
  const { power, discount } = gaugeOf(problem);
  return reuseBatches(problem, (from, to, steps) => {
    const growth = growthOver(from, to);
    const variance = problem.volatility ** 2 * (to - from);
    return {
      moves: [foldedMove(length, { step, variance, growth, power }, steps)],
      ...aroundSweeps(length, discount(from, to), { step, growth, power, held }),
    };
  });
}

/** The width in ln S of a fixed grid that ends on the barrier; undefined if the barrier is out of reach. */
function spanToBarrier(
  problem: Problem,
  { side, level }: KnockOut,
  frame: Frame,
  deviation: number,
): number | undefined {
  const { expiry, dividends, spot } = problem;
  const times = [...tabulate(17, (i) => (expiry * i) / 16), ...dividends.map(({ time }) => time)];
  const centres = times.flatMap((time) => [
    frame.centre(time),
    frame.centre(time) - Math.log(frame.dropAt(time)),
  ]);
  const lowest = Math.min(Math.log(spot), ...centres) - frame.below;
  const highest = Math.max(Math.log(spot), ...centres) + frame.above;
  const place = Math.log(level);
  const margin = 1.5 * deviation;
  if (side === "down") return place < lowest - margin ? undefined : highest - place;
  return place > highest + margin ? undefined : place - lowest;
}

/** A barrier must stay on the end node, so this grid stands still and the sweeps carry the drift. */
function barrierDynamics(
  problem: Problem,
  { side, level }: KnockOut,
  span: number,
  deviation: number,
): Dynamics {
  const { power, numeraire } = gaugeOf(problem);
  const { volatility, expiry } = problem;
  const [rates, yields] = [valuesOf(problem.rate), valuesOf(problem.dividendYield)];
  const carries = [maxOf(rates) - Math.min(...yields), Math.min(...rates) - maxOf(yields)];
  const drift = maxOf(carries.map((rate) => Math.abs(rate - 0.5 * power * volatility ** 2)));
  const driftInDeviations = (drift * expiry) / deviation;
  const lattice = (grid: Grid): Lattice => {
    const step = (grid.spacing * deviation) / 2 ** grid.zoom;
    const length = nodeCount(grid, Math.ceil(span / step - 1e-9) + 1);
    const barrierNode = side === "down" ? 0 : length - 1;
    const shape = new Float64Array(length);
    const [inward, ratio] = side === "down" ? [1, Math.exp(step)] : [-1, Math.exp(-step)];
    for (let k = 0, node = 1; k < length; k++, node *= ratio) shape[barrierNode + k * inward] = node;
    return {
      ...ONLY_ROW,
      shape,
      numeraire,
      barrierNode,
      rowScale: () => level,
      dropAt: () => 1,
      batch: batches(problem, length, step, (from, to) => power * carry(problem, from, to), barrierNode),
    };
  };
  return {
    deviation,
    width: span / deviation,
    coarsest: 0.8 / driftInDeviations,
    load: (spacing) => spacing ** -2 + driftInDeviations / spacing,
    lattice,
  };
}

export interface Lognormal extends Carried {
  variance: number;
}

export const LOGNORMAL: Scheme<Lognormal> = {
  name: "lognormal",
  factors: 0,
  isDifferentiable: true,
  write: () => ({
    advance(span, [normal]) {
      const deviation = span(({ variance }, { length }) => Math.sqrt(variance * length));
      const drift = span(({ variance, carry }, step) => carry(step) - (variance * step.length) / 2);
      return { move: normal.mul(deviation).add(drift), variance: deviation.mul(deviation) };
    },
  }),
};

export function blackScholesPaths({ volatility }: PathAsset): PathModel<Lognormal> {
  const variance = (volatility as number) ** 2;
  return { scheme: LOGNORMAL, numbersOn: ({ carry }) => ({ carry, variance }), exact: "extremes", variance };
}
