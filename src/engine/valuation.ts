// One price from start to end: plan, run, read out.
import { type Backend, realizationsPerStream } from "../backends/backend.js";
import type { CpuBackend } from "../backends/cpu/cpu-backend.js";
import type { Contract } from "../contract/contract.js";
import type { Settings } from "../contract/options.js";
import { unitWarnings } from "../contract/parse-contract.js";
import { isBeyond, type Leg, legsOf, overflowIn } from "../contract/problem.js";
import type { Observers } from "../host/batch-loop.js";
import { type Controls, type Driver, ensembleDriver, meanDriver } from "../host/drivers.js";
import { type Curve, readCurve, type Reading, readPrice, type Term } from "../host/readout.js";
import { runPlan } from "../host/run-plan.js";
import { areFinite } from "../numerics/arrays.js";
import { studentQuantile } from "../numerics/statistics.js";
import { checkPaperSupport } from "../plan/paper-plan.js";
import { batchesIn, ensembleCost, type Plan, stepsIn, updatesIn } from "../plan/plan.js";
import {
  type Brief,
  checkSize,
  defaultsFor,
  makePlan,
  overridesPlan,
  type Planned,
  toleranceOf,
} from "../plan/planner.js";
import { affordableRealizations, ensembleOf, realizationsNeeded } from "../plan/realizations.js";
import { taskOf } from "../plan/resolution.js";
import { withoutIdleExercise, withShortHorizon } from "../plan/simplify.js";
import { bumpsOf } from "./bumps.js";
import { certainResult } from "./certain-result.js";
import type { MeanPool } from "./mean-pool.js";
import type { Greeks, PriceResult } from "./result.js";

export interface Backends {
  /** Runs ensembles. */
  main: Backend;
  /** Runs exact means and pilots. */
  cpu: CpuBackend;
  means?: MeanPool;
  /** Why `main` is the CPU though a GPU was welcome. */
  fallbackReason?: string;
}

/** Below this standard deviation of ln S, randomness is worth less than a lattice could resolve. */
const LEAST_DEVIATION = 1e-7;

/** What a caller that wants more than the price can add to a run. */
export interface Extras {
  knots: readonly number[];
  observers(plan: Plan, driver: Driver): (index: number) => Partial<Observers>;
}

export interface Valuation {
  result: PriceResult;
  legs: readonly Leg[];
  /** Absent when nothing was run. */
  run?: { terms: Term[]; shares: Float64Array; brief: Brief };
}

/** A barrier that has been hit leaves only its rebate, or only the vanilla. */
function liveLegs(contract: Contract): Leg[] {
  const legs = legsOf(contract);
  const { knockOut, spot } = legs[0].problem;
  return legs.length > 1 && isBeyond(knockOut, spot) ? legs.slice(1) : legs;
}

/** Undefined for a contract in which nothing is random. */
export function briefOf(
  contract: Contract,
  settings: Settings,
  legs: readonly Leg[],
  knots: readonly number[] = [],
): Brief | undefined {
  const { problem } = legs[0];
  if (problem.expiry === 0 || isBeyond(problem.knockOut, problem.spot)) return undefined;
  const simplified = legs.map(({ weight, problem: own }) => {
    const lean = withoutIdleExercise(own);
    // Curves at later times need the whole life.
    return { weight, problem: knots.length > 0 || own.volatility === 0 ? lean : withShortHorizon(lean) };
  });
  const task = taskOf(simplified, knots);
  return task.legs[0].dynamics.deviation >= LEAST_DEVIATION
    ? { contract, settings, legs, task, problem }
    : undefined;
}

export async function value(
  backends: Backends,
  contract: Contract,
  settings: Settings,
  extras?: Extras,
): Promise<Valuation> {
  const started = performance.now();
  settings.signal?.throwIfAborted();
  if (settings.process !== "folded") checkPaperSupport(contract, settings);
  const legs = liveLegs(contract);
  const brief = briefOf(contract, settings, legs, extras?.knots);
  const outcome = brief
    ? await valueOnLattice(backends, brief, extras)
    : {
        result: certainResult(
          legs,
          contract,
          settings,
          contract.expiry > 0 && contract.volatility !== 0 ? LEAST_DEVIATION : 0,
        ),
      };
  const { price, errorEstimate, greeks, curve } = outcome.result;
  if (![[price, errorEstimate], Object.values(greeks), curve.prices].every(areFinite))
    throw overflowIn(legs[0].problem);
  outcome.result.warnings.unshift(...unitWarnings(contract));
  outcome.result.run.milliseconds = performance.now() - started;
  settings.onProgress?.({ fraction: 1 });
  return { ...outcome, legs };
}

