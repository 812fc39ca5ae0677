// When a price has enough paths, how many more it needs, and what to say if it falls short.

import type { Notice } from "../../base/common/notices.js";
import { clamp } from "../../base/numerics/arrays.js";
import { PRODUCT_NOTICES } from "../../finance/products/notices.js";
import { LEAST_EFFECTIVE_PATHS, STANDARD_ERRORS, STOPPING_SHARE } from "./errors.js";
import { type PriceSoFar, PATHS_WITH_TOTALS } from "./pricing.js";

export interface Wanted {
  tolerance: number;
  /** Whether the caller set the tolerance. */
  isAsked: boolean;
  /** Exactly this many. */
  paths?: number;
}

const MOST_GROWTH = 8;

const isRare = ({ effectivePaths }: PriceSoFar): boolean => effectivePaths < LEAST_EFFECTIVE_PATHS;

export function isEnough(measured: PriceSoFar, { tolerance, paths }: Wanted): boolean {
  const { standardError, bias, sureBias, ofModel, rounding, error } = measured;
  if (paths !== undefined || (isRare(measured) && measured.paths < PATHS_WITH_TOTALS)) return false;
  const isHopeless =
    STANDARD_ERRORS * standardError < rounding / 4 ||
    (sureBias + ofModel > tolerance && 10 * standardError < bias + ofModel);
  return error <= STOPPING_SHARE * tolerance || isHopeless;
}

/** How many paths it seems to need in all, and how many the next round takes. */
export function pathsNeeded(
  measured: PriceSoFar,
  { tolerance, paths }: Wanted,
  most: number,
): Record<"inAll" | "next", number> {
  // Sobol's error falls between 1 / √n and 1 / n, and whole powers of two keep its balance.
  const excess =
    paths || isRare(measured) ? MOST_GROWTH : (measured.error / (STOPPING_SHARE * tolerance)) ** 1.3;
  const growth = 2 ** Math.ceil(Math.log2(excess));
  return {
    inAll: paths ?? Math.min(most, measured.paths * Math.max(2, growth)),
    next: Math.min(most, measured.paths * clamp(growth, 2, MOST_GROWTH)),
  };
}

export function shortfallsOf(measured: PriceSoFar, { tolerance, isAsked, paths }: Wanted): Notice[] {
  const { error, rounding, ofModel, sureBias, effectivePaths } = measured;
  const warnings = isRare(measured)
    ? [PRODUCT_NOTICES.rarePayoff({ paths: measured.paths, telling: Math.round(effectivePaths) })]
    : [];
  if (error <= tolerance || (paths && !isAsked)) return warnings;
  const parts = { rounding, model: ofModel, steps: sureBias };
  const cause =
    (["rounding", "model", "steps"] as const).find((name) => 2 * parts[name] > error) ??
    (paths ? "paths" : "work");
  return [...warnings, PRODUCT_NOTICES.productTolerance({ tolerance, error, cause })];
}
