// Chooses a pass's conditions. Those of dividends and barriers are loaded when a contract first has any.
import { onceKnockedIn } from "../contract/problem.js";
import { type Conditions, ExerciseConditions } from "./conditions.js";
import type { Judge } from "./judge.js";
import type { Pass } from "./pass.js";

let loaded: [typeof import("./step-conditions.js"), typeof import("./knock-in.js")] | undefined;

export async function conditionsFor({ problem, smoothsKinks }: Pass, judge: Judge): Promise<Conditions> {
  if (problem.knockOuts.length + problem.dividends.length === 0)
    return new ExerciseConditions(problem, judge, smoothsKinks);
  const [steps, knockIns] = (loaded ??= await Promise.all([
    import("./step-conditions.js"),
    import("./knock-in.js"),
  ]));
  const becomes = onceKnockedIn(problem);
  return becomes
    ? new knockIns.KnockInConditions(problem, becomes, judge)
    : new steps.StepConditions(problem, judge, smoothsKinks);
}
