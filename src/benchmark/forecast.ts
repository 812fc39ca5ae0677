// How long ensembles will take, before they run.
import { InputError } from "../common/errors.js";
import { problemsOf } from "../contract/problem.js";
import type { Backends } from "../engine/backends.js";
import { paceOf } from "../engine/forecast.js";
import { meanDriver } from "../host/drivers.js";
import type { Settings } from "../input/options.js";
import type { Contract } from "../models/registry.js";
import { ensembleCost, overAllCurves } from "../plan/cost.js";
import { makePlan } from "../plan/planner.js";
import { sizeEnsemble } from "../plan/realizations.js";
import { taskOf } from "../plan/task.js";

/** A whole price over its batches alone. */
const HOST_FACTOR = 1.7;

/** The mean over the contracts, from their plans and the back end's measured pace. A faulty contract counts as free. */
export async function secondsAContract(
  backends: Backends,
  contracts: readonly Contract[],
  settings: Settings,
): Promise<number> {
  const pace = await paceOf(backends.main);
  let cost = 0;
  for (const contract of contracts) {
    try {
      const task = taskOf(contract, settings, problemsOf(contract));
      if (!task) continue;
      const plan = await makePlan(task, meanDriver(backends.cpu.mean, {}));
      cost +=
        overAllCurves(plan.passes, ensembleCost) *
        (await sizeEnsemble(task, plan, backends.cpu)).realizations;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return (HOST_FACTOR * cost) / contracts.length / pace;
}
