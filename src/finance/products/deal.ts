// A product in its market, checked and taken up to today: all that the path engine needs.
import { Dates } from "../../base/calendar/schedule.js";
import { InputError, mustBe, withAllMissing } from "../../base/common/errors.js";
import { paced, type Work } from "../../base/common/event-loop.js";
import { LIMITS } from "../../base/common/limits.js";
import { isSameNotice, type Notice } from "../../base/common/notices.js";
import { isObject } from "../../base/common/schemas.js";
import { maxOf } from "../../base/numerics/arrays.js";
import { nearTimesMerged, SAME_TIME } from "../../base/numerics/times.js";
import { escrowOf } from "../contract/dividends.js";
import { valuesOf } from "../contract/term-structure.js";
import { unitWarnings } from "../contract/unit-warnings.js";
import { usesVolatility } from "../input/flat-fields.js";
import { type Asset, type MarketData, openingSpot, partOf } from "../market/market-data.js";
import { parseStatedMarket, type StatedMarket } from "../market/stated-market.js";
import { pathModelOf } from "../models/path-models.js";
import { type CompiledScript, compileScript } from "../script/compile.js";
import { NAMED_PRODUCTS } from "./catalogue.js";
import type { ProductField } from "./named/definition.js";
import { PRODUCT_NOTICES } from "./notices.js";
import { type CheckedProduct, parseProduct } from "./parse-product.js";
import { ProductPast } from "./past.js";

export interface Deal {
  product: CheckedProduct;
  script: CompiledScript;
  /** Only the assets that the script reads, with their dividends up to the last event. */
  market: MarketData;
  /** The whole market. */
  stated: StatedMarket;
  /** By asset: those of its fixings. */
  pastExtremes: Record<"lows" | "highs", number>[];
  /** By asset, for one whose tail is heavy: the units of it that the product pays when it is very high. */
  controls?: number[];
  /** Of the tables, if local volatility takes large steps. */
  fineness?: number;
  /** Of the last event to come, or 0. */
  horizon: number;
  /** The money that errors are measured against. */
  size: number;
  warnings: Notice[];
}

/** |rate| × years. More would leave the range of f32. */
const MOST_GROWTH = 40;

function checkAsset(asset: Asset, horizon: number, path: string): void {
  const { rate } = asset;
  for (const [field, term] of [
    ["market.rate", rate],
    [`${path}.dividendYield`, asset.dividendYield],
  ] as const) {
    const excessive = valuesOf(term).find((value) => Math.abs(value) * horizon > MOST_GROWTH);
    if (excessive !== undefined)
      throw mustBe(field, excessive, `at most ${MOST_GROWTH} / years in size (a fraction: 0.05 is 5%)`);
  }
  const { variance, jumps = 0 } = pathModelOf(asset);
  const field = `${path}.${asset.model ? "model" : "volatility"}`;
  if (!(Math.sqrt(variance * horizon) <= LIMITS.pathDeviation))
    throw new InputError(
      field,
      asset.model ?? asset.volatility,
      `gives ln S a standard deviation of ${Math.sqrt(variance * horizon).toPrecision(3)} by the last date, and the limit is ${LIMITS.pathDeviation}. Volatilities are fractions: 0.2 is 20%`,
    );
  if (jumps * horizon > LIMITS.jumpsAPath)
    throw mustBe(`${field}.intensity`, jumps, `at most ${LIMITS.jumpsAPath} jumps by the last date`);
  if (asset.isEscrowed && escrowOf(asset.dividends, rate)(0) >= openingSpot(asset))
    throw new InputError(
      `${path}.dividends`,
      asset.dividends,
      'are worth more than the spot, and escrowed ones must not be: use dividendModel "spot"',
    );
}

/** Of a named product and a market of one asset. */
function missingIn(product: unknown, market: unknown): string[] {
  if (!isObject(product) || !isObject(market)) return [];
  const { fields = {} } = NAMED_PRODUCTS.find(({ kind }) => kind === product.kind) ?? {};
  const ofAsset = market.assets ? [] : ["spot", ...(usesVolatility(market.model) ? ["volatility"] : [])];
  return [
    ...[...ofAsset, "rate"].filter((name) => market[name] === undefined).map((name) => `market.${name}`),
    ...Object.entries<ProductField>(fields).flatMap(([name, { isOptional }]) =>
      isOptional || product[name] !== undefined ? [] : name,
    ),
  ];
}

export function dealOf(
  product: unknown,
  market: unknown,
  date?: unknown,
  signal?: AbortSignal,
): Promise<Deal> {
  const made = async (): Promise<Deal> => {
    const dates = new Dates(date);
    return paced(dealIn(product, await parseStatedMarket(market, dates), dates), signal);
  };
  return made().catch((error: unknown) => {
    throw withAllMissing(missingIn(product, market), error);
  });
}

/** With times that differ only by rounding made one. */
function withMergedDates(given: CheckedProduct): {
  product: CheckedProduct;
  merged: (time: number) => number;
  last: number;
} {
  const eventTimes = given.events.flatMap(({ times }) => times);
  const merged = nearTimesMerged([0, ...eventTimes], SAME_TIME);
  if (new Set(eventTimes.map(merged)).size > LIMITS.productDates)
    throw new InputError(
      "events",
      given.events,
      `have more than ${LIMITS.productDates} dates together: use fewer`,
    );
  const product = {
    ...given,
    events: given.events.map((event) => ({ ...event, times: event.times.map(merged) })),
  };
  product.events.forEach(({ times }, k) => {
    const twice = times.find((time, i) => time === times[i - 1]);
    if (twice !== undefined)
      throw new InputError(
        `events[${k}].times`,
        twice,
        `has ${twice} twice, within ${SAME_TIME} years: keep one`,
      );
  });
  return { product, merged, last: Math.max(0, maxOf(eventTimes.map(merged))) };
}

function* dealIn(input: unknown, stated: StatedMarket, dates: Dates): Work<Deal> {
  const warnings: Notice[] = [];
  const spots = stated.data.assets.map(({ spot }) => spot);
  const given = yield* parseProduct(input, spots, dates, (notice) => warnings.push(notice));
  const { product, merged, last } = withMergedDates(given);
  yield;
  const past = new ProductPast(stated, product, dates);
  const script = yield* compileScript(product, spots.length, past);
  past.checkCutOff(script.assets);
  const market = partOf(stated.data, script.assets, last, merged);
  script.assets.forEach((place, k) =>
    checkAsset(market.assets[k], last, stated.isList ? `market.assets[${place}]` : "market"),
  );
  const pastExtremes = script.assets.map((place, k) => {
    const [lows, highs] = (["lows", "highs"] as const).map((side) =>
      script.extremes[k][side] ? past.fixedExtreme(0, place, side) : undefined,
    );
    return { lows: lows ?? Infinity, highs: highs ?? 0 };
  });
  if (past.hasGuessedExtremes) warnings.push(PRODUCT_NOTICES.extremesFromFixings());
  for (const slip of market.assets.flatMap(unitWarnings))
    if (!warnings.some((other) => isSameNotice(slip, other))) warnings.push(slip);
  const { strike } = product.terms;
  const size =
    Math.abs(product.notional ?? 0) || Math.max(...spots, typeof strike === "number" ? Math.abs(strike) : 0);
  return {
    product,
    script,
    market,
    stated,
    pastExtremes,
    horizon: script.traces.length > 0 ? last : 0,
    size,
    warnings,
  };
}
