// Rates and volatilities that are legal, but were probably typed as percentages.

import type { Notice } from "../../base/common/notices.js";
import type { ContractUnder } from "./contract.js";
import { PRICE_NOTICES } from "./price-notices.js";
import type { Rate } from "./term-structure.js";

/** A dividend, spread over a few days, is a huge yield and no mistake. */
function lasting(rate: Rate): readonly number[] {
  return typeof rate === "number"
    ? [rate]
    : rate.values.filter(
        (_, i) => (rate.times[i + 1] === undefined ? 1 : rate.times[i] - (rate.times[i - 1] ?? 0)) > 0.04,
      );
}

export function unitWarnings(
  contract: Pick<ContractUnder, "rate" | "dividendYield" | "volatility">,
): Notice[] {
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
