import type { Problem } from "../contract/problem.js";
import type { Solution } from "../host/batch-loop.js";
import type { Pass } from "../host/pass.js";

/** The passes that make a price, with what is known of their error. */
export interface Plan {
  passes: readonly Pass[];
  /** Grid and exercise error, as a share of the strike. */
  gridError: number;
  /** The passes' exact mean, if planning has computed it already. */
  mean?: Solution[];
  /** The planner's own price, for a plan that the caller shaped and that need not converge in an orderly way. */
  reference?: number;
  /** A cheap stand-in for the passes, whose noise times `scale` is theirs. */
  pilot?: { passes: readonly Pass[]; scale: number };
  /** The same resolution for slightly different problems. */
  replan(problems: readonly Problem[]): Pass[];
}

/** A bound on the error of a price from this plan, given the half-width of its sampling interval. */
export function errorOf({ gridError, reference }: Plan, price: number, sampling: number): number {
  return gridError + Math.max(sampling, Math.abs(price - (reference ?? price)));
}
