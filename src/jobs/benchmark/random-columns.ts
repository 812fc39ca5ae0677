import type { OptionType } from "../../finance/contract/contract.js";
import { tabulate } from "../../base/numerics/arrays.js";
import { threefry } from "../../compute/process/threefry.js";

/** Seeded numbers, evenly spread between two bounds. */
export function seededUniform(seed: number): (low?: number, high?: number) => number {
  const words = new Uint32Array(2);
  let counter = 0;
  return (low = 0, high = 1) => {
    threefry([seed, 0], counter++, 0, words);
    return low + (high - low) * ((words[0] + 0.5) / 2 ** 32);
  };
}

export type RandomColumns = { type: OptionType[]; exercise: "american"; strike: number } & Record<
  "spot" | "expiry" | "rate" | "dividendYield" | "volatility",
  Float64Array
>;

/**
 * Distinct calls and puts within two deviations of the money: 2 days to 3 years in whole days, half of them spread
 * evenly and half by their logarithm; volatilities of 10% to 100%, rates up to 10% and yields up to 6%.
 */
export function randomAmericans(rows: number, seed: number): RandomColumns {
  const uniform = seededUniform(seed);
  const expiry = tabulate(rows, (i) => Math.round(i % 2 ? uniform(2, 1095) : 2 * 547.5 ** uniform()) / 365);
  const volatility = tabulate(rows, () => uniform(0.1, 1));
  return {
    type: Array.from({ length: rows }, () => (uniform() < 0.5 ? "call" : "put")),
    exercise: "american",
    spot: tabulate(rows, (i) => 100 * Math.exp(uniform(-2, 2) * volatility[i] * Math.sqrt(expiry[i]))),
    strike: 100,
    expiry,
    rate: tabulate(rows, () => uniform(0, 0.1)),
    dividendYield: tabulate(rows, () => uniform(0, 0.06)),
    volatility,
  };
}
