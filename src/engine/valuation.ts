// One price from start to end: plan, run, read out.
import { InputError } from "../base/common/errors.js";
import { eventLoop } from "../base/common/event-loop.js";
import { WorkCounter } from "../base/common/progress.js";
import { studentQuantile } from "../base/numerics/statistics.js";
import { realizationsPerStream } from "../compute/backends/backend.js";
import { greekWarnings } from "../finance/contract/greeks.js";
import { priceWarnings } from "../finance/contract/price-notices.js";
import { overflowIn, type Problem, problemsOf } from "../finance/contract/problem.js";
import { LEAST_DEVIATION } from "../finance/contract/tolerance.js";
import { unitWarnings } from "../finance/contract/unit-warnings.js";
import type { Settings } from "../finance/input/options.js";
import { type Contract, needsPaths } from "../finance/models/registry.js";
import type { Observers, Solution } from "../methods/lattice/host/batch-loop.js";
import {
  type Driver,
  type DriverControls,
  ensembleDriver,
  meanDriver,
  solve,
} from "../methods/lattice/host/drivers.js";
import { batchesIn, type Pass } from "../methods/lattice/host/pass.js";
import { inPriceUnits, readCurve, readPrice } from "../methods/lattice/host/readout.js";
import { type Bump, bumpsOf } from "../methods/lattice/plan/bumps.js";
import { checkSize, ensembleCost, overAllCurves, stepsIn, updatesIn } from "../methods/lattice/plan/cost.js";
import { refineGreeks, sizesAtTheMoney } from "../methods/lattice/plan/greek-ladder.js";
import { errorOf } from "../methods/lattice/plan/plan.js";
import { makePlan } from "../methods/lattice/plan/planner.js";
import { ensembleOf, sizeEnsemble } from "../methods/lattice/plan/realizations.js";
import { type Task, taskOf } from "../methods/lattice/plan/task.js";
import { type Backends, fasterBackend } from "./backends.js";
import { bumpedGreeks, settleGreeks } from "./greeks.js";
import { curveAtSpot, type PriceResult } from "./result.js";
import { toleranceWarnings, wastedRealizations } from "./warnings.js";
import { zeroVolatilityResult } from "./zero-volatility-result.js";

/** What a caller that wants more than the price can add to a run. */
export interface Extras {
  knots: readonly number[];
  observers(passes: readonly Pass[], driver: Driver): (index: number) => Partial<Observers>;
}

export interface Valuation {
  result: PriceResult;
  problems: readonly Problem[];
  /** Absent when nothing was run. */
  run?: { solutions: Solution[]; shares: Float64Array };
}

/** Asking for a module again would take longer than a lane does. */
let laneCode: Promise<typeof import("./lane-price.js")> | undefined;

export async function value(
  backends: Backends,
  contract: Contract,
  settings: Settings,
  extras?: Extras,
): Promise<Valuation> {
  while (eventLoop.isStarved()) await eventLoop.pause();
  const started = performance.now();
  settings.signal?.throwIfAborted();
  if (needsPaths(contract)) {
    if (extras)
      throw new InputError("model", contract.model, "is priced on paths, which give no curves: use price");
    const result = await (await import("./contract-on-paths.js")).valueOnPaths(backends, contract, settings);
    settings.onProgress?.({ fraction: 1 });
    return { result, problems: [] };
  }
  if (settings.process !== "folded")
    (await import("../methods/lattice/plan/paper-plan.js")).checkPaperSupport(contract, settings);
  const problems = problemsOf(contract);
  const inLane =
    settings.curve === false && settings.method === "mean" && !extras
      ? await (await (laneCode ??= import("./lane-price.js"))).priceInLane(backends.cpu, contract, settings)
      : undefined;
  const task = inLane ? undefined : taskOf(contract, settings, problems, extras?.knots);
  const neglected = contract.expiry > 0 && contract.volatility !== 0 ? LEAST_DEVIATION : 0;
  const outcome = task
    ? await counted(backends, settings, () => valueOnLattice(backends, task, extras))
    : { result: inLane ?? zeroVolatilityResult(problems, contract, settings, neglected) };
  if (settings.curve === false) outcome.result.curve = curveAtSpot(contract.spot, outcome.result);
  const { price, errorEstimate, greeks, greekErrors, curve } = outcome.result;
  if (
    ![[price, errorEstimate], Object.values(greeks), Object.values(greekErrors), curve.prices].every(
      (figures) => figures.every(Number.isFinite),
    )
  )
    throw overflowIn(problems[0]);
  Object.assign(
    outcome.result,
    priceWarnings([...unitWarnings(contract), ...(outcome.result.notices ?? [])]),
  );
  outcome.result.run.milliseconds = performance.now() - started;
  settings.onProgress?.({ fraction: 1 });
  return { ...outcome, problems };
}

