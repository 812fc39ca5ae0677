// The Greeks of the exact mean, with their bounds, in units of the strike. They converge more slowly than the price, so
// they go on up the ladder by themselves, which costs an ensemble nothing.
import {
  type AllGreeks,
  GREEK_ACCURACY,
  GREEK_NAMES,
  type Greeks,
  greeksAtTheMoney,
  greekSize,
} from "../../../finance/contract/greeks.js";
import { along, paymentOf } from "../../../finance/contract/payoff.js";
import { type Problem, continuousBarriersOf } from "../../../finance/contract/problem.js";
import type { Solution } from "../host/batch-loop.js";
import { type Driver, solve } from "../host/drivers.js";
import { exercisedDelta, floorOf, readHolding, type Reading } from "../host/readout.js";
import { maxOf } from "../../../base/numerics/arrays.js";
import { extrapolated, extrapolationError } from "../../../base/numerics/convergence.js";
import type { Bump } from "./bumps.js";
import { affords, passesOn, probeSpots, resolutionOn, RUNG_GROWTH, straddlesBoundary } from "./ladder.js";
import type { Plan } from "./plan.js";
import type { Resolution } from "./resolution.js";
import { type Task, withProblems } from "./task.js";

/** Node updates that one pass may take for the sake of the Greeks, and rungs beyond the price's. */
const EFFORT = { unasked: { meanWork: 1e7, rungs: 2 }, asked: { meanWork: 1.5e8, rungs: 5 } };
/** What all rungs can miss alike, as a share of a Greek's size. */
const UNSEEN = { local: 1e-3, bumped: 2e-3 };
/** In standard deviations of one batch: how far from a barrier its mirror image flattens the curve. */
const BARRIER_LAYER = 3;
/**
 * A central difference across a jump of gamma misses delta by at most a quarter of the jump times the spacing. Theta
 * lies between its values on the two sides, so it is within half their gap.
 */
const ACROSS_A_JUMP = { delta: 0.25, theta: 0.5 };
const LOCAL = ["delta", "gamma", "theta"] as const;

export interface BoundedGreeks {
  greeks: Greeks;
  errors: Greeks;
}

export function sizesAtTheMoney(
  { contract, problems, dynamics: [{ deviation }] }: Task,
  strike = 1,
): AllGreeks {
  const sizes = greeksAtTheMoney(strike, problems[0].expiry, deviation);
  // A jump of the payoff moves the value about as much as a kink does over one deviation.
  const factor = contract.payoff ? along(paymentOf(contract), 1) / Math.min(1, deviation) : 1;
  for (const name of GREEK_NAMES) sizes[name] *= factor;
  return sizes;
}

/** Delta, gamma and theta from the top rungs, and what vega and rho need to know of the spot. */
interface LocalEstimate extends BoundedGreeks {
  /** The values of holding on, on the top three rungs. */
  prices: number[];
  isExercised: boolean;
  /** Whether the exercise boundary lies among the nodes that are read. */
  isAtBoundary: boolean;
}

export async function refineGreeks(
  task: Task,
  { base, rungs: known }: Plan,
  bumps: readonly Bump[],
  driver: Driver,
): Promise<BoundedGreeks> {
  const sizes = sizesAtTheMoney(task);
  const isWithin = ({ greeks, errors }: BoundedGreeks, share: number): boolean =>
    GREEK_NAMES.every((name) => (errors[name] ?? 0) <= share * greekSize(greeks[name] ?? 0, sizes[name]));
  const wantsAnotherRung = (estimate: BoundedGreeks, rungs: readonly Solution[][]): boolean => {
    if (isWithin(estimate, GREEK_ACCURACY)) return false;
    const { meanWork, rungs: extra } = bumps.length > 0 ? EFFORT.asked : EFFORT.unasked;
    return (
      rungs.length < known.length + extra &&
      affords(rungs[rungs.length - 1], RUNG_GROWTH, { meanWork, affordFor: 0 })
    );
  };
  const bumpedOn = bumpedPrices(task, base, bumps, driver);

  for (const rungs = [...known]; ; rungs.push(await solve(passesOn(task, base, rungs.length), driver))) {
    const local = localEstimate(task, base, rungs, bumps, driver.shares);
    // Bumps cost four passes a rung, so they wait until the other Greeks are firm.
    if (wantsAnotherRung(local, rungs)) continue;
    if (bumps.length === 0 || (local.isExercised && !local.isAtBoundary)) return local;
    const bumped = [];
    for (let rung = rungs.length - 3; rung < rungs.length; rung++) bumped.push(await bumpedOn(rung));
    const whole = withBumps(task, local, bumps, bumped);
    if (!wantsAnotherRung(whole, rungs)) return whole;
  }
}

/** For a rung, the value of holding on under each bump: up, down, up, down. A rung is run only once. */
function bumpedPrices(
  task: Task,
  base: Resolution,
  bumps: readonly Bump[],
  driver: Driver,
): (rung: number) => Promise<number[]> {
  const run = async (rung: number): Promise<number[]> => {
    const values = [];
    for (const problems of bumps.flatMap(({ up, down }) => [up, down]))
      values.push(
        readHolding(await solve(passesOn(withProblems(task, problems), base, rung), driver), driver.shares)
          .price,
      );
    return values;
  };
  const known: Promise<number[]>[] = [];
  return (rung) => (known[rung] ??= run(rung));
}

