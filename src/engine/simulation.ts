// A price together with what the run looked like on the way: curves, single realizations, the boundary.
import { hitBy } from "../finance/contract/barriers.js";
import { nearness } from "../finance/contract/dates.js";
import { payoff } from "../finance/contract/payoff.js";
import {
  canExerciseAt,
  continuousBarriersOf,
  onceKnockedIn,
  problemsOf,
  type Problem,
} from "../finance/contract/problem.js";
import type { Observers, Solution } from "../methods/lattice/host/batch-loop.js";
import { ensembleDriver, solve } from "../methods/lattice/host/drivers.js";
import { pooledMean } from "../methods/lattice/host/continuation.js";
import { combine, floorOf, inPriceUnits, readCurve, reportedSpots } from "../methods/lattice/host/readout.js";
import { type LatticeState, sectionOf } from "../methods/lattice/host/section.js";
import type { Settings } from "../finance/input/options.js";
import { needsPaths, type Contract } from "../finance/models/registry.js";
import { nearTimesMerged } from "../base/numerics/times.js";
import { eventTimes } from "../methods/lattice/plan/timeline.js";
import type { Backends } from "./backends.js";
import type { SimulationResult, Snapshot } from "./result.js";
import { value } from "./valuation.js";
import { zeroVolatilityCurve } from "./zero-volatility-result.js";

export interface Views {
  times: readonly number[];
  paths: number;
}

/** Where exercise stops paying as the spot moves towards the strike, if it pays anywhere. */
function boundaryOf(position: LatticeState, pooled: Float64Array, problem: Problem): number | undefined {
  const { type } = problem;
  const { spots, values } = sectionOf(position, pooled);
  const inward = type === "put" ? 1 : -1;
  const premium = (i: number): number => values[i] - payoff(problem, spots[i]);
  // Rows of a second factor are mixed by interpolation, so exercised nodes match the payoff only nearly.
  const slack = position.lattice.rows > 1 ? 2e-5 : 1e-12;
  for (let i = type === "put" ? spots.length - 3 : 2; i > 1 && i < spots.length - 2; i -= inward) {
    if (
      payoff(problem, spots[i]) === 0 ||
      hitBy(continuousBarriersOf(problem), spots[i]) ||
      premium(i) > slack * spots[i] + slack
    )
      continue;
    // The premium grows quadratically from the boundary, so its root is found on its square root.
    const [near, far] = [1, 2].map((k) => Math.sqrt(Math.max(0, premium(i + k * inward))));
    const back = far > near ? Math.min(2, near / (far - near)) : 1;
    return spots[i + inward] + back * (spots[i] - spots[i + inward]);
  }
  return undefined;
}

/** Moves a snapshot onto a date of the contract, or onto another snapshot, that is a rounding error away. */
function snapshotDates(contract: Contract, times: readonly number[]): (time: number) => number {
  const [{ expiry }, near] = [contract, nearness(contract.expiry)];
  const dates = (needsPaths(contract) ? [] : problemsOf(contract)).flatMap((problem) => [
    ...eventTimes(problem),
    ...(problem.localVolatility?.knots ?? []),
  ]);
  const onOwnDate = nearTimesMerged([expiry, ...dates.filter((date) => date < expiry)], near);
  const together = nearTimesMerged(times.map(onOwnDate), near);
  return (time) => together(onOwnDate(time));
}

export async function simulate(
  backends: Backends,
  contract: Contract,
  settings: Settings,
  { times, paths }: Views,
): Promise<SimulationResult> {
  const { strike, expiry } = contract;
  const onDate = snapshotDates(contract, times);
  const knots = times.map(onDate).filter((time) => time > 0 && time < expiry);
  const exerciseBoundary: SimulationResult["exerciseBoundary"] = [];
  // Single realizations must not decide on exercise themselves, so they replay the ensemble's decisions.
  const decisions: Float64Array[] = [];
  const { result, problems, run } = await value(backends, contract, settings, {
    knots,
    observers:
      (passes, driver) =>
      (index): Partial<Observers> => {
        if (index > 0) return { keep: knots };
        const problem = onceKnockedIn(passes[0].problem) ?? passes[0].problem;
        const pool = pooledMean(driver.shares);
        return {
          keep: knots,
          continuation: (curves) => {
            const pooled = pool(curves);
            if (paths > 0) decisions.push(pooled.slice());
            return pooled;
          },
          watch: (position, curves) => {
            if (contract.payoff || position.time === problem.expiry || !canExerciseAt(problem, position.time))
              return;
            const spot = boundaryOf(position, pool(curves), problem);
            if (spot !== undefined) exerciseBoundary.push({ time: position.time, spot: spot * strike });
          },
        };
      },
  });

  let singles: Solution[] = [];
  if (run && paths > 0) {
    const finePasses = problems.map(({ weight }, index) => ({ ...run.solutions[index], weight }));
    const driver = ensembleDriver(
      result.run.backend === "cpu" && settings.method === "ensemble" ? backends.cpu : backends.main,
      { groups: paths, streams: paths, antithetic: false },
      settings.seed,
      settings,
    );
    let next = 0;
    singles = await solve(finePasses, driver, () => ({ keep: knots, continuation: () => decisions[next++] }));
  }

  const snapshots = times.map((asked): Snapshot => {
    const time = onDate(asked);
    if (!run || time === expiry) {
      const curve = zeroVolatilityCurve(problems, contract, time, result.curve.spots);
      return { time: asked, ...curve, paths: Array.from({ length: paths }, () => [...curve.prices]) };
    }
    const [problem] = problems;
    const curve = readCurve(run.solutions, run.shares, problem, time);
    const values = combine(singles, time, reportedSpots(run.solutions[0], time));
    const pathAt = (path: number): number[] =>
      curve.spots.map((spot, i) => {
        const floor = floorOf(problem, spot, time);
        return (
          strike * (floor > 0 && curve.prices[i] === floor ? floor : values[path * curve.spots.length + i])
        );
      });
    return {
      time: asked,
      ...inPriceUnits(curve, strike),
      paths: Array.from({ length: paths }, (_, path) => pathAt(path)),
    };
  });
  return { ...result, snapshots, exerciseBoundary: exerciseBoundary.reverse() };
}
