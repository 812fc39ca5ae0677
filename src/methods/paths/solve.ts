// Finds the term at which a product has a given price. Few paths find the place and the slope there, and full prices finish.
import { InputError, mustBe } from "../../base/common/errors.js";
import { nested, valueAt, withValueAt } from "../../base/common/field-paths.js";
import { significant } from "../../base/common/format.js";
import { unknownName } from "../../base/common/schemas.js";
import { clamp } from "../../base/numerics/arrays.js";
import { type Point, roughRoot, type Search } from "../../base/numerics/rough-root.js";
import type { Backend } from "../../compute/backends/backend.js";
import { parseStatedMarket } from "../../finance/market/stated-market.js";
import { NAMED_PRODUCTS } from "../../finance/products/catalogue.js";
import { dealIn } from "../../finance/products/deal.js";
import type { ProductField } from "../../finance/products/named/definition.js";
import { parseCommon } from "../../finance/products/parse-product.js";
import type { ProductOptions, ProductResult, SolvedTerm, SolveOptions } from "./result.js";
import { DEFAULT_TOLERANCE, valueDeal } from "./value-deal.js";

const ROUGH_PATHS = 2 ** 12;
/** The slope is taken over so many tolerances of price, which enough of those paths cross a trigger in. */
const SLOPE_SPAN = 6;
/** For what those paths leave uncertain of the slope. */
const SLOPE_MARGIN = 1.3;
const MOST_PRICES = 6;
/** A term with no limits of its own is sought within this factor of where it starts. */
const WIDEST = 1000;

function rangeOf(product: unknown, field: string): Omit<Search, "near"> {
  const { kind } = parseCommon(product);
  const fields: Partial<Record<string, ProductField>> =
    NAMED_PRODUCTS.find((each) => each.kind === kind)?.fields ?? {};
  const [given, name] = [valueAt(product, field), field.replace(/\[\d+\]$/, "")];
  const numbers = Object.entries(fields).flatMap(([each, own]) => (own && "min" in own ? each : []));
  const known = [...numbers, ...Object.keys(valueAt(product, "terms") ?? {}).map((each) => `terms.${each}`)];
  if (!known.includes(name)) throw unknownName("field", field, known, "the product's numbers");
  if (Array.isArray(given))
    throw new InputError(
      "field",
      field,
      `names a list: solve for one item, as in ${field}[0], or give the product one number there`,
    );
  const {
    min = -Infinity,
    max = Infinity,
    example,
  } = (fields[name] ?? {}) as Partial<Record<"min" | "max" | "example", number>>;
  if (typeof given !== "number" && (given !== undefined || !numbers.includes(field)))
    throw mustBe(field, given, "a number to start from");
  const first = given ?? example ?? clamp(0.1, min, max);
  const widest = WIDEST * (Math.abs(first) || 1);
  return {
    first,
    stride: Math.abs(first) / 8 || 0.05,
    low: Math.max(min, -widest),
    high: Math.min(max, widest),
  };
}

export async function solveDeal(
  given: unknown,
  market: unknown,
  backends: Record<"main" | "cpu", Backend>,
  { field, price, ...options }: SolveOptions,
): Promise<SolvedTerm> {
  const { seed, signal, onProgress } = options;
  const product = nested(given);
  const [whole, range] = [parseStatedMarket(market, options.date), rangeOf(product, field)];
  const dealAt = (at: number): ReturnType<typeof dealIn> =>
    dealIn(whole, withValueAt(product, field, at), signal);
  const priced = async (at: number, own: ProductOptions): Promise<ProductResult> =>
    valueDeal(await dealAt(at), backends, own);
  const { size } = await dealAt(range.first);
  const near = Math.max(options.tolerance ?? 0, DEFAULT_TOLERANCE * size);
  const paths = Math.min(ROUGH_PATHS, options.paths ?? Infinity);
  const missAt = async (at: number): Promise<number> =>
    (await priced(at, { seed, signal, paths, tolerance: 8 * near })).price - price;
  const points = await roughRoot(missAt, { ...range, near });
  const [best] = points;
  const apart = points
    .filter(({ value }) => Math.abs(value - best.value) > near / 100)
    .sort((a, b) => Math.abs(a.at - best.at) - Math.abs(b.at - best.at));
  const prices = points.map(({ value }) => significant(price + value, 6));
  if (apart.length === 0)
    throw new InputError(
      "field",
      field,
      `does not move the price, which stays at ${prices[0]}: choose another term`,
    );
  const unreachable = (): InputError =>
    new InputError(
      "price",
      price,
      `cannot be reached with ${field}: the nearest is about ${prices[0]}, at ${significant(best.at, 4)}. Change another term too`,
    );
  if (Math.abs(best.value) > SLOPE_SPAN * near) throw unreachable();

  const slopeTo = ({ at, value }: Point): number => (value - best.value) / (at - best.at);
  const beside =
    best.at +
    (apart[0].at - best.at) * Math.min(1, (SLOPE_SPAN * near) / Math.abs(apart[0].value - best.value));
  let slope =
    (beside === apart[0].at ? 0 : slopeTo({ at: beside, value: await missAt(beside) })) || slopeTo(apart[0]);
  let value = clamp(best.at - best.value / slope, range.low, range.high);
  for (let round = 0, last: Point | undefined; ; round++) {
    const result = await priced(value, {
      ...options,
      onProgress: (progress) =>
        onProgress?.({ ...progress, fraction: 1 - (1 - progress.fraction / 2) / 2 ** round }),
    });
    const miss = result.price - price;
    if (last && Math.abs(miss - last.value) > 4 * result.errorEstimate)
      slope = (miss - last.value) / (value - last.at);
    const next = clamp(value - miss / slope, range.low, range.high);
    if (
      Math.abs(miss) <= Math.max(result.errorEstimate / 4, 1e-9 * size) ||
      round + 1 === MOST_PRICES ||
      next === value
    ) {
      if (Math.abs(miss) > result.errorEstimate + near) throw unreachable();
      onProgress?.({ fraction: 1 });
      return {
        value,
        errorEstimate: (SLOPE_MARGIN * (result.errorEstimate + Math.abs(miss))) / Math.abs(slope),
        result,
      };
    }
    [last, value] = [{ at: value, value: miss }, next];
  }
}
