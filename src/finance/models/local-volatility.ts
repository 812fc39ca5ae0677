// Volatility as a function of spot and time. The grid moves with the forward, and its nodes stand closer
// where volatility is low, so that all of them need about the same number of steps.
import { clamp, maxOf, sumOf, tabulate } from "../../base/numerics/arrays.js";
import { lineSweep } from "../../compute/process/process.js";
import type { LocalVolatility } from "../contract/local-volatility.js";
import type { Problem } from "../contract/problem.js";
import { scale } from "./folded.js";
import { type Frame, gaugeOf, movingFrame, ONLY_ROW, REACH } from "./frame.js";
import type { Dynamics, Grid, Lattice } from "./model.js";
import { nodeVariances } from "./node-variances.js";

const SAMPLE_TIMES = 16;
/** A second difference over a sixteenth of a deviation, as a share of the variance. */
const SHARP_BEND = 0.03;
/** Knots of the map from node number to ln S, per deviation. */
const KNOTS_A_DEVIATION = 8;
/** The grid ends this far from the spot in ln S, however large volatility grows on the way. */
const FARTHEST = 9;
/** The local deviation, over which the spacing stops growing and coefficients are capped instead. */
const WIDEST_DEVIATION = 2.5;
/**
 * This many rows in a contract's life average out where their bends fall among the nodes. Today's row still leaves
 * narrow bends next to the spot, which would be mistaken for its error.
 */
const MANY_ROWS = 4;

export function localVolatility(problem: Problem): Dynamics {
  const { expiry } = problem;
  const { along, knots: dates } = problem.localVolatility as LocalVolatility;
  const path = movingFrame(problem, () => 0, { below: 0, above: 0 });
  // Even stretches of time, cut again wherever the volatility changes abruptly.
  const even = tabulate(SAMPLE_TIMES + 1, (k) => (expiry * k) / SAMPLE_TIMES);
  const cuts = [...new Set([...even, ...dates.filter((date) => date < expiry)])].sort((a, b) => a - b);
  const stretches = cuts.slice(1).map((to, k) => {
    const time = (cuts[k] + to) / 2;
    return { span: to - cuts[k], scale: Math.exp(path.centre(time)), volatilityAt: along(time) };
  });
  const varianceIn = ({ scale, volatilityAt }: (typeof stretches)[number], x: number): number =>
    volatilityAt(scale * Math.exp(x)) ** 2;
  const pointDeviation = (x: number): number => {
    const growth = Math.exp(x);
    let variance = 0;
    for (const { span, scale, volatilityAt } of stretches)
      variance += span * volatilityAt(scale * growth) ** 2;
    return Math.sqrt(variance);
  };
  const central = pointDeviation(0);
  const deviation = Math.max(central, pointDeviation(central) / 4, pointDeviation(-central) / 4);
  const sampled = stretches.filter((_, k) => k % Math.ceil(stretches.length / 4) === 0);
  const isRough = sampled.some((each) => bendsSharply((x) => varianceIn(each, x * deviation)));
  // A grid that followed every bend would be too irregular to extrapolate.
  const deviationAt = isRough
    ? (x: number): number => sumOf([-2, -1, 0, 1, 2], (k) => pointDeviation(x + (k * deviation) / 7)) / 5
    : pointDeviation;

  // Distances in ln S after each eighth of a local deviation, until enough deviations are covered.
  const walk = (side: 1 | -1, least: number): number[] => {
    const distances = [0];
    let covered = 0;
    for (
      let x = 0;
      (covered < REACH + 0.5 + deviation / 2 && x < FARTHEST + 2 * deviation) || x < least;
      distances.push(x)
    ) {
      const local = deviationAt(side * x);
      const stride = clamp(local, deviation / 3, Math.max(deviation, WIDEST_DEVIATION)) / KNOTS_A_DEVIATION;
      covered += stride / Math.max(local, deviation / 3);
      x += stride;
    }
    return distances;
  };
  const reach = (side: 1 | -1): number => (deviation > 0 ? walk(side, 0).at(-1) : 0);
  const frame = movingFrame(problem, () => 0, { below: reach(-1), above: reach(1) });
  const [below, above] = deviation > 0 ? [walk(-1, frame.below), walk(1, frame.above)] : [[0], [0]];
  const knots = [
    ...below
      .slice(1)
      .map((x) => -x)
      .reverse(),
    ...above,
  ];
  const width = (knots.length - 1) / KNOTS_A_DEVIATION;

  const positions = ({ spacing, zoom, nodes }: Grid): Float64Array => {
    const gap = (spacing * KNOTS_A_DEVIATION) / 2 ** zoom;
    const centre = Math.round((below.length - 1) / gap);
    const count = typeof nodes === "number" ? nodes : Math.max(8, Math.ceil((knots.length - 1) / gap) + 1);
    return tabulate(count, (i) => smoothed(knots, below.length - 1 + (i - centre) * gap));
  };
  // A short spike takes more steps in its own batches, and need not slow the others.
  const peakVariance = (x: number): number =>
    Math.min(maxOf(stretches.map((each) => varianceIn(each, x))), (4 * pointDeviation(x) ** 2) / expiry);
  const load = (spacing: number): number => {
    const x = positions({ spacing, zoom: 0, nodes: "least" });
    const paces = x
      .slice(1, -1)
      .map(
        (here, i) =>
          Math.min(peakVariance(here), cap(problem, deviation)) / ((x[i + 2] - here) * (here - x[i])),
      );
    return maxOf(paces) * expiry;
  };
  const hasManyRows = cuts.length > SAMPLE_TIMES + MANY_ROWS;
  return {
    deviation,
    width,
    coarsest: isRough ? 0.2 : undefined,
    swings: isRough && !hasManyRows,
    probeReach: hasManyRows ? 0.5 : 1,
    load,
    lattice: (grid) =>
      latticeOn(problem, frame, positions(grid).map(Math.exp), cap(problem, deviation), isRough),
  };
}

