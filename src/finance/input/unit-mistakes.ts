// Typed values that are legal, but were probably meant as percentages or as days.
import type { FlatFields } from "./flat-fields.js";
import { parseNumber } from "../../base/common/number-text.js";

/** By field, the size from which a fraction is suspect. */
const LIKELY_PERCENT = { volatility: 3, rate: 0.5, dividendYield: 0.5, drift: 1, cost: 0.05 };

const PLURALS: Partial<Record<string, string>> = {
  volatility: "volatilities",
  dividendYield: "yields",
  cost: "costs",
};

export const looksLikeDays = (years: number): boolean => Number.isInteger(years) && years > 5;

/** A value with its unit, such as 30y or 400%, is taken as meant. */
export function unitMistakesIn(fields: FlatFields): { field: string; problem: string }[] {
  const bare = (field: string): number => {
    const text = String(fields[field] ?? "").trim();
    return text.endsWith("%") ? NaN : (parseNumber(text) ?? NaN);
  };
  const expiry = bare("expiry");
  const mistakes = Object.entries(LIKELY_PERCENT).flatMap(([field, least]) => {
    const value = bare(field);
    return Math.abs(value) >= least
      ? {
          field,
          problem: `${value} means ${Number((100 * value).toPrecision(12))}%: ${PLURALS[field] ?? "rates"} are fractions, so for ${value}% write the sign`,
        }
      : [];
  });
  return looksLikeDays(expiry) && expiry < 1e5
    ? [
        {
          field: "expiry",
          problem: `${expiry} means ${expiry} years: write ${expiry}d for days, or ${expiry}y if years are meant`,
        },
        ...mistakes,
      ]
    : mistakes;
}
