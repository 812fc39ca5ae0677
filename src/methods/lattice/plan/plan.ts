import type { Problem } from "../../../finance/contract/problem.js";
import type { Solution } from "../host/batch-loop.js";
import type { Pass } from "../host/pass.js";
import type { Resolution } from "./resolution.js";

/** The passes that make a price, with what is known of their error. */
export interface Plan {
  passes: readonly Pass[];
  /** Grid and exercise error, as a share of the strike. */
  gridError: number;
  /** The part of it that is rounding. */
  rounding?: number;
  /** The passes' exact mean, if planning has computed it already. */
  mean?: Solution[];
  /** The exact mean's price on the planner's own passes. */
  reference: number;
  /** The ladder's first fine resolution, and the exact means of the rungs that it has climbed. */
  base: Resolution;
  rungs: readonly Solution[][];
  /** A cheap stand-in for the passes, whose noise times `scale` is theirs. */
  pilot?: { passes: readonly Pass[]; scale: number };
  /** The same resolution for slightly different problems. */
  replan(problems: readonly Problem[]): Pass[];
}

/**
 * A bound on the error of a price from this plan, given the half-width of its sampling interval. That interval misses
 * the bias of exercise on a noisy mean, and whatever the caller's own passes add, so the price is held against the
 * reference too.
 */
export function errorOf({ gridError, reference }: Plan, price: number, sampling: number): number {
  return gridError + Math.max(sampling, Math.abs(price - reference));
}
