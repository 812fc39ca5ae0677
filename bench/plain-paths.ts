// Paths in small plain steps, written apart from the product, as a judge for several assets in local volatility.

import { sumOf, tabulate } from "../src/base/numerics/arrays.js";
import { type Estimate, estimate } from "../src/base/numerics/statistics.js";
import type { VolatilityTable } from "../src/finance/contract/contract.js";
import { lookUp, rowOf } from "../src/finance/contract/local-volatility.js";
import { seededUniform } from "../src/jobs/benchmark/random-columns.js";

export interface PlainMarket {
  rate: number;
  /** Of all pairs, and not negative. */
  correlation: number;
  assets: { spot: number; volatility: VolatilityTable }[];
}

const STEPS_A_YEAR = 200;

/** The mean of `payoff`, which gets the spots on each date and discounts for itself. Paths come in mirrored pairs. */
export function plainPrice(
  { rate, correlation, assets }: PlainMarket,
  times: number[],
  payoff: (spots: number[][]) => number,
  pairs: number,
  seed: number,
): Estimate {
  const uniform = seededUniform(seed);
  const normal = (): number =>
    Math.sqrt(-2 * Math.log(uniform(1e-12, 1))) * Math.cos(uniform(0, 2 * Math.PI));
  const values = tabulate(pairs, () => {
    const sides = [1, -1].map((sign) => ({
      sign,
      spots: assets.map(({ spot }) => spot),
      seen: [] as number[][],
    }));
    times.forEach((to, date) => {
      const from = times[date - 1] ?? 0;
      const count = Math.ceil(STEPS_A_YEAR * (to - from));
      const step = (to - from) / count;
      for (let k = 0; k < count; k++) {
        const common = Math.sqrt(correlation * step) * normal();
        assets.forEach(({ volatility: table }, asset) => {
          const shock = common + Math.sqrt((1 - correlation) * step) * normal();
          const row = table.values[rowOf(table, from + (k + 0.5) * step)];
          for (const { sign, spots } of sides) {
            const volatility = lookUp(table.spots, row, spots[asset]);
            spots[asset] *= Math.exp(rate * step + volatility * (sign * shock - (volatility * step) / 2));
          }
        });
      }
      for (const { spots, seen } of sides) seen.push([...spots]);
    });
    return sumOf(sides, ({ seen }) => payoff(seen)) / 2;
  });
  return estimate(
    tabulate(pairs, () => 1 / pairs),
    values,
  );
}
