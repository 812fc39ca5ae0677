// How long ensembles will take, before they run.
import { InputError } from "../common/errors.js";
import { problemsOf } from "../contract/problem.js";
import type { Backends } from "../engine/backends.js";
import { meanDriver } from "../host/drivers.js";
import type { Settings } from "../input/options.js";
import type { Contract } from "../models/registry.js";
import { ensembleCost } from "../plan/cost.js";
import { makePlan } from "../plan/planner.js";
import { sizeEnsemble } from "../plan/realizations.js";
import { taskOf } from "../plan/task.js";
import { BATCH_STEPS } from "../process/strips.js";
import { foldedBatch, moveThroughput } from "./measure.js";
import type { Throughput } from "./report.js";

/** Realizations in the timed batch: about what a book keeps in flight. */
const TIMED_REALIZATIONS = 16384;
const TIMING_MILLISECONDS = 40;
/** A whole price over its batches alone. */
const HOST_FACTOR = 1.7;

/** The mean over the contracts, from their plans and the back end's measured pace. A faulty contract counts as free. */
export async function secondsAContract(
  backends: Backends,
  contracts: readonly Contract[],
  settings: Settings,
): Promise<number> {
  const timeBatch = (milliseconds: number): Promise<Throughput> =>
    moveThroughput(backends.main, foldedBatch(112, BATCH_STEPS), TIMED_REALIZATIONS, milliseconds);
  // The first compiles the kernel.
  await timeBatch(0);
  const timed = await timeBatch(TIMING_MILLISECONDS);
  let cost = 0;
  for (const contract of contracts) {
    try {
      const task = taskOf(contract, settings, problemsOf(contract));
      if (!task) continue;
      const plan = await makePlan(task, meanDriver(backends.cpu.mean, {}));
      cost += ensembleCost(plan.passes) * (await sizeEnsemble(task, plan, backends.cpu)).realizations;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return (HOST_FACTOR * cost) / contracts.length / timed.nodeUpdatesPerSecond;
}
