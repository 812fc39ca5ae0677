// What a result says about numbers that the caller should not take at face value.
import type { Notice } from "../base/common/notices.js";
import { PRICE_NOTICES, type Remedy } from "../finance/contract/price-notices.js";
import type { Rate } from "../finance/contract/term-structure.js";
import type { Contract } from "../finance/models/registry.js";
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

/** A dividend, spread over a few days, is a huge yield and no mistake. */
function lasting(rate: Rate): readonly number[] {
  return typeof rate === "number"
    ? [rate]
    : rate.values.filter(
        (_, i) => (rate.times[i + 1] === undefined ? 1 : rate.times[i] - (rate.times[i - 1] ?? 0)) > 0.04,
      );
}

/** Values that are legal but were probably typed as percentages. */
export function unitWarnings(contract: Pick<Contract, "rate" | "dividendYield" | "volatility">): Notice[] {
  const { rate, dividendYield = 0, volatility = 0 } = contract;
  if ([rate, dividendYield, volatility].every((value) => typeof value === "number" && Math.abs(value) < 1))
    return [];
  const suspects: [field: string, values: readonly number[], threshold: number][] = [
    ["rate", lasting(rate), 1],
    ["dividendYield", lasting(dividendYield), 1],
    ["volatility", typeof contract.volatility === "number" ? [contract.volatility] : [], 5.5],
  ];
  return suspects.flatMap(([field, values, threshold]) => {
    const value = values.find((candidate) => Math.abs(candidate) >= threshold);
    return value === undefined ? [] : PRICE_NOTICES.likelyPercent({ field, value });
  });
}

export function withoutUnitWarnings(notices: readonly Notice[] = []): Notice[] {
  return notices.filter((notice) => !PRICE_NOTICES.likelyPercent.is(notice));
}