/** Whether a variance, given by deviations from the spot, has bends that would fall between a grid's nodes. */
function bendsSharply(varianceAt: (x: number) => number): boolean {
  const values = tabulate(97, (k) => varianceAt((k - 48) / 16));
  return values.some((value, k) => Math.abs(values[k - 1] - 2 * value + values[k + 1]) > SHARP_BEND * value);
}

/** The largest variance a year that the lattice carries. */
function cap({ expiry }: Problem, deviation: number): number {
  return (4 * Math.max(deviation, WIDEST_DEVIATION)) ** 2 / expiry;
}

/** A quadratic B-spline over the knots, straight beyond them: extrapolation needs a smooth grid. */
function smoothed(knots: number[], index: number): number {
  const j = clamp(Math.round(index), 1, knots.length - 2);
  const t = clamp(index - j, -0.5, 0.5);
  const [slope, bend] = [(knots[j + 1] - knots[j - 1]) / 2, knots[j + 1] - 2 * knots[j] + knots[j - 1]];
  return knots[j] + slope * t + bend * ((t * t) / 2 + 1 / 8) + (slope + bend * t) * (index - j - t);
}

function latticeOn(
  problem: Problem,
  frame: Frame,
  shape: Float64Array,
  mostVariance: number,
  isRough: boolean,
): Lattice {
  const variancesAt = nodeVariances(
    problem.localVolatility as LocalVolatility,
    frame,
    shape,
    mostVariance,
    isRough,
  );
  const { numeraire, power, discount } = gaugeOf(problem);
  const { length } = shape;
  // S^power is a martingale on this grid, so matching its variance alone leaves both coefficients positive.
  const m = shape.map((value) => value ** power);
  const weight = (i: number, other: number): number =>
    i === 0 || i === length - 1 ? 0 : (2 * m[i] ** 2) / Math.abs((m[other] - m[i]) * (m[i + 1] - m[i - 1]));
  const [upWeights, downWeights] = [
    tabulate(length, (i) => weight(i, i + 1)),
    tabulate(length, (i) => weight(i, i - 1)),
  ];
  // New arrays for each batch would take a third of an exact mean's time.
  const [up, down] = [new Float64Array(length), new Float64Array(length)];
  return {
    ...ONLY_ROW,
    shape,
    numeraire,
    rowScale: (_, time) => Math.exp(frame.centre(time)),
    dropAt: frame.dropAt,
    batch: (from, to, leastSteps) => {
      const variance = variancesAt((from + to) / 2);
      let pace = 0;
      for (let i = 0; i < length; i++) {
        const own = variance[i] * (upWeights[i] + downWeights[i]);
        if (own > pace) pace = own;
      }
      const steps = Math.max(leastSteps, Math.ceil((pace * (to - from)) / 2));
      const [step, factor] = [(to - from) / steps, discount(from, to)];
      for (let i = 0; i < length; i++) {
        up[i] = upWeights[i] * variance[i] * step;
        down[i] = downWeights[i] * variance[i] * step;
      }
      return {
        moves: [{ process: lineSweep(length, up, down), steps }],
        finish: (curves, offset) => scale(curves, offset, length, factor),
      };
    },
  };
}
