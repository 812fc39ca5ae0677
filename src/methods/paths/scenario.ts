// One version of the market. A kernel runs several on the same random numbers, and those that hold the same objects
// share the work.
import type { Rate } from "../../finance/contract/term-structure.js";
import type { Matrix } from "../../base/numerics/eigen.js";
import { mixingOf } from "../../finance/products/correlation.js";
import type { Deal } from "../../finance/products/deal.js";
import type { Asset } from "../../finance/products/parse-market.js";

export interface Scenario {
  rate: Rate;
  assets: readonly Asset[];
  mixing: Matrix;
  /** The time that stands for today. */
  start: number;
  /** By asset: a factor on all its spots, where a bumped spot changes nothing else. */
  scales: Readonly<Record<number, number>>;
}

export function baseScenario({ market }: Deal): Scenario {
  return {
    rate: market.rate,
    assets: market.assets,
    mixing: mixingOf(market.correlation),
    start: 0,
    scales: {},
  };
}
