// From a task to a plan: the ladder's own, or one that the caller shaped and that is held against it.
import { LIMITS } from "../../../base/common/limits.js";
import { LEAST_ROUNDED } from "../../../finance/contract/tolerance.js";
import type { Driver } from "../host/drivers.js";
import { customPasses, customResolution } from "./custom-plan.js";
import { climb, type Goal, resolutionOn } from "./ladder.js";
import type { Plan } from "./plan.js";
import { defaultsFor, overridesPlan, type Task, toleranceOf, withProblems } from "./task.js";

/** As shares of the price: about two units in the last place of f32, and what f64 gathers over a long pass with a wide margin. */
const ROUNDING = { ensemble: 2e-7, mean: 4e-9 };

export async function makePlan(
  task: Task,
  mean: Driver,
  onFurtherWork?: Goal["onFurtherWork"],
): Promise<Plan> {
  const { contract, settings, stated, knots } = task;
  const { realizations } = defaultsFor(contract);
  const isPlanned = settings.process === "folded" && !overridesPlan(settings);
  const goal: Goal = {
    tolerance: toleranceOf(task),
    affordFor: isPlanned && settings.method === "ensemble" ? realizations : 0,
    meanWork: LIMITS.plannedMeanWork,
    typicalRealizations: realizations,
    onFurtherWork,
  };
  const climbed = await climb(task, goal, mean);
  const { base, rungs, reference } = climbed;
  // No refinement shows rounding, or what lies beyond the grid's ends.
  const rounding = ROUNDING[settings.method] * Math.max(reference, LEAST_ROUNDED);
  const unseen = rounding + (task.dynamics[0].tailError ?? 0);
  const gridError = climbed.gridError + unseen;
  if (isPlanned) return { ...climbed, gridError, rounding };

  if (settings.process === "folded") {
    const resolution = customResolution(task, resolutionOn(base, rungs.length - 1));
    const passes = customPasses(task, resolution);
    const replan: Plan["replan"] = (problems) => customPasses(withProblems(task, problems), resolution);
    return { passes, gridError, rounding, reference, base, rungs, pilot: { passes, scale: 1 }, replan };
  }
  const { paperPasses, paperSetup } = await import("./paper-plan.js");
  const setup = paperSetup(stated, settings, contract.strike);
  // Bumps keep the grid and the α, so that they change nothing but the parameter.
  const replan: Plan["replan"] = ([problem]) =>
    paperPasses({ ...setup, problem: problem as typeof setup.problem }, settings, knots);
  return { passes: replan([stated]), gridError, rounding, reference, base, rungs, replan };
}
