// How long ensembles will take, before they run.
import { InputError } from "../../base/common/errors.js";
import { problemsOf } from "../../finance/contract/problem.js";
import type { Backends } from "../../engine/backends.js";
import { paceOf } from "../../engine/forecast.js";
import { meanDriver } from "../../methods/lattice/host/drivers.js";
import type { Settings } from "../../finance/input/options.js";
import type { Contract } from "../../finance/models/registry.js";
import { ensembleCost, overAllCurves } from "../../methods/lattice/plan/cost.js";
import { makePlan } from "../../methods/lattice/plan/planner.js";
import { sizeEnsemble } from "../../methods/lattice/plan/realizations.js";
import { taskOf } from "../../methods/lattice/plan/task.js";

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
