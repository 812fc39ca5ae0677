// Turns the passes' sections into a price, Greeks and curves, all in units of the strike.
import { canExerciseAt, isBeyond, payoff, type Problem, valueAtHit } from "../contract/problem.js";
import { accrued } from "../contract/term-structure.js";
import { tabulate } from "../numerics/arrays.js";
import { applyStencil, derivativeStencils } from "../numerics/interpolation.js";
import { estimate } from "../numerics/statistics.js";
import type { Decay, Solution } from "./batch-loop.js";
import type { Pass } from "./pass.js";
import { resample, type Section, sectionSpots } from "./section.js";

export interface Reading {
  price: number;
  standardError: number;
  delta: number;
  gamma: number;
  theta: number;
}

function afterTodaysDividend({ dividends: [first] }: Problem, spot: number): number {
  return first?.time === 0 ? Math.max(0, spot - first.amount) : spot;
}

/** Value, slope and curvature at `spot`, for each group. */
function localShape({ spots, values }: Section, spot: number): Float64Array[] {
  const groups = values.length / spots.length;
  return derivativeStencils(spots, spot).map((stencil) =>
    tabulate(groups, (g) => applyStencil(stencil, values, g * spots.length)),
  );
}

/** Differences along the moving node, which stays inside the grid however narrow that is. */
function thetaOf({ now, later, elapsed, glide }: Decay, spot: number): number {
  const [[value], [slope]] = localShape(now, spot);
  const [[laterValue]] = localShape(later, spot * glide);
  return (laterValue - value - slope * spot * Math.log(glide)) / elapsed;
}

function varianceAt({ localVolatility, volatility }: Problem, spot: number): number {
  return (localVolatility?.at(spot, 0) ?? volatility) ** 2;
}

/** A batch discounts the barrier's node with the rest. That bends the curve next to it, however short the batch. */
function isInBarrierLayer({ problem }: Solution, spot: number): boolean {
  const { knockOut, model, expiry } = problem;
  if (!knockOut || model || valueAtHit(problem) === 0) return false;
  return Math.log(spot / knockOut.level) ** 2 < 0.2 * varianceAt(problem, spot) * expiry;
}

/** Gamma as the Black-Scholes equation gives it from the rest. */
function gammaByEquation(
  { problem, decay: { elapsed } }: Solution,
  spot: number,
  [values, slopes]: Float64Array[],
  theta: number,
): Float64Array {
  const [rate, income] = [problem.rate, problem.dividendYield].map(
    (term) => accrued(term, 0, elapsed) / elapsed,
  );
  const diffusion = 0.5 * varianceAt(problem, spot) * spot ** 2;
  return values.map((value, g) => (rate * value - (rate - income) * spot * slopes[g] - theta) / diffusion);
}

/** The value of holding on today: the weighted sum over the passes, before exercise. */
export function readHolding(
  solutions: readonly Solution[],
  shares: Float64Array,
  at = solutions[0].problem.spot,
): Reading {
  const sums = [0, 1, 2].map(() => new Float64Array(shares.length));
  let theta = 0;
  for (const solution of solutions) {
    const { weight, problem, decay } = solution;
    const { knockOut } = problem;
    const spot = afterTodaysDividend(problem, at);
    const isOut = knockOut !== undefined && isBeyond(knockOut, spot);
    const parts = isOut ? [shares.map(() => knockOut.rebate)] : localShape(sectionAt(solution, 0), spot);
    const decline = isOut ? 0 : thetaOf(decay, spot);
    if (!isOut && isInBarrierLayer(solution, spot))
      parts[2] = gammaByEquation(solution, spot, parts, decline);
    // A spot that a dividend has wiped out no longer depends on what it was.
    parts
      .slice(0, spot > 0 ? 3 : 1)
      .forEach((part, k) => part.forEach((value, g) => (sums[k][g] += weight * value)));
    theta += weight * decline;
  }
  const [price, delta, gamma] = sums.map((sum) => estimate(shares, sum));
  return {
    price: price.mean,
    standardError: price.standardError,
    delta: delta.mean,
    gamma: gamma.mean,
    theta,
  };
}

/** The least that the option is worth at this spot and time. */
export function floorOf(problem: Problem, spot: number, time = 0): number {
  if (!canExerciseAt(problem, time)) return 0;
  const after = problem.american && time === 0 ? afterTodaysDividend(problem, spot) : spot;
  return Math.max(
    payoff(problem.type, spot),
    isBeyond(problem.knockOut, after) ? 0 : payoff(problem.type, after),
  );
}

export function readPrice(solutions: readonly Solution[], shares: Float64Array, problem: Problem): Reading {
  const holding = readHolding(solutions, shares);
  const floor = floorOf(problem, problem.spot);
  if (holding.price > floor) return holding;
  if (floor === 0) return { ...holding, price: 0 };
  return { price: floor, standardError: 0, delta: problem.type === "call" ? 1 : -1, gamma: 0, theta: 0 };
}

function sectionAt({ sections }: Solution, time: number): Section {
  const section = sections.get(time);
  if (!section) throw new Error(`No section was kept at time ${time}.`);
  return section;
}

/** The nodes of the reported pass at this time. */
export function reportedSpots({ lattice }: Pass, time: number): Float64Array {
  return sectionSpots({ lattice, time, lift: 1 / lattice.dropAt(time) });
}

/** The weighted sum over the passes at these spots, group after group. */
export function combine(solutions: readonly Solution[], time: number, spots: Float64Array): Float64Array {
  let sum: Float64Array | undefined;
  for (const solution of solutions) {
    const { weight, problem } = solution;
    const { knockOut } = problem;
    const dropped = time === 0 ? spots.map((spot) => afterTodaysDividend(problem, spot)) : spots;
    const values = resample(sectionAt(solution, time), dropped);
    const isOut = (i: number): boolean => isBeyond(knockOut, spots[i]) || isBeyond(knockOut, dropped[i]);
    sum ??= new Float64Array(values.length);
    for (let at = 0; at < sum.length; at++) {
      sum[at] += weight * (knockOut && isOut(at % spots.length) ? knockOut.rebate : values[at]);
    }
  }
  return sum ?? new Float64Array(0);
}

export interface Curve {
  spots: number[];
  prices: number[];
  /** Sampling error alone. */
  standardErrors: number[];
}

export function readCurve(
  solutions: readonly Solution[],
  shares: Float64Array,
  problem: Problem,
  time: number,
): Curve {
  const spots = reportedSpots(solutions[0], time);
  const values = combine(solutions, time, spots);
  const curve: Curve = { spots: [], prices: [], standardErrors: [] };
  spots.forEach((spot, i) => {
    const { mean, standardError } = estimate(shares, values, i, spots.length);
    const floor = floorOf(problem, spot, time);
    curve.spots.push(spot);
    curve.prices.push(Math.max(mean, floor));
    curve.standardErrors.push(mean < floor && floor > 0 ? 0 : standardError);
  });
  return curve;
}

export function inPriceUnits({ spots, prices, standardErrors }: Curve, strike: number): Curve {
  const scale = (value: number): number => value * strike;
  return { spots: spots.map(scale), prices: prices.map(scale), standardErrors: standardErrors.map(scale) };
}
