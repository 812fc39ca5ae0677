// The fixed workloads. A change to one, or to what it asks of the engine, needs a new version.
import { Recent } from "../../base/common/collections.js";
import { millisecondsOf } from "../../base/common/timing.js";
import type { Engine } from "../../engine/engine-type.js";
import { priceProduct } from "../../engine/price-product.js";
import type { NamedMarket } from "../../finance/market/named-market.js";
import type { Note } from "../../finance/products/product.js";
import { riskOf } from "../risk/risk.js";
import { AMERICAN_PUT, AMERICAN_PUT_VALUE } from "./measure.js";
import { randomAmericans, type RandomColumns } from "./random-columns.js";
import type { Headline } from "./report.js";

interface FixedWorkload extends Pick<Headline, "name" | "version" | "unit"> {
  size: number;
  /** The right answer at full size, and how well it is known. docs/performance.md says from what. */
  known: [value: number, error: number];
  run(engine: Engine, size: number, signal?: AbortSignal): Promise<[answer: number, error: number]>;
}

const NAMES = ["A", "B", "C", "D"];
export const SKEWED_MARKET: NamedMarket = {
  rate: 0.04,
  correlation: 0.6,
  assets: NAMES.map((name, k) => ({
    ...{ name, spot: 100, dividendYield: 0.01 * k },
    volatility: {
      times: [1, 3],
      spots: [40, 70, 100, 130, 200],
      values: [0.5, 0.3].map((skew) =>
        [0.9, 0.35, 0, -0.12, -0.16].map((lean) => 0.2 + 0.02 * k + skew * lean),
      ),
    },
  })),
};

export function noteNumber(k: number): Note {
  const times = { every: 0.25, until: 3 - (k % 3) };
  return {
    ...{ kind: "note", notional: 100, underlyings: NAMES.filter((_, own) => own !== (k + 3) % 4) },
    coupon: { times, amount: 0.02 + 0.0001 * k, barrier: 0.7, memory: true },
    autocall: { times, trigger: 1 - 0.001 * k },
    redemption: { barrier: 0.6 + 0.002 * k },
  };
}

/** Drawing them is no part of the work. */
const drawn = new Recent<number, RandomColumns>(2);

export const FIXED_WORKLOADS: FixedWorkload[] = [
  {
    ...{ name: "American put", version: 1, unit: "realizations", size: 2 ** 18 },
    known: [AMERICAN_PUT_VALUE, 1e-6],
    async run(engine, realizations, signal) {
      const { price, errorEstimate } = await engine.price(AMERICAN_PUT, { realizations, signal });
      return [price, errorEstimate];
    },
  },
  {
    ...{ name: "Americans in columns", version: 1, unit: "prices", size: 2 ** 17 },
    known: [36.12659, 1e-4],
    async run(engine, rows, signal) {
      const { price, errorEstimate } = await engine.priceColumns(
        drawn.get(rows, () => randomAmericans(rows, 1)),
        { signal },
      );
      const meanOf = (values: Float64Array): number => values.reduce((sum, value) => sum + value) / rows;
      return [meanOf(price), meanOf(errorEstimate)];
    },
  },
  {
    ...{ name: "autocallable", version: 1, unit: "paths", size: 2 ** 21 },
    known: [93.091, 0.026],
    async run(engine, paths, signal) {
      const { price, errorEstimate } = await priceProduct(engine, noteNumber(0), SKEWED_MARKET, {
        paths,
        signal,
      });
      return [price, errorEstimate];
    },
  },
  {
    ...{ name: "book of notes", version: 1, unit: "notes", size: 48 },
    known: [4515.01, 0.9],
    async run(engine, notes, signal) {
      const trades = Array.from({ length: notes }, (_, id) => ({ id, product: noteNumber(id) }));
      const { summary } = await riskOf(engine, { trades, market: SKEWED_MARKET }, { greeks: false, signal });
      return [summary.value, summary.errorEstimate];
    },
  },
];

const REPEATS = { least: 3, most: 9 };
/** A small run compiles. If that is quick, two whole ones follow, which fill caches and start threads. */
const WARM_UP = { share: 1 / 16, milliseconds: 200 };

export async function measureHeadline(
  engine: Engine,
  workload: FixedWorkload,
  budget: number,
  signal?: AbortSignal,
): Promise<Headline> {
  const { name, version, unit, size, known } = workload;
  const small = (): Promise<unknown> => workload.run(engine, size * WARM_UP.share, signal);
  await small();
  if ((await millisecondsOf(small)) < WARM_UP.milliseconds)
    for (let k = 0; k < 2; k++) await workload.run(engine, size, signal);
  const [rates, started] = [[] as number[], performance.now()];
  let [answer, isRight] = [NaN, true];
  while (
    rates.length < REPEATS.least ||
    (rates.length < REPEATS.most && performance.now() - started < budget)
  ) {
    let error = NaN;
    const milliseconds = await millisecondsOf(
      async () => ([answer, error] = await workload.run(engine, size, signal)),
    );
    rates.push((1000 * size) / milliseconds);
    // Twice a 95% bound, so that luck does not fail it.
    isRight &&= Math.abs(answer - known[0]) <= 2 * error + known[1];
  }
  rates.sort((a, b) => a - b);
  const perSecond = (rates[(rates.length - 1) >> 1] + rates[rates.length >> 1]) / 2;
  const spread = (rates[rates.length - 1] - rates[0]) / 2 / perSecond;
  return { name, version, unit, perSecond, spread, repeats: rates.length, answer, isRight };
}
