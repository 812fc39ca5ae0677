import { onceKnockedIn } from "../../../finance/contract/problem.js";
import { type Conditions, ExerciseConditions } from "./conditions.js";
import type { Continuation } from "./continuation.js";
import { KnockInConditions } from "./knock-in.js";
import type { Pass } from "./pass.js";
import { StepConditions } from "./step-conditions.js";

export function conditionsFor({ problem, smoothsKinks }: Pass, continuation: Continuation): Conditions {
  if (problem.knockOuts.length + problem.dividends.length === 0)
    return new ExerciseConditions(problem, continuation, smoothsKinks);
  const becomes = onceKnockedIn(problem);
  return becomes
    ? new KnockInConditions(problem, becomes, continuation)
    : new StepConditions(problem, continuation, smoothsKinks);
}
