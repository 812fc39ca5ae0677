// Chooses a product's steps, and then adds paths until its price meets the tolerance.

import { InputError } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import type { Notice } from "../../base/common/notices.js";
import { clamp } from "../../base/numerics/arrays.js";
import type { Deal } from "../../finance/products/deal.js";
import { BoundPaths, powerBelow, type RunSetting } from "./bound-paths.js";
import { FIRST_PATHS, STANDARD_ERRORS } from "./errors.js";
import { type PriceSoFar, Pricing } from "./pricing.js";
import type { ProductProgress, ProductResult } from "./result.js";
import type { Choosing } from "./rights.js";
import { chooseSteps } from "./step-bias.js";
import { isEnough, pathsNeeded, shortfallsOf, type Wanted } from "./stopping.js";
import { workAllowed } from "./work.js";

export interface PathTarget extends Wanted {
  /** How the product's rights are used, if it has any. */
  choosing?: Choosing;
  /** Hears of the instructions that seem to be left, and how many the price's paths take in all, as Greeks repeat those. */
  expect(left: number, ofPaths?: number): void;
  onEstimate(estimate: NonNullable<ProductProgress["estimate"]>): void;
}

export type Priced = Pick<
  ProductResult,
  "price" | "standardError" | "errorEstimate" | "bounds" | "cashFlows" | "distribution"
> & {
  pricing: Pricing;
  /** The part of the error that comes from the model's approximation and from f32. */
  inexactness: number;
  warnings: Notice[];
};

function mostPaths({ instructions }: BoundPaths, work: number, paths?: number): number {
  if (paths === undefined) return clamp(powerBelow(work / instructions), 2 ** 10, 2 ** 29);
  if (paths * instructions <= LIMITS.pathWork) return paths;
  throw new InputError(
    "paths",
    paths,
    `is too many for this product: use at most ${Math.floor(LIMITS.pathWork / instructions)}`,
  );
}

/** Whether doubling the probe's paths would take more off the error, for its work, than doubling the price's. */
function favoursProbe(
  { sample, probe }: Pricing,
  { standardError, probeError, bias, sureBias, paths }: PriceSoFar,
  work: number,
): boolean {
  if (!probe || 2 * probe.paths * probe.instructions > work / 2 || probe.paths !== powerBelow(probe.paths))
    return false;
  const ofProbe = probeError ** 2 + ((bias - Math.max(0, sureBias)) * standardError) / STANDARD_ERRORS / 2;
  return (
    ofProbe / (probe.paths * probe.instructions) >
    (standardError ** 2 - probeError ** 2) / (paths * sample.bound.instructions)
  );
}

export async function priceOnPaths(deal: Deal, setting: RunSetting, target: PathTarget): Promise<Priced> {
  const work = workAllowed(setting, target.isAsked);
  const scenario = { deal, market: deal.market, choosing: target.choosing };
  const { timeline, probe } = await chooseSteps(scenario, setting, { ...target, work });
  const pricing = await Pricing.open({ ...scenario, timeline }, setting, probe);
  const { sample } = pricing;
  const most = mostPaths(sample.bound, work, target.paths);
  let [next, inAll] = [Math.min(FIRST_PATHS, most), target.paths ?? FIRST_PATHS];
  for (;;) {
    target.expect((inAll - sample.paths) * sample.bound.instructions, inAll * sample.bound.instructions);
    const measured = await pricing.measure(next, target.tolerance);
    const { price, standardError, error: errorEstimate, paths } = measured;
    target.onEstimate({ price, errorEstimate, paths });
    const isDone = isEnough(measured, target);
    if (
      !isDone &&
      probe &&
      2 * probe.paths <= (target.paths ? paths : Infinity) &&
      favoursProbe(pricing, measured, work)
    )
      await probe.extendTo(2 * probe.paths);
    else if (!isDone && paths < most) ({ next, inAll } = pathsNeeded(measured, target, most));
    else
      return {
        price,
        standardError,
        errorEstimate,
        ...pricing.details(price),
        pricing,
        inexactness: measured.ofModel + measured.rounding,
        warnings: shortfallsOf(measured, target),
      };
  }
}
