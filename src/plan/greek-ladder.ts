// The Greeks of the exact mean, with their bounds, in units of the strike. They converge more slowly than the price, so
// they go on up the ladder by themselves, which costs an ensemble nothing.
import {
  type AllGreeks,
  GREEK_ACCURACY,
  GREEK_NAMES,
  GREEK_WARNING,
  type Greeks,
  greeksAtTheMoney,
  greekSize,
} from "../contract/greeks.js";
import { along, paymentOf } from "../contract/payoff.js";
import { type Problem, wallsOf } from "../contract/problem.js";
import type { Solution } from "../host/batch-loop.js";
import { type Driver, solve } from "../host/drivers.js";
import { exercisedDelta, floorOf, readHolding, type Reading } from "../host/readout.js";
import { maxOf } from "../numerics/arrays.js";
import { extrapolated, extrapolationError } from "../numerics/convergence.js";
import type { Bump } from "./bumps.js";
import { affords, passesOn, probeSpots, resolutionOn, RUNG_GROWTH, straddlesBoundary } from "./ladder.js";
import type { Plan } from "./plan.js";
import { type Task, withProblems } from "./task.js";

/** Node updates that one pass may take for the sake of the Greeks, and rungs beyond the price's.
 * The full effort is for Greeks that were asked for, or that would draw a warning. */
const EFFORT = { unasked: { meanWork: 1e7, rungs: 2 }, full: { meanWork: 1.5e8, rungs: 5 } };
/** What all rungs can miss alike, as a share of a Greek's size. */
const UNSEEN = { local: 1e-3, bumped: 2e-3 };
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

export async function refineGreeks(
  task: Task,
  { base, rungs: known }: Plan,
  bumps: readonly Bump[],
  driver: Driver,
): Promise<BoundedGreeks> {
  const sizes = sizesAtTheMoney(task);
  const rungs = [...known];
  // By rung, the value of holding on under each bump: up, down, up, down.
  const bumped: number[][] = [];
  const runBumps = async (rung: number): Promise<number[]> => {
    const values = [];
    for (const problems of bumps.flatMap(({ up, down }) => [up, down]))
      values.push(
        readHolding(await solve(passesOn(withProblems(task, problems), base, rung), driver), driver.shares)
          .price,
      );
    return values;
  };
  const isWithin = ({ greeks, errors }: BoundedGreeks, share: number): boolean =>
    GREEK_NAMES.every((name) => (errors[name] ?? 0) <= share * greekSize(greeks[name] ?? 0, sizes[name]));

  for (;;) {
    const top = rungs.length - 1;
    const allows = ({ meanWork, rungs: extra }: typeof EFFORT.full): boolean =>
      rungs.length < known.length + extra && affords(rungs[top], RUNG_GROWTH, { meanWork, affordFor: 0 });
    const isDone = (): boolean =>
      isWithin(found, GREEK_ACCURACY) ||
      !allows(bumps.length > 0 || !isWithin(found, GREEK_WARNING) ? EFFORT.full : EFFORT.unasked);
    const readings = rungs.slice(-4).map((solutions) => readHolding(solutions, driver.shares));
    const spots = probeSpots(task, resolutionOn(base, top).spacing / 2 ** (base.zooms ?? 0));
    const isBlurred = straddlesBoundary(rungs[top], spots, task.stated);
    const floor = floorOf(task.stated, task.stated.spot);
    const [coarse, fine] = readings.slice(-2).map(({ price }) => price);
    const isExercised =
      floor > 0 && (task.stated.american && !isBlurred ? fine : extrapolated(coarse, fine)) <= floor;
    const found = isExercised ? exercised(task.stated, bumps) : localGreeks(readings, sizes);
    if (isBlurred) blur(found, rungs[top], spots, driver.shares);
    const reach = (3 * task.dynamics[0].deviation) / Math.sqrt(resolutionOn(base, top).batches);
    const wall =
      task.stated.model &&
      wallsOf(task.stated).find(({ level }) => Math.abs(Math.log(level / task.stated.spot)) < reach);
    // A mirror image has no curvature at the barrier, and a model's equation cannot give it either.
    if (wall)
      blur(
        found,
        rungs[top],
        Float64Array.of(0, 1e-9, wall.side === "down" ? reach : -reach).map(
          (x) => task.stated.spot * Math.exp(x),
        ),
        driver.shares,
      );
    if (bumps.length > 0 && (!isExercised || isBlurred) && isDone()) {
      for (let rung = top - 2; rung <= top; rung++) bumped[rung] ??= await runBumps(rung);
      bumps.forEach(({ greek, width }, k) => {
        const [ups, downs] = [2 * k, 2 * k + 1].map((side) =>
          bumped.slice(top - 2).map((values) => values[side]),
        );
        const [slope, error] = slopeOf(
          ups,
          readings.slice(-3).map(({ price }) => price),
          downs,
          width,
          floor,
        );
        found.greeks[greek] = isExercised ? 0 : slope;
        found.errors[greek] =
          error + (isExercised ? Math.abs(slope) : UNSEEN.bumped * greekSize(slope, sizes[greek]));
      });
    }
    if (isDone()) return found;
    rungs.push(await solve(passesOn(task, base, top + 1), driver));
  }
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
function blur(
  { greeks, errors }: BoundedGreeks,
  solutions: readonly Solution[],
  spots: Float64Array,
  shares: Float64Array,
): void {
  const ends = [spots[0], spots[spots.length - 1]].map((spot) => readHolding(solutions, shares, spot));
  const jump = maxOf(ends.map(({ gamma }) => Math.abs(gamma - greeks.gamma)));
  errors.gamma += jump;
  errors.delta += 0.25 * jump * (spots[1] - spots[0]);
  errors.theta += 0.5 * Math.abs(ends[0].theta - ends[1].theta);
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
