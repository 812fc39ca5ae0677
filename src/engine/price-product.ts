import * as z from "zod/mini";
import { LIMITS } from "../base/common/limits.js";
import { parse, record, wholeIn } from "../base/common/schemas.js";
import { optionFields } from "../finance/input/options.js";
import {
  type PreviewOptions,
  type ProductOptions,
  type ProductPreview,
  type ProductResult,
} from "../methods/paths/result.js";
import type { Product, ProductMarket } from "../finance/products/product.js";
import { backendsForPaths } from "./backends.js";
import type { Engine } from "./engine.js";
import { internalsOf } from "./internals.js";

const { tolerance, seed, greeks, signal, onProgress } = optionFields;
const optionsSchema = record({
  ...{ tolerance, seed, greeks, signal, onProgress },
  // One for each scramble.
  paths: z.optional(wholeIn(32, LIMITS.paths)),
  date: z.optional(z.unknown()),
});

export function parseProductOptions(options: unknown): ProductOptions {
  return parse(optionsSchema, options, "options") as ProductOptions;
}

type PerAsset<Market> = Market extends { assets: unknown } ? number[] : number;
type WithGreeks<Result extends ProductResult> = Result & Required<Pick<Result, "greeks" | "greekErrors">>;

/**
 * Prices a payoff on the path, or on several assets, by simulation: a named product, or a script of your own.
 *
 * @example
 * const asian = { kind: "asian", type: "call", strike: 100, times: { every: "1m", until: "1y" } } as const;
 * const { price, errorEstimate } = await priceProduct(engine, asian, { spot: 100, rate: 0.04, volatility: 0.25 });
 */
export function priceProduct<Market extends ProductMarket>(
  engine: Engine,
  product: Product,
  market: Market,
  options: ProductOptions & { greeks: true },
): Promise<WithGreeks<ProductResult<PerAsset<Market>>>>;
export function priceProduct<Market extends ProductMarket>(
  engine: Engine,
  product: Product,
  market: Market,
  options?: ProductOptions,
): Promise<ProductResult<PerAsset<Market>>>;
export async function priceProduct(
  engine: Engine,
  product: Product,
  market: ProductMarket,
  options: ProductOptions = {},
): Promise<ProductResult> {
  const { backends, supervised } = internalsOf(engine);
  const checked = parseProductOptions(options);
  // The caller may change its objects while the compiler loads.
  const [ownProduct, ownMarket] = [product, market].map(snapshotOf);
  return supervised(checked, async (own) => {
    const { dealOf, valueDeal } = await import("../methods/paths/value-deal.js");
    return valueDeal(
      await dealOf(ownProduct, ownMarket, own.date ?? undefined, own.signal),
      backendsForPaths(backends, own),
      own,
    );
  });
}

const previewSchema = record({ seed, signal, date: z.optional(z.unknown()) });

/** Checks a product, and gives its script and sample paths of its assets, as for an editor and a chart. */
export async function previewProduct(
  engine: Engine,
  product: Product,
  market: ProductMarket,
  options: PreviewOptions = {},
): Promise<ProductPreview> {
  const { backends, supervised } = internalsOf(engine);
  const checked = parse(previewSchema, options, "options") as PreviewOptions;
  const [ownProduct, ownMarket] = [product, market].map(snapshotOf);
  return supervised(checked, async (own) =>
    (await import("../methods/paths/preview.js")).preview(ownProduct, ownMarket, backends.cpu, own),
  );
}

/** What cannot be copied, such as a function, is left for the checks to refuse by name. */
function snapshotOf(input: unknown): unknown {
  try {
    return structuredClone(input);
  } catch {
    return input;
  }
}
