import type { Plan } from "../plan/plan.js";
import type { Observers } from "./batch-loop.js";
import type { Driver } from "./drivers.js";
import type { Term } from "./readout.js";

/** Runs a plan's passes side by side, so that their batches share submits. */
export function runPlan(
  plan: Plan,
  driver: Driver,
  observers?: (index: number) => Partial<Observers>,
): Promise<Term[]> {
  return Promise.all(
    plan.map(async ({ weight, pass }, index) => ({
      weight,
      pass,
      result: await driver.run(pass, observers?.(index)),
    })),
  );
}
