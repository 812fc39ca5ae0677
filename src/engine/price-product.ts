import * as z from "zod/mini";
import { isoDate } from "../base/calendar/dates.js";
import { dayOfDate } from "../base/calendar/spans.js";
import { LIMITS } from "../base/common/limits.js";
import { numberIn, parse, record, snapshotOf, wholeIn } from "../base/common/schemas.js";
import { optionFields } from "../finance/input/options.js";
import type { NamedMarket } from "../finance/market/named-market.js";
import type { AnyProduct, ProductMarket } from "../finance/products/product.js";
import type {
  PreviewOptions,
  ProductOptions,
  ProductPreview,
  ProductResult,
  SolvedTerm,
  SolveOptions,
} from "../methods/paths/result.js";
import { backendsForPaths } from "./backends.js";
import type { Engine } from "./engine-type.js";
import { internalsOf } from "./internals.js";
import { type Remote, runRemotely } from "./remote.js";

const { tolerance, seed, greeks, signal, onProgress } = optionFields;
const productOptionFields = {
  ...{ tolerance, seed, greeks, signal, onProgress },
  // One for each scramble.
  paths: z.optional(wholeIn(32, LIMITS.paths)),
  date: z.optional(z.unknown()),
};
export const productOptionsSchema = record(productOptionFields);

export function parseProductOptions(options: unknown): ProductOptions {
  return parse(productOptionsSchema, options, "options") as ProductOptions;
}

/** A job names its date, as a worker's clock may show another. */
function elsewhere<Result>(
  remote: Remote,
  name: string,
  product: unknown,
  market: unknown,
  options: ProductOptions,
): Promise<Result> {
  const date = options.date ?? (market as NamedMarket | undefined)?.date ?? isoDate(dayOfDate(new Date()));
  return runRemotely(remote, name, { product, market }, { ...options, date } as ProductOptions);
}

type PerAsset<Market> = Market extends { assets: unknown }
  ? number[]
  : NamedMarket extends Market
    ? number | number[]
    : number;
type WithGreeks<Result extends ProductResult> = Result & Required<Pick<Result, "greeks" | "greekErrors">>;

/**
 * Prices a payoff on the path, or on several assets, by simulation: a named product, or a script of your own.
 *
 * @example
 * const asian = { kind: "asian", type: "call", strike: 100, times: { every: "1m", until: "1y" } } as const;
 * const { price, errorEstimate } = await priceProduct(engine, asian, { spot: 100, rate: 0.04, volatility: 0.25 });
 */
export function priceProduct<Market extends ProductMarket | NamedMarket>(
  engine: Engine,
  product: AnyProduct,
  market: Market,
  options: ProductOptions & { greeks: true },
): Promise<WithGreeks<ProductResult<PerAsset<Market>>>>;
export function priceProduct<Market extends ProductMarket | NamedMarket>(
  engine: Engine,
  product: AnyProduct,
  market: Market,
  options?: ProductOptions,
): Promise<ProductResult<PerAsset<Market>>>;
export async function priceProduct(
  engine: Engine,
  product: AnyProduct,
  market: ProductMarket | NamedMarket,
  options: ProductOptions = {},
): Promise<ProductResult> {
  const { backends, supervised } = internalsOf(engine);
  const checked = parseProductOptions(options);
  const [ownProduct, ownMarket] = [product, market].map(snapshotOf);
  return supervised(checked, async (own) => {
    if (backends.remote) return elsewhere(backends.remote, "product", ownProduct, ownMarket, own);
    const { dealOf, valueDeal } = await import("../methods/paths/value-deal.js");
    return valueDeal(
      await dealOf(ownProduct, ownMarket, own.date ?? undefined, own.signal),
      backendsForPaths(backends, own),
      own,
    );
  });
}

export const solveSchema = record({
  ...productOptionFields,
  field: z.string({ error: 'the path of a term, such as "coupon.amount"' }),
  price: numberIn(-LIMITS.money, LIMITS.money),
});

/**
 * Finds the term at which a product is worth `price`.
 *
 * @example
 * const { value } = await solveProduct(engine, note, market, { field: "coupon.amount", price: 985 });
 */
export async function solveProduct<Market extends ProductMarket | NamedMarket>(
  engine: Engine,
  product: AnyProduct,
  market: Market,
  options: SolveOptions,
): Promise<SolvedTerm<PerAsset<Market>>> {
  const { backends, supervised } = internalsOf(engine);
  const checked = parse(solveSchema, options, "options") as SolveOptions;
  const [ownProduct, ownMarket] = [product, market].map(snapshotOf);
  return supervised(checked, async (own) => {
    if (backends.remote)
      return elsewhere<SolvedTerm<PerAsset<Market>>>(backends.remote, "solve", ownProduct, ownMarket, own);
    const { solveDeal } = await import("../methods/paths/solve.js");
    return (await solveDeal(ownProduct, ownMarket, backendsForPaths(backends, own), own)) as SolvedTerm<
      PerAsset<Market>
    >;
  });
}

const previewSchema = record({ seed, signal, date: z.optional(z.unknown()) });

/** Checks a product, and gives its script and sample paths of its assets, as for an editor and a chart. */
export async function previewProduct(
  engine: Engine,
  product: AnyProduct,
  market: ProductMarket | NamedMarket,
  options: PreviewOptions = {},
): Promise<ProductPreview> {
  const { backends, supervised } = internalsOf(engine);
  const checked = parse(previewSchema, options, "options") as PreviewOptions;
  const [ownProduct, ownMarket] = [product, market].map(snapshotOf);
  return supervised(checked, async (own) =>
    (await import("../methods/paths/preview.js")).preview(ownProduct, ownMarket, backends.cpu, own),
  );
}
