// The result for a product that has ended, and only owes known amounts.

import type { Warned } from "../../base/common/notices.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { Outcomes } from "../../base/numerics/outcomes.js";
import { accrued } from "../../finance/contract/term-structure.js";
import type { Deal } from "../../finance/products/deal.js";
import type { Found } from "./greek-errors.js";
import { gathered } from "./greeks.js";
import { Ledger } from "./ledger.js";
import type { ProductOptions, ProductResult } from "./result.js";
import { discountOf, owedValue } from "./scenario.js";

export function settled(deal: Deal, { greeks, seed = 1 }: ProductOptions): Omit<ProductResult, keyof Warned> {
  const { script, market, stated, size } = deal;
  const price = owedValue({ deal, market });
  const discount = (time: number): number => discountOf(market, time);
  const outcomes = new Outcomes(size);
  outcomes.add(Float32Array.of(price, price));
  const { quantiles, histogram } = outcomes.statistics(1);
  const exact = {
    theta: (price * accrued(market.discount, 0, 1e-9)) / 1e-9,
    rho: -sumOf(script.owed, ({ time, amount }) => time * amount * discount(time)),
    ...(stated.data.assets.length > 1 && { correlation: 0 }),
  };
  const found = [
    ...["delta", "gamma", "vega"].map((name) => ({ name, asset: 0, value: 0, error: 0 })),
    ...Object.entries(exact).map(([name, value]) => ({ name, value, error: 0 })),
  ];
  return {
    price,
    standardError: 0,
    errorEstimate: 0,
    ...(greeks && gathered(found as Found[], deal)),
    cashFlows: new Ledger(deal).cashFlows(discount),
    distribution: {
      paths: 0,
      mean: price,
      standardDeviation: 0,
      quantiles: quantiles.map(({ probability }) => ({ probability, value: price })),
      histogram: { edges: histogram.edges.slice(0, 2).fill(price), counts: [0] },
    },
    run: {
      method: "closed-form",
      backend: "cpu",
      adapter: "closed form",
      seed,
      paths: 0,
      steps: 0,
      compileMilliseconds: 0,
      milliseconds: 0,
    },
  };
}
