// A user's strict program against the library at commit e000dab: what that release added. It must never be edited to pass.
import { readFileSync } from "node:fs";
import * as library from "../../dist/node.js";
import type {
  CashFlow,
  Contract,
  FitOptions,
  Notice,
  Product,
  ProductDescription,
  ProductGreeks,
  ProductMarket,
  ProductOptions,
  ProductPreview,
  ProductProgress,
  ProductResult,
  Schedule,
  ScriptProduct,
  StoredTermSheet,
  TermSheet,
} from "../../dist/node.js";

const times: Schedule = { every: "3m", from: "2026-03-18", until: "2027-03-18", except: ["2026-12-18"] };
const option = { type: "call", strike: 100, expiry: 1 } as const;
const script: ScriptProduct = {
  kind: "script",
  notional: 100,
  terms: { cap: 5, on: true, weights: [1, 2] },
  state: { sum: 0 },
  events: [
    { times: [0.5, "1y"], script: "sum += weights[index] * spot; if (on) pay(Math.min(sum / 100, cap));" },
  ],
};
const products: Product[] = [
  script,
  { kind: "asian", type: "put", times, strike: 100, average: "geometric", expiry: 1 },
  { kind: "lookback", ...option, times: [0.5, 1] },
  { kind: "basket", ...option, weights: [0.5, 0.5], exerciseTimes: [0.5] },
  { kind: "worst-of", ...option },
  { kind: "cliquet", notional: 100, times, localFloor: 0, localCap: 0.05, globalFloor: 0, globalCap: 0.1 },
  { kind: "volatility-swap", notional: 100, times, strike: 0.2, cap: 0.5 },
  {
    ...{ kind: "autocallable", notional: 100, times, initial: [100, 90], trigger: 1.1, coupon: 0.02 },
    ...{ couponBarrier: 0.7, memory: true, barrier: 0.6, barrierTimes: [0.5], callable: false },
  },
];
const several = {
  rate: { times: [1], values: [0.03] },
  correlation: [
    [1, 0.5],
    [0.5, 1],
  ],
  assets: [
    { name: "A", spot: 100, volatility: 0.2, dividends: [{ time: "2026-09-01", amount: 1 }] },
    { spot: 90, dividendYield: 0.01, volatility: 0.3 },
  ],
  fixings: [{ time: "2026-03-18", spots: [98, 91] }],
} satisfies ProductMarket;
const rough: Contract = {
  ...{ ...option, spot: 100, rate: 0.02 },
  model: {
    kind: "rough-bergomi",
    hurst: 0.1,
    eta: 1,
    rho: -0.7,
    forwardVariance: { times: [1], values: [0.04] },
  },
};
export const fitting: FitOptions[] = [{ model: "local-heston", mixing: 0.5 }, { model: "rough-bergomi" }];

/** Code that reads a market or a product without narrowing it first. */
export function read(market: ProductMarket, product: Product, { every, until }: Schedule): unknown[] {
  const rate: number = typeof market.rate === "number" ? market.rate : market.rate.values[0];
  const spots: number[] = "assets" in market ? market.assets.map(({ spot }) => spot) : [market.spot];
  const correlation: number | readonly (readonly number[])[] | undefined =
    "assets" in market ? market.correlation : 1;
  const fixed = market.fixings?.map((fixing) => ("spot" in fixing ? fixing.spot : fixing.spots[0]));
  const coupon: number | undefined = product.kind === "autocallable" ? product.coupon : 0;
  return [rate, spots, correlation, fixed, coupon, every, until];
}

export async function useLibrary(): Promise<object> {
  const engine = await library.createEngine({ backend: "cpu" });
  const estimates: NonNullable<ProductProgress["estimate"]>[] = [];
  const options: ProductOptions = {
    ...{ paths: 1024, tolerance: 5, seed: 2, date: "2026-05-04", signal: new AbortController().signal },
    onProgress: ({ estimate }) => void (estimate && estimates.push(estimate)),
  };
  const results: ProductResult[] = [];
  for (const product of products) results.push(await library.priceProduct(engine, product, several, options));
  const withGreeks = await library.priceProduct(engine, products[4], several, { ...options, greeks: true });
  const greeks: ProductGreeks<number[]> = withGreeks.greeks;
  const alone = await library.priceProduct(
    engine,
    script,
    { spot: 100, rate: 0, volatility: 0.2 },
    { ...options, greeks: true },
  );
  const flows: CashFlow[] = alone.cashFlows;
  const preview: ProductPreview = await library.previewProduct(engine, products[1], several, {
    date: options.date,
    seed: 1,
  });
  const described: ProductDescription[] = library.describeProducts();
  const { sheets, isList } = library.readTermSheets(readFileSync("test/fixtures/term-sheets-e000dab.json"));
  const stored = sheets.flatMap((sheet): StoredTermSheet[] =>
    sheet instanceof library.InputError ? [] : [sheet],
  );
  const fields = {
    kind: "asian",
    type: "call",
    strike: "100",
    times: "1m,2m",
    spot: "100",
    rate: "4%",
    volatility: "20%",
  };
  const typed: TermSheet = library.termSheetFromFields(fields);
  const notices: Notice[] = results.flatMap((result) => result.notices ?? []);
  const outcome = {
    ...{ results, estimates, greeks, flows, preview, isList, typed, notices },
    figures: [withGreeks.greekErrors.delta[1], alone.greeks.delta, results[3].bounds?.lower],
    described: described.map(({ kind, about }) => ({ kind, about })),
    names: stored.map(({ name }) => name),
    sentences: notices.map((notice) => library.describeNotice(notice, (name) => name)),
    rough: await engine.price(rough, { realizations: 1024, tolerance: 5 }),
  };
  engine.dispose();
  return outcome;
}
