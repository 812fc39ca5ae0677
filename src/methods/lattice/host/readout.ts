// Turns the passes' sections into a price, Greeks and curves, all in units of the strike.
import { hitBy, type KnockOut } from "../../../finance/contract/barriers.js";
import { along, payoff } from "../../../finance/contract/payoff.js";
import {
  afterTodaysDividend,
  canExerciseAt,
  onceKnockedIn,
  type Problem,
  continuousBarriersOf,
} from "../../../finance/contract/problem.js";
import { accrued } from "../../../finance/contract/term-structure.js";
import { tabulate } from "../../../base/numerics/arrays.js";
import { applyStencil, derivativeStencils } from "../../../base/numerics/interpolation.js";
import { estimate } from "../../../base/numerics/statistics.js";
import type { Decay, Solution } from "./batch-loop.js";
import { bendsAt } from "./edge.js";
import type { Pass } from "./pass.js";
import { justBefore, resample, type Section, sectionSpots } from "./section.js";

export interface Reading {
  price: number;
  standardError: number;
  delta: number;
  gamma: number;
  theta: number;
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
  return (localVolatility?.along(0)(spot) ?? volatility) ** 2;
}

function isInBarrierLayer({ problem, lattice }: Solution, spot: number): boolean {
  if (problem.model || problem.knockOuts.length === 0) return false;
  const reach = 0.2 * varianceAt(problem, spot) * problem.expiry;
  return continuousBarriersOf(problem).some(
    (barrier) => bendsAt(barrier, problem, lattice) && Math.log(spot / barrier.level) ** 2 < reach,
  );
}

/** Gamma as the Black-Scholes equation gives it from the rest. */
function gammaByEquation(
  { problem, lattice, decay: { elapsed } }: Solution,
  spot: number,
  [values, slopes]: Float64Array[],
  theta: number,
): Float64Array {
  const [rate, income] = [problem.rate, problem.dividendYield].map(
    (term) => accrued(term, 0, elapsed) / elapsed,
  );
  const diffusing = spot - (lattice.escrow?.(0) ?? 0);
  const [drift, diffusion] = [
    rate * spot - income * diffusing,
    0.5 * varianceAt(problem, spot) * diffusing ** 2,
  ];
  return values.map((value, g) => (rate * value - drift * slopes[g] - theta) / diffusion);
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
    const spot = afterTodaysDividend(problem, at);
    const hit = hitBy(problem.knockOuts, spot);
    const parts = hit
      ? [along(hit.rebate, spot), hit.rebate.stock].map((part) => shares.map(() => part))
      : localShape(sectionAt(solution.sections, 0), spot);
    const decline = hit ? 0 : thetaOf(decay, spot);
    if (!hit && isInBarrierLayer(solution, spot)) parts[2] = gammaByEquation(solution, spot, parts, decline);
    // A spot that a dividend has wiped out no longer depends on what it was.
    const [first] = problem.dividends;
    const share = spot === 0 ? 0 : first?.time === 0 ? 1 - first.fraction : 1;
    parts.forEach((part, k) => part.forEach((value, g) => (sums[k][g] += weight * share ** k * value)));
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
  if (!canExerciseAt(problem, time) || hitBy(problem.knockOuts, spot, problem.american ? undefined : time))
    return 0;
  const after = problem.american && time === 0 ? afterTodaysDividend(problem, spot) : spot;
  return Math.max(payoff(problem, spot), hitBy(problem.knockOuts, after) ? 0 : payoff(problem, after));
}

/** For an option that is exercised today, before any dividend or after it. */
export function exercisedDelta(problem: Problem): number {
  const isLater = floorOf(problem, problem.spot) > payoff(problem, problem.spot);
  return problem.pays.stock * (isLater ? 1 - problem.dividends[0].fraction : 1);
}

export function readPrice(solutions: readonly Solution[], shares: Float64Array, problem: Problem): Reading {
  const holding = readHolding(solutions, shares);
  const floor = floorOf(problem, problem.spot);
  if (holding.price > floor) return holding;
  if (floor === 0) return { ...holding, price: 0 };
  return { price: floor, standardError: 0, delta: exercisedDelta(problem), gamma: 0, theta: 0 };
}

function sectionAt(sections: Solution["sections"], time: number): Section {
  const section = sections.get(time);
  if (!section) throw new Error(`No section was kept at time ${time}.`);
  return section;
}

/** The nodes of the reported pass at this time. */
export function reportedSpots({ lattice }: Pass, time: number): Float64Array {
  return sectionSpots(justBefore(lattice, time));
}

/** The barrier that is hit at this time, before a dividend or by it, and the spot then. */
function hitAt(
  { knockOuts }: Problem,
  spot: number,
  dropped: number,
  time: number,
): [number, KnockOut | undefined] {
  const hit = hitBy(knockOuts, spot, time);
  return hit ? [spot, hit] : [dropped, hitBy(knockOuts, dropped)];
}

/** Beyond a barrier the value is its rebate, or that of the option that a knock-in has become. */
function putHits(
  values: Float64Array,
  { problem, laterSections }: Solution,
  time: number,
  spots: Float64Array,
  dropped: Float64Array,
): void {
  const becomes = onceKnockedIn(problem);
  const later = laterSections && resample(sectionAt(laterSections, time), dropped);
  for (let i = 0; i < spots.length; i++) {
    const [spot, hit] = hitAt(problem, spots[i], dropped[i], time);
    if (!hit) continue;
    const [paidAt, paid] = becomes ? hitAt(becomes, spots[i], dropped[i], time) : [spot, hit];
    for (let at = i; at < values.length; at += spots.length) {
      if (paid) values[at] = along(paid.rebate, paidAt);
      else if (later && becomes) values[at] = Math.max(later[at], floorOf(becomes, spot, time));
    }
  }
}

/** The weighted sum over the passes at these spots, group after group. */
export function combine(solutions: readonly Solution[], time: number, spots: Float64Array): Float64Array {
  let sum: Float64Array | undefined;
  for (const solution of solutions) {
    const { weight, problem } = solution;
    const dropped =
      time === 0 && problem.dividends[0]?.time === 0
        ? spots.map((spot) => afterTodaysDividend(problem, spot))
        : spots;
    const values = resample(sectionAt(solution.sections, time), dropped);
    if (problem.knockOuts.length > 0) putHits(values, solution, time, spots, dropped);
    sum ??= new Float64Array(values.length);
    for (let at = 0; at < sum.length; at++) sum[at] += weight * values[at];
  }
  return sum ?? new Float64Array(0);
}

/** The option's value at each spot of the grid. */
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
