// What a result says about numbers that the caller should not take at face value.
import type { Notice } from "../base/common/notices.js";
import { PRICE_NOTICES, type Remedy } from "../finance/contract/price-notices.js";
import { overridesPlan, type Task, toleranceOf } from "../methods/lattice/plan/task.js";

export function toleranceWarnings(
  task: Task,
  errorEstimate: number,
  sampling: number,
  needed: number,
): Notice[] {
  const { contract, settings } = task;
  const tolerance = toleranceOf(task) * contract.strike;
  if (errorEstimate <= tolerance) return [];
  let remedy: Remedy = { kind: overridesPlan(settings) ? "planner" : "workLimit" };
  if (sampling > errorEstimate / 2) remedy = { kind: "realizations", needed };
  else if (settings.process !== "folded") remedy = { kind: "folded" };
  return [PRICE_NOTICES.missedTolerance({ tolerance, error: errorEstimate, remedy })];
}
