// A product in its market, checked and taken up to today: all that the path engine needs.
import { Schedules } from "../../base/calendar/schedule.js";
import { InputError, mustBe, withAllMissing } from "../../base/common/errors.js";
import { paced, type Work } from "../../base/common/event-loop.js";
import { nested } from "../../base/common/field-paths.js";
import { LIMITS } from "../../base/common/limits.js";
import { isSameNotice, type Notice } from "../../base/common/notices.js";
import { isObject } from "../../base/common/schemas.js";
import { nearTimesMerged, SAME_TIME } from "../../base/numerics/times.js";
import { escrowOf } from "../contract/dividends.js";
import { valuesOf } from "../contract/term-structure.js";
import { unitWarnings } from "../contract/unit-warnings.js";
import { usesVolatility } from "../input/flat-fields.js";
import { type Asset, type MarketData, openingSpot, partOf } from "../market/market-data.js";
import { parseStatedMarket, type StatedMarket } from "../market/stated-market.js";
import { type TradeMarket, tradeMarketOf } from "../market/trade-market.js";
import { pathModelOf } from "../models/path-models.js";
import { type CompiledScript, compileScript } from "../script/compile.js";
import type { Past } from "../script/replay.js";
import { NAMED_PRODUCTS } from "./catalogue.js";
import type { ProductField } from "./named/definition.js";
import { PRODUCT_NOTICES } from "./notices.js";
import { type CheckedProduct, type Common, parseCommon, parseProduct } from "./parse-product.js";
import { fixedSpot, ProductPast } from "./past.js";

export interface Deal {
  product: CheckedProduct;
  script: CompiledScript;
  /** Only the assets that the script reads, with their dividends up to the last event. */
  market: MarketData;
  /** All its underlyings. */
  stated: TradeMarket;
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
  const ofAsset =
    (market.assets ?? market.fx)
      ? []
      : ["spot", ...(usesVolatility(market.model) && !market.impliedVolatility ? ["volatility"] : [])];
  return [
    ...[...ofAsset, ...(market.rates ? [] : ["rate"])]
      .filter((name) => market[name] === undefined)
      .map((name) => `market.${name}`),
    ...Object.entries<ProductField>(fields).flatMap(([name, { isOptional }]) =>
      isOptional || product[name] !== undefined ? [] : name,
    ),
  ];
}

export async function dealIn(whole: StatedMarket, given: unknown, signal?: AbortSignal): Promise<Deal> {
  // A form that is built from `describeProducts` has its fields side by side.
  const product = nested(given);
  const common = parseCommon(product);
  return paced(dealt(product, common, await tradeMarketOf(whole, common)), signal);
}

export async function dealOf(
  product: unknown,
  market: unknown,
  date?: unknown,
  signal?: AbortSignal,
): Promise<Deal> {
  try {
    return await dealIn(parseStatedMarket(market, date), product, signal);
  } catch (error) {
    throw withAllMissing(missingIn(product, market), error);
  }
}

/** With times that differ only by rounding made one. */
function withMergedDates(given: CheckedProduct): {
  product: CheckedProduct;
  merged: (time: number) => number;
  /** Those to come, in order. */
  dates: number[];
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
  return {
    product,
    merged,
    dates: [...new Set(eventTimes.map(merged))].filter((time) => time > 0).sort((a, b) => a - b),
  };
}

function* dealt(input: unknown, common: Common, stated: TradeMarket): Work<Deal> {
  const warnings = [...stated.warnings];
  const schedules = new Schedules(stated.whole.dates, common.calendar ?? stated.calendar);
  const spots = stated.data.assets.map(({ spot }) => spot);
  const given = yield* parseProduct(input, common, schedules, {
    spots,
    spotsOn: (time) => spots.map((_, asset) => fixedSpot(stated, time, asset)),
    dayOf: (time) => schedules.dates.dayOf(time),
    warn: (notice) => warnings.push(notice),
  });
  const past = new ProductPast(stated, given);
  const deal = yield* takenUp(given, stated, past);
  past.checkCutOff(
    schedules.cutOff,
    deal.script.assets,
    (input as { initial?: unknown }).initial !== undefined,
  );
  if (past.hasGuessedExtremes) warnings.push(PRODUCT_NOTICES.extremesFromFixings());
  warnings.push(...deal.market.assets.flatMap(unitWarnings));
  const { strike } = given.terms;
  return {
    ...deal,
    size:
      Math.abs(given.notional ?? 0) || Math.max(...spots, typeof strike === "number" ? Math.abs(strike) : 0),
    warnings: warnings.filter((own, k) => warnings.findIndex((other) => isSameNotice(own, other)) === k),
  };
}

/** Replays its past, and cuts the market down to what is still to come. */
export function* takenUp(
  given: CheckedProduct,
  stated: TradeMarket,
  past: Past & Pick<ProductPast, "fixedExtreme">,
): Work<Omit<Deal, "size" | "warnings">> {
  const { product, merged, dates } = withMergedDates(given);
  const last = dates.at(-1) ?? 0;
  yield;
  const script = yield* compileScript(product, stated.data.assets.length, past);
  const market = partOf(stated.data, script.assets, dates, merged);
  script.assets.forEach((place, k) => checkAsset(market.assets[k], last, stated.paths[place]));
  const pastExtremes = script.assets.map((place, k) => {
    const [lows, highs] = (["lows", "highs"] as const).map((side) =>
      script.extremes[k][side] ? past.fixedExtreme(0, place, side) : undefined,
    );
    return { lows: lows ?? Infinity, highs: highs ?? 0 };
  });
  return { product, script, market, stated, pastExtremes, horizon: script.traces.length > 0 ? last : 0 };
}