async function valueOnLattice(
  { main, cpu }: Backends,
  brief: Brief,
  extras?: Extras,
): Promise<Omit<Valuation, "legs">> {
  const { contract, settings, problem, task } = brief;
  const { signal, method, antithetic, seed, process } = settings;
  const { strike } = contract;
  const planned = await makePlan(brief, meanDriver(cpu.mean, { signal }));
  const { plan } = planned;
  const { realizations, needed } =
    method === "mean" ? { realizations: 0, needed: 0 } : await sizeEnsemble(brief, planned, cpu);
  if (planned.mean === undefined || settings.realizations !== undefined)
    checkSize(plan, settings, realizations);

  const bumps = settings.greeks
    ? bumpsOf(process === "folded" ? task.legs : brief.legs, task.legs[0].dynamics.deviation)
    : [];
  const known = method === "mean" && !extras ? planned.mean : undefined;
  const controls: Controls = {
    signal,
    onWork: progressOf(settings, plan, (known ? 0 : 1) + 2 * bumps.length),
  };
  const ensemble = ensembleOf(realizations, antithetic);
  const driver =
    method === "mean" ? meanDriver(cpu.mean, controls) : ensembleDriver(main, ensemble, seed, controls);
  // Bumped runs use the same seed, and so the same random numbers.
  const priceOf = async (legs: readonly Leg[]): Promise<number> =>
    readPrice(await runPlan(planned.replan(legs), driver), driver.shares, problem).price;
  const [terms, ...slopes] = await Promise.all([
    known ?? runPlan(plan, driver, extras?.observers(plan, driver)),
    ...bumps.map(async ({ up, down, width }) => {
      const [high, low] = await Promise.all([priceOf(up), priceOf(down)]);
      return (strike * (high - low)) / width;
    }),
  ]);

  const reading = readPrice(terms, driver.shares, problem);
  const sampling = method === "mean" ? 0 : studentQuantile(ensemble.groups - 1) * reading.standardError;
  const errorEstimate = strike * planned.errorOf(reading.price, sampling);
  const greeks = greeksOf(reading, contract);
  bumps.forEach(({ greek }, index) => (greeks[greek] = slopes[index]));
  const simulated = ensemble.streams * realizationsPerStream(ensemble);
  const result: PriceResult = {
    price: strike * reading.price,
    standardError: strike * reading.standardError,
    errorEstimate,
    greeks,
    curve: inPriceUnits(readCurve(terms, driver.shares, problem, 0), strike),
    run: {
      ...(method === "mean"
        ? { backend: "cpu", adapter: cpu.meanAdapter }
        : { backend: main.kind, adapter: main.adapter }),
      method,
      process,
      seed,
      realizations: simulated,
      nodes: plan[0].pass.lattice.shape.length,
      batches: batchesIn(plan[0].pass),
      steps: stepsIn(plan[0].pass),
      nodeUpdates: Math.round(updatesIn(plan) * Math.max(1, simulated)),
      milliseconds: 0,
    },
    warnings: toleranceWarnings(brief, errorEstimate, strike * sampling, needed),
  };
  return { result, run: { terms, shares: driver.shares, brief } };
}

/** In price units, and within the signs that theory gives them. */
function greeksOf({ delta, gamma, theta }: Reading, contract: Contract): Greeks {
  const { strike, exercise, barrier, dividends = [], rate, dividendYield, volatility, model } = contract;
  const isVanilla = !barrier && dividends.length === 0;
  // An American with longer to run has every choice that a shorter one has, if the market never changes.
  const onlyDecays =
    isVanilla &&
    exercise === "american" &&
    !model &&
    [rate, dividendYield, volatility].every((term) => typeof term === "number");
  return {
    delta,
    gamma: (isVanilla ? Math.max(0, gamma) : gamma) / strike,
    theta: (onlyDecays ? Math.min(0, theta) : theta) * strike,
  };
}

/** The standard error aimed at, as a share of the tolerance. It leaves room for the pilot's own error. */
const NOISE_SHARE = 1 / 5.5;

async function sizeEnsemble(
  { contract, settings }: Brief,
  { plan, pilot }: Planned,
  cpu: Backend,
): Promise<{ realizations: number; needed: number }> {
  const least = defaultsFor(contract).realizations;
  if (settings.realizations !== undefined || !pilot)
    return { realizations: settings.realizations ?? least, needed: 0 };
  if (pilot.plan === plan) checkSize(plan, settings, least);
  const target = NOISE_SHARE * toleranceOf(contract, settings);
  const needed = await realizationsNeeded(pilot, settings.antithetic, target, cpu, settings.signal);
  return { realizations: affordableRealizations(plan, needed, least), needed };
}

function progressOf({ onProgress }: Settings, plan: Plan, runs: number): Controls["onWork"] {
  if (!onProgress) return undefined;
  const total = runs * ensembleCost(plan);
  let [done, reported] = [0, 0];
  return (cost) => {
    // Work that is redone on a new device, or a bumped plan that is a little larger, can overshoot.
    const fraction = Math.min(0.999, (done += cost) / total);
    if (fraction >= reported + 0.002) onProgress({ fraction: (reported = fraction) });
  };
}

export function inPriceUnits({ spots, prices, standardErrors }: Curve, strike: number): Curve {
  const scale = (value: number): number => value * strike;
  return { spots: spots.map(scale), prices: prices.map(scale), standardErrors: standardErrors.map(scale) };
}

function toleranceWarnings(
  { contract, settings }: Brief,
  errorEstimate: number,
  sampling: number,
  needed: number,
): string[] {
  const tolerance = toleranceOf(contract, settings) * contract.strike;
  if (errorEstimate <= tolerance) return [];
  let remedy = overridesPlan(settings)
    ? "Leave nodes, batches and alpha to the planner, or raise nodes and batches."
    : "The planner reached its limit of work; set nodes and batches to go further.";
  if (sampling > errorEstimate / 2) {
    remedy = `Most of it is sampling error: use more realizations${needed > 0 ? ` (about ${needed.toPrecision(1)})` : ""}, a smaller alpha, or method "mean".`;
  } else if (settings.process !== "folded")
    remedy = 'The paper\'s processes converge slowly: use more nodes, or process "folded".';
  return [
    `The tolerance of ${tolerance.toPrecision(2)} was not met: the error may be up to ${errorEstimate.toPrecision(2)}. ${remedy}`,
  ];
}
