// What a result says about numbers that the caller should not take at face value.
import type { Notice } from "../base/common/notices.js";
import { PRICE_NOTICES, type Remedy } from "../finance/contract/price-notices.js";
import { NOISE_SHARE } from "../methods/lattice/plan/realizations.js";
import { defaultsFor, overridesPlan, type Task, toleranceOf } from "../methods/lattice/plan/task.js";
import type { PriceResult } from "./result.js";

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

/** From so many times the usual realizations on, with sampling below this share of the bound, most are wasted. */
const WASTE = { realizations: 8, sampling: 0.2 };
/** As a share of the strike: below it f32 rounds more than a finer grid gains. */
const LEAST_USEFUL_TOLERANCE = 1e-6;

export function wastedRealizations(
  { contract, settings }: Task,
  { sampling, grid, rounding }: NonNullable<PriceResult["errorParts"]>,
  standardError: number,
): Notice[] {
  const { realizations = 0, method, process } = settings;
  const share = sampling / (sampling + grid + rounding);
  const isMany =
    method === "ensemble" && realizations >= WASTE.realizations * defaultsFor(contract).realizations;
  if (!isMany || process !== "folded" || overridesPlan(settings) || !(share < WASTE.sampling)) return [];
  const wanted = Math.max(standardError / NOISE_SHARE, LEAST_USEFUL_TOLERANCE * contract.strike);
  const tolerance = Number(wanted.toPrecision(1));
  return tolerance < grid / 2 ? [PRICE_NOTICES.gridDominates({ share, tolerance })] : [];
}
