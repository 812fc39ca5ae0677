// Greeks on paths: by adjoints where those can be had, and by bumps for the rest.

import { clamp } from "../../base/numerics/arrays.js";
import type { Deal } from "../../finance/products/deal.js";
import { greeksByAdjoints } from "./adjoint-greeks.js";
import { powerBelow, type RunSetting } from "./bound-paths.js";
import { greeksByBumps } from "./bumped-greeks.js";
import type { Difference } from "./differences.js";
import { FIRST_PATHS } from "./errors.js";
import { AIMS, BIAS_PATHS, type Found, type GreekJob } from "./greek-errors.js";
import type { PathTarget } from "./price.js";
import { Pricing } from "./pricing.js";
import type { ProductGreeks, ProductResult } from "./result.js";
import { hasAdjoints } from "./sweep.js";
import { workAllowed } from "./work.js";

/** Adjoints, and then bumps, each get this share of the work that a price may take. */
const WORK_SHARE = 0.4;

/** Assets that the product does not read have Greeks of 0. */
export function gathered(
  found: readonly Found[],
  { stated }: Deal,
): Required<Pick<ProductResult, "greeks" | "greekErrors">> {
  const [greeks, greekErrors] = (["value", "error"] as const).map((part) => {
    const entries = Object.keys(AIMS).flatMap((name) => {
      const own = found.filter((each) => each.name === name);
      if (own.length === 0) return [];
      const perAsset = stated.data.assets.map(
        (_, asset) => (own.find((each) => each.asset === asset)?.[part] ?? 0) + 0,
      );
      return [[name, stated.whole.isList && own[0].asset !== undefined ? perAsset : own[0][part] + 0]];
    });
    return Object.fromEntries(entries) as ProductGreeks;
  });
  return { greeks, greekErrors };
}

/** About the work of all Greeks, over that of as many paths of the price. */
export const costOfGreeks = (deal: Deal, setting: RunSetting): number =>
  hasAdjoints(deal, setting) ? 5 : 2 * (1 + BIAS_PATHS) * (2 * deal.market.assets.length + 3);

export interface GreekWishes {
  /** The tolerance over its default. */
  looseness: number;
  /** Exactly this many, in place of the price's. */
  paths?: number;
  /** For judging adjoints. */
  isByBumps?: boolean;
}

export async function greeksOnPaths(
  pricing: Pricing,
  differences: Difference[],
  target: PathTarget,
  wishes: GreekWishes,
): Promise<Found[]> {
  const { paths, bound } = pricing.sample;
  const { looseness, paths: exactly = target.paths, isByBumps } = wishes;
  const work = WORK_SHARE * workAllowed(bound.setting, target.isAsked && looseness < 1);
  const job: GreekJob = {
    pricing,
    target: { ...target, paths: exactly },
    looseness: clamp(looseness, 0.1, 10),
    mostPaths(instructions) {
      target.expect((exactly ?? paths) * instructions);
      return exactly ?? Math.max(paths, powerBelow(work / instructions));
    },
    mayNarrow: (own, most) => 4 * own <= most || own <= FIRST_PATHS,
  };
  const swept = isByBumps ? [] : await greeksByAdjoints(differences, job);
  const isSwept = ({ key, typical }: Difference): boolean =>
    swept.filter((found) => found.key === key).length === typical.length;
  const bumped = await greeksByBumps(
    differences.filter((difference) => !isSwept(difference)),
    job,
  );
  // A gamma by bumps brings a second delta.
  const isSame = (a: Found, b: Found): boolean => a.key === b.key && a.name === b.name;
  return [...swept, ...bumped].filter(
    (own, k, all) => !all.some((other, j) => isSame(own, other) && (other.error - own.error || j - k) < 0),
  );
}
