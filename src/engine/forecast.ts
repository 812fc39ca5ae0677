// How long a run on the lattice will take, so that a long one can say so before it starts.
import type { Backend } from "../compute/backends/backend.js";
import { bestMilliseconds } from "../base/common/timing.js";
import type { Settings } from "../finance/input/options.js";
import { tabulate } from "../base/numerics/arrays.js";
import { ensembleCost, meanCost, overAllCurves } from "../methods/lattice/plan/cost.js";
import type { Plan } from "../methods/lattice/plan/plan.js";
import { ensembleOf } from "../methods/lattice/plan/realizations.js";
import { lineSweep, nodeUpdates } from "../compute/process/process.js";
import { BATCH_STEPS } from "../compute/process/strips.js";

const TIMED = { process: lineSweep(112, 0.1, 0.1), steps: BATCH_STEPS };
/** A timed batch must take this long, or a GPU's round trip would pass for its pace. */
const TIMED_MILLISECONDS = 20;
/** Less work than this is not long even in plain TypeScript. */
const SURELY_SHORT = 4e9;
/** Node updates a second in an exact mean with its step conditions, on an ordinary processor. */
const MEAN_PACE = 1e9;

/** Node updates a second in an ordinary batch, from `realizations` up to as many as it takes to tell. */
export async function paceOf(
  backend: Backend,
  realizations = 2 ** 14,
  signal?: AbortSignal,
): Promise<number> {
  const ensemble = ensembleOf(realizations, true);
  const curves = tabulate(ensemble.groups * TIMED.process.length, Math.sin);
  const advance = (): Promise<void> => backend.advance({ ...TIMED, ensemble, key: [1, 2], curves, signal });
  const milliseconds = await bestMilliseconds(advance, 0);
  return milliseconds < TIMED_MILLISECONDS && realizations < 2 ** 24
    ? paceOf(backend, 4 * realizations, signal)
    : (1000 * realizations * nodeUpdates(TIMED)) / milliseconds;
}

export interface Workload {
  plan: Plan;
  /** Of the plan's passes: one, and four more for vega and rho. */
  runs: number;
  realizations: number;
}

/** 0 for a run that is surely short, which is not worth timing a batch for. */
export async function secondsFor(
  backend: Backend,
  { method, signal }: Settings,
  { plan, runs, realizations }: Workload,
): Promise<number> {
  const work =
    runs *
    (method === "mean"
      ? overAllCurves(plan.passes, meanCost)
      : realizations * overAllCurves(plan.passes, ensembleCost));
  if (work < SURELY_SHORT) return 0;
  return work / (method === "mean" ? MEAN_PACE : await paceOf(backend, undefined, signal));
}
