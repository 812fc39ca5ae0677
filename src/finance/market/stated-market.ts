// Checks the market of a product or a book from an untrusted source. One that was seen lately is not checked again.

import { Dates } from "../../base/calendar/schedule.js";
import { Recent } from "../../base/common/collections.js";
import { InputError, mustBe, withFieldPath } from "../../base/common/errors.js";
import { paced, type Work } from "../../base/common/event-loop.js";
import { hashOf } from "../../base/common/hash.js";
import { LIMITS } from "../../base/common/limits.js";
import { checkedLater, isObject, listOf, parse, record } from "../../base/common/schemas.js";
import { SAME_TIME } from "../../base/numerics/times.js";
import { dividendsUntil } from "../contract/dividends.js";
import { modelOf } from "../models/registry.js";
import { parseCorrelation } from "./correlation.js";
import { MARKET_SHAPE } from "./fields.js";
import { Fixings, parseFixings } from "./fixings.js";
import { type Asset, type MarketData, openingSpot } from "./market-data.js";
import { parseMarket } from "./market.js";

export interface StatedMarket {
  data: MarketData;
  /** Whether it was given with `assets`, so that Greeks are lists. */
  isList: boolean;
  fixings: Fixings;
}

const assetFields = Object.fromEntries(
  ["name", ...Object.keys(MARKET_SHAPE).filter((name) => name !== "rate")].map((name) => [
    name,
    checkedLater,
  ]),
);
const common = { rate: checkedLater, fixings: checkedLater };
const singleSchema = record({ ...assetFields, ...common });
const listSchema = record({
  assets: listOf(record(assetFields), 1, LIMITS.assets, "assets"),
  correlation: checkedLater,
  ...common,
});
export const PRODUCT_MARKET_FIELDS = Object.keys({ ...singleSchema.shape, ...listSchema.shape });

/** One that went ex before today is in the spot already, and is checked as if it were far ahead. */
function dividendsInYears(dividends: unknown, dates: Dates): unknown {
  if (!Array.isArray(dividends) || dividends.length > LIMITS.dates) return dividends;
  return dividends.map((dividend: unknown, k) => {
    if (!isObject(dividend)) return dividend;
    const time = dates.time(dividend.time, `dividends[${k}].time`);
    return { ...dividend, time: Math.abs(time), ...(time < 0 && { amount: 0, fraction: undefined }) };
  });
}

function parseAsset({ name, ...fields }: Record<string, unknown>, key: string, dates: Dates): Asset {
  if (name !== undefined && (typeof name !== "string" || name.length > 100))
    throw mustBe("name", name, "a text of up to 100 characters");
  if (typeof fields.volatility === "function")
    throw mustBe("volatility", fields.volatility, "a number or a table, for a product");
  const market = parseMarket(
    { ...fields, dividends: dividendsInYears(fields.dividends, dates) },
    (field) => field,
  );
  const today = (market.dividends ?? []).map((each) =>
    each.time <= SAME_TIME ? { ...each, time: 0 } : each,
  );
  const dividends = dividendsUntil(today, LIMITS.expiry);
  const asset: Asset = {
    key,
    spot: market.spot,
    rate: market.rate,
    dividendYield: market.dividendYield ?? 0,
    dividendToday: dividends.find(({ time }) => time === 0),
    dividends: dividends.filter(({ time }) => time > 0),
    isEscrowed: market.dividendModel === "escrowed",
    isFuture: market.underlying === "future",
    volatility: market.volatility,
    model: market.model,
  };
  if (openingSpot(asset) === 0)
    throw new InputError("dividends", fields.dividends, "take the whole spot today: lower them");
  return asset;
}

function* parsed(input: Record<string, unknown>, dates: Dates, hash: string): Work<StatedMarket> {
  const isList = input.assets !== undefined;
  const { rate, fixings, ...rest } = parse(
    isList ? listSchema : singleSchema,
    input,
    "market",
    "market",
  ) as Record<string, unknown>;
  const given = isList ? (rest.assets as Record<string, unknown>[]) : [rest];
  const assets: Asset[] = [];
  for (const [k, fields] of given.entries()) {
    const { name } = fields;
    const isOwn = typeof name === "string" && given.filter((other) => other.name === name).length === 1;
    assets.push(
      withFieldPath(
        (field) => `${isList && !field.startsWith("rate") ? `market.assets[${k}]` : "market"}.${field}`,
        () => parseAsset({ ...fields, rate }, isOwn ? name : `#${k}`, dates),
      ),
    );
    yield;
  }
  const withRates = assets.findIndex(({ model }) => model && modelOf(model).randomRates);
  if (withRates >= 0 && assets.length > 1)
    throw new InputError(
      `market.assets[${withRates}].model`,
      assets[withRates].model,
      "moves the rate, which works for one asset only: choose another model",
    );
  const correlation = parseCorrelation(rest.correlation, assets.length);
  return {
    data: { hash, discount: assets[0].rate, assets, correlation, elapsed: 0 },
    isList,
    fixings: yield* parseFixings(fixings, assets.length, dates),
  };
}

const seen = new Recent<string, Promise<StatedMarket>>(16);
let unhashed = 0;

export async function parseStatedMarket(input: unknown, dates: Dates): Promise<StatedMarket> {
  if (!isObject(input))
    throw mustBe(
      "market",
      input,
      "an object with spot, rate and volatility, or with rate, assets and correlation",
    );
  const hash = hashOf([input, dates.today]) ?? `no plain data ${unhashed++}`;
  return seen.get(hash, () => paced(parsed(input, dates, hash)));
}