function localEstimate(
  task: Task,
  base: Resolution,
  rungs: readonly Solution[][],
  bumps: readonly Bump[],
  shares: Float64Array,
): LocalEstimate {
  const { stated } = task;
  const [finest, { spacing, batches }] = [rungs[rungs.length - 1], resolutionOn(base, rungs.length - 1)];
  const readings = rungs.slice(-4).map((solutions) => readHolding(solutions, shares));
  const prices = readings.slice(-3).map(({ price }) => price);
  const spots = probeSpots(task, spacing / 2 ** (base.zooms ?? 0));
  const isAtBoundary = straddlesBoundary(finest, spots, stated);
  const floor = floorOf(stated, stated.spot);
  const holding = stated.american && !isAtBoundary ? prices[2] : extrapolated(prices[1], prices[2]);
  const isExercised = floor > 0 && holding <= floor;
  let estimate = isExercised ? exercised(stated, bumps) : localGreeks(readings, sizesAtTheMoney(task));
  if (isAtBoundary) estimate = withGammaJump(estimate, finest, spots, shares);

  // A mirror image has no curvature at the barrier, and a model's equation cannot give it either.
  const reach = (BARRIER_LAYER * task.dynamics[0].deviation) / Math.sqrt(batches);
  const barrier =
    stated.model &&
    continuousBarriersOf(stated).find(({ level }) => Math.abs(Math.log(level / stated.spot)) < reach);
  if (barrier) {
    const across = Float64Array.of(0, 1e-9, barrier.side === "down" ? reach : -reach).map(
      (x) => stated.spot * Math.exp(x),
    );
    estimate = withGammaJump(estimate, finest, across, shares);
  }
  return { ...estimate, prices, isExercised, isAtBoundary };
}

/** Adds vega and rho, from the bumped prices of the top three rungs. */
function withBumps(
  task: Task,
  local: LocalEstimate,
  bumps: readonly Bump[],
  bumped: number[][],
): BoundedGreeks {
  const [greeks, errors] = [{ ...local.greeks }, { ...local.errors }];
  const [sizes, floor] = [sizesAtTheMoney(task), floorOf(task.stated, task.stated.spot)];
  bumps.forEach(({ greek, width }, k) => {
    const [ups, downs] = [2 * k, 2 * k + 1].map((side) => bumped.map((values) => values[side]));
    const [slope, error] = slopeOf(ups, local.prices, downs, width, floor);
    greeks[greek] = local.isExercised ? 0 : slope;
    errors[greek] =
      error + (local.isExercised ? Math.abs(slope) : UNSEEN.bumped * greekSize(slope, sizes[greek]));
  });
  return { greeks, errors };
}

function exercised(problem: Problem, bumps: readonly Bump[]): BoundedGreeks {
  const zeros = { delta: 0, gamma: 0, theta: 0, ...Object.fromEntries(bumps.map(({ greek }) => [greek, 0])) };
  return { greeks: { ...zeros, delta: exercisedDelta(problem) }, errors: zeros };
}

function localGreeks(readings: readonly Reading[], sizes: AllGreeks): BoundedGreeks {
  const found = { greeks: { delta: 0, gamma: 0, theta: 0 }, errors: { delta: 0, gamma: 0, theta: 0 } };
  for (const name of LOCAL) {
    const values = readings.map((reading) => reading[name]);
    found.greeks[name] = extrapolated(values[values.length - 2], values[values.length - 1]);
    found.errors[name] =
      extrapolationError(values) + UNSEEN.local * greekSize(found.greeks[name], sizes[name]);
  }
  return found;
}

/** Gamma jumps at the exercise boundary. With that among the nodes read, every rung blurs it alike. */
function withGammaJump(
  { greeks, errors }: BoundedGreeks,
  solutions: readonly Solution[],
  spots: Float64Array,
  shares: Float64Array,
): BoundedGreeks {
  const ends = [spots[0], spots[spots.length - 1]].map((spot) => readHolding(solutions, shares, spot));
  const jump = maxOf(ends.map(({ gamma }) => Math.abs(gamma - greeks.gamma)));
  const delta = errors.delta + ACROSS_A_JUMP.delta * jump * (spots[1] - spots[0]);
  const theta = errors.theta + ACROSS_A_JUMP.theta * Math.abs(ends[0].theta - ends[1].theta);
  return { greeks, errors: { ...errors, delta, gamma: errors.gamma + jump, theta } };
}

/** The slope and its bound, from the values of holding on three rungs. */
function slopeOf(
  ups: number[],
  middles: number[],
  downs: number[],
  width: number,
  floor: number,
): [number, number] {
  const [up, middle, down] = [ups, middles, downs].map(([, coarse, fine]) =>
    Math.max(0, extrapolated(coarse, fine) - floor),
  );
  const central = (up - down) / width;
  const gridError = extrapolationError(ups.map((value, rung) => (value - downs[rung]) / width));
  const bend = Math.abs(up - 2 * middle + down) / width;
  // A central difference errs by the third derivative, which is about the second's square over the first.
  if (floor === 0 || Math.min(ups[2], downs[2]) > floor)
    return [central, gridError + Math.min(bend, bend ** 2 / Math.abs(central) || 0)];
  // One side is exercised. The premium grows as the square of the way from there, so its root is a straight line.
  const oneSided =
    (Math.sign(up - down) * 4 * Math.sqrt(middle) * (Math.sqrt(Math.max(up, down)) - Math.sqrt(middle))) /
    width;
  return [oneSided, gridError + Math.abs(oneSided - central)];
}
