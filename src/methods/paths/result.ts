// The options and the result of a product's price.
import type { Warned } from "../../base/common/notices.js";
import type { Progress } from "../../base/common/progress.js";
import type { OutcomeStatistics } from "../../base/numerics/outcomes.js";
import type { ScriptProduct } from "../../finance/products/product.js";

/** What a product pays on one date, averaged over the paths. */
export interface CashFlow {
  time: number;
  /** The mean payment on this date, not discounted. */
  expected: number;
  /** The same in today's money. These add up to the price, within its error. */
  presentValue: number;
  /** That something is paid on this date. */
  probability: number;
  /** That the product ends early on this date: it is stopped, exercised or cancelled. */
  stopProbability: number;
  /** That it is exercised or cancelled on this date. Only for a product with such a right. */
  exerciseProbability?: number;
}

/** What `onProgress` receives while a product is priced. */
export interface ProductProgress extends Progress {
  /** As of the last round of paths. Absent before the first has ended. */
  estimate?: { price: number; errorEstimate: number; paths: number };
}

/** How `priceProduct` simulates. */
export interface ProductOptions {
  /** The total error wanted, in money. Default: 5e-4 of the notional, or else of the largest of strike and spots. */
  tolerance?: number;
  /** Exactly this many. Default: what the tolerance needs. */
  paths?: number;
  seed?: number;
  greeks?: boolean;
  /** What dates count from. Default: today. */
  date?: string | Date | null;
  signal?: AbortSignal;
  onProgress?: (progress: ProductProgress) => void;
}

/** Per unit of spot, volatility, year, rate and correlation. `PerAsset` is a list if the market has `assets`. */
export interface ProductGreeks<PerAsset = number | number[]> {
  delta: PerAsset;
  gamma: PerAsset;
  vega: PerAsset;
  theta: number;
  rho: number;
  /** For a shift of all pairs. Only with several assets. */
  correlation?: number;
}

export interface ProductRun {
  /** `closed-form` for a product that has ended, and only owes known amounts. */
  method: "paths" | "closed-form";
  backend: "gpu" | "cpu";
  adapter: string;
  /** Set if it came through a queue. */
  worker?: string;
  seed: number;
  paths: number;
  /** Of one path. */
  steps: number;
  /** Spent on writing and compiling kernels. It is no part of `milliseconds`. */
  compileMilliseconds: number;
  milliseconds: number;
}

/** A product's price with its error, its cash flows and, if asked for, its Greeks. */
export interface ProductResult<PerAsset = number | number[]> extends Warned {
  price: number;
  /** What is paid today. It is no part of `price`. Always present in a result. */
  dueToday?: number;
  standardError: number;
  /** Covers sampling, time steps, rounding and the gap between `bounds`, in at least 95 of 100 runs. */
  errorEstimate: number;
  /** For a product that can be exercised or cancelled: the true price lies between these. Each is widened by its sampling error. */
  bounds?: { lower: number; upper: number };
  greeks?: ProductGreeks<PerAsset>;
  /** A bound for each, in the sense of `errorEstimate`. */
  greekErrors?: ProductGreeks<PerAsset>;
  /** For each date on which the product can pay or stop. */
  cashFlows: CashFlow[];
  /** Of what a path pays in all, in today's money, over the first 262,144 paths at most. */
  distribution: Pick<OutcomeStatistics, "paths" | "mean" | "standardDeviation" | "histogram"> & {
    quantiles: { probability: number; value: number }[];
  };
  run: ProductRun;
}

/** What `solveProduct` looks for. */
export interface SolveOptions extends ProductOptions {
  /** A path such as `coupon.amount`, `redemption.barrier` or `terms.strike`. */
  field: string;
  price: number;
}

/** The term at which a product has the price that was asked for. */
export interface SolvedTerm<PerAsset = number | number[]> {
  value: number;
  /** Of `value`. */
  errorEstimate: number;
  /** The product at that value. */
  result: ProductResult<PerAsset>;
}

export type PreviewOptions = Pick<ProductOptions, "seed" | "date" | "signal">;

/** A product as a script, and some paths of its assets. */
export interface ProductPreview {
  /** It has the same price as the product. */
  script: ScriptProduct;
  /** Even steps from today to the last date. Empty for a product that has ended. */
  times: number[];
  /** `paths[path][asset][k]` is a spot at `times[k]`. There are 32 paths, and they go on after the product has stopped. */
  paths: number[][][];
}