async function counted<T>({ chooser }: Backends, { method }: Settings, run: () => Promise<T>): Promise<T> {
  if (!chooser || method === "mean") return run();
  chooser.running++;
  return run().finally(() => chooser.running--);
}

async function valueOnLattice(
  backends: Backends,
  task: Task,
  extras?: Extras,
): Promise<Omit<Valuation, "problems">> {
  const { contract, settings, stated } = task;
  const { signal, method, antithetic, seed, process } = settings;
  const { strike } = contract;
  const { cpu } = backends;
  const planning = settings.onProgress && new WorkCounter(settings.onProgress, "tolerance");
  planning?.expect(0, Infinity);
  const exactMean = meanDriver(cpu.mean, { signal, onWork: planning?.add });
  const plan = await makePlan(task, exactMean, (work) => planning?.expect(work, Infinity));
  const { passes } = plan;
  const { realizations, needed } =
    method === "mean" ? { realizations: 0, needed: 0 } : await sizeEnsemble(task, plan, cpu);
  if (plan.mean === undefined || settings.realizations !== undefined)
    checkSize(passes, settings, realizations);

  const bumpsFor = (problems: readonly Problem[]): Bump[] =>
    settings.greeks ? bumpsOf(problems, task.dynamics[0].deviation) : [];
  const refined = await refineGreeks(task, plan, bumpsFor(task.problems), exactMean);
  const bumps =
    method === "mean" && plan.mean ? [] : bumpsFor(process === "folded" ? task.problems : [stated]);
  const known = method === "mean" && !extras ? plan.mean : undefined;
  const runs = 1 + 2 * bumps.length;
  const running =
    settings.onProgress && new WorkCounter(settings.onProgress, method === "mean" ? "planner" : "mean");
  running?.expect((known ? runs - 1 : runs) * overAllCurves(passes, ensembleCost));
  const controls: DriverControls = { signal, onWork: running?.add };
  const ensemble = ensembleOf(realizations, antithetic);
  const main = method === "mean" ? cpu : await fasterBackend(backends, passes, realizations, runs);
  const driver =
    method === "mean" ? meanDriver(cpu.mean, controls) : ensembleDriver(main, ensemble, seed, controls);
  const [solutions, bumped] = await Promise.all([
    known ?? solve(passes, driver, extras?.observers(passes, driver)),
    bumpedGreeks(task, plan, bumps, driver),
  ]);

  const reading = readPrice(solutions, driver.shares, stated);
  const sampling = method === "mean" ? 0 : studentQuantile(ensemble.groups - 1) * reading.standardError;
  const errorEstimate = strike * errorOf(plan, reading.price, sampling);
  // By `mean` on the caller's own grid, the distance from the planner's is the grid's too.
  const noise = method === "mean" ? 0 : errorEstimate - strike * plan.gridError;
  const rounding = strike * (plan.rounding ?? 0);
  const errorParts = { sampling: noise, grid: errorEstimate - noise - rounding, rounding };
  const { greeks, errors, byMean } = settleGreeks(task, plan, { ...reading, ...bumped }, refined);
  const simulated = ensemble.streams * realizationsPerStream(ensemble);
  const result: PriceResult = {
    price: strike * reading.price,
    standardError: strike * reading.standardError,
    errorEstimate,
    errorParts,
    greeks,
    greekErrors: errors,
    curve: inPriceUnits(readCurve(solutions, driver.shares, stated, 0), strike),
    run: {
      ...(method === "mean"
        ? { backend: "cpu", adapter: cpu.meanAdapter }
        : { backend: main.kind, adapter: main.adapter }),
      method,
      process,
      seed,
      realizations: simulated,
      nodes: passes[0].lattice.shape.length,
      batches: batchesIn(passes[0]),
      steps: stepsIn(passes[0]),
      nodeUpdates: Math.round(overAllCurves(passes, updatesIn) * Math.max(1, simulated)),
      milliseconds: 0,
      ...(method === "ensemble" && byMean.length > 0 && { greeksByMean: byMean }),
    },
    ...priceWarnings([
      ...toleranceWarnings(task, errorEstimate, strike * sampling, needed),
      ...wastedRealizations(task, errorParts, strike * reading.standardError),
      // Greeks that were not asked for come with their bounds, and need no warning.
      ...(settings.greeks ? greekWarnings(greeks, errors, sizesAtTheMoney(task, strike)) : []),
    ]),
  };
  return { result, run: { solutions, shares: driver.shares } };
}
