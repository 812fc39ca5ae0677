// Checks a product's market from an untrusted source.
import * as z from "zod/mini";
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import type { VolatilityTable } from "../contract/contract.js";
import { dividendsUntil, type Payment } from "../contract/dividends.js";
import type { Rate } from "../contract/term-structure.js";
import { isObject, listOf, parse, positiveUpTo, record } from "../../base/common/schemas.js";
import { parseContract } from "../input/parse-contract.js";
import { modelOf, type ModelParameters } from "../models/registry.js";
import type { Matrix } from "../../base/numerics/eigen.js";
import { parseCorrelation } from "./correlation.js";
import { type Dates, isDate } from "./schedule.js";

export interface Asset {
  name?: string;
  spot: number;
  dividendYield: Rate;
  dividends: readonly Payment[];
  isEscrowed: boolean;
  isFuture: boolean;
  isAlone?: boolean;
  isCoarse?: boolean;
  volatility?: number | VolatilityTable;
  model?: ModelParameters;
}

export interface CheckedMarket {
  rate: Rate;
  assets: readonly Asset[];
  correlation: Matrix;
  /** Whether it was given with `assets`, so that Greeks are lists. */
  isList: boolean;
  /** The spots at a time up to today, if they were given. */
  fixingAt(time: number): readonly number[] | undefined;
}

/** Times that were written with six decimals still find their fixing. */
const NEAR = 1e-6;

const anything = z.optional(z.unknown());
const later = (names: string): Record<string, typeof anything> =>
  Object.fromEntries(names.split(" ").map((name) => [name, anything]));
const assetFields = later("name spot dividendYield dividends dividendModel underlying volatility model");
const common = {
  rate: anything,
  fixings: z.optional(listOf(record(later("time spot spots")), 0, LIMITS.fixings, "fixings")),
};
const singleSchema = record({ ...assetFields, ...common });
const listSchema = record({
  assets: listOf(record(assetFields), 1, LIMITS.assets, "assets"),
  correlation: anything,
  ...common,
});
export const PRODUCT_MARKET_FIELDS = Object.keys({ ...singleSchema.shape, ...listSchema.shape });
const level = positiveUpTo(LIMITS.money);

function parseAsset(
  { name, dividends, ...fields }: Record<string, unknown>,
  rate: unknown,
  dates: Dates,
  path: string,
): Asset & { rate: Rate } {
  try {
    if (name !== undefined && (typeof name !== "string" || name.length > 100))
      throw mustBe("name", name, "a text of up to 100 characters");
    if (typeof fields.volatility === "function")
      throw mustBe("volatility", fields.volatility, "a number or a table, for a product");
    // One that went ex before today is in the spot already, and is checked as if it were far ahead.
    const dated = (dividend: unknown, k: number): unknown => {
      const time = isObject(dividend) && dates.time(dividend.time, `dividends[${k}].time`);
      return time === false
        ? dividend
        : {
            ...(dividend as object),
            time: Math.abs(time),
            ...(time < 0 && { amount: 0, fraction: undefined }),
          };
    };
    const terms = { type: "call", strike: fields.spot, expiry: 0, rate };
    const isList = Array.isArray(dividends) && dividends.length <= LIMITS.dates;
    const contract = parseContract({
      ...fields,
      ...terms,
      dividends: isList ? dividends.map(dated) : dividends,
    });
    return {
      name,
      spot: contract.spot,
      rate: contract.rate,
      dividendYield: contract.dividendYield ?? 0,
      dividends: dividendsUntil(contract.dividends ?? [], LIMITS.expiry),
      isEscrowed: contract.dividendModel === "escrowed",
      isFuture: contract.underlying === "future",
      volatility: contract.volatility as Asset["volatility"],
      model: contract.model,
    };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      `${error.field.startsWith("rate") ? "market" : path}.${error.field}`,
      error.value,
      error.problem,
    );
  }
}

function parseFixings(
  fixings: Record<string, unknown>[],
  assets: number,
  dates: Dates,
): CheckedMarket["fixingAt"] {
  const byDay = new Map<number, { time: number; spots: number[]; isDated: boolean }[]>();
  fixings.forEach(({ time: when, spot, spots }, k) => {
    const field = `market.fixings[${k}]`;
    const time = dates.time(when, `${field}.time`);
    const day = dates.dayOf(time);
    if (time > NEAR && !(isDate(when) && day === dates.dayOf(0)))
      throw mustBe(`${field}.time`, when, "in the past: a negative time, or a date up to today");
    if (spot !== undefined && spots !== undefined)
      throw new InputError(`${field}.spot`, spot, "comes with spots: give one of the two");
    const levels =
      assets === 1 && spots === undefined
        ? [parse(level, spot, `${field}.spot`)]
        : parse(
            listOf(level, assets, assets, "spots, one for each asset"),
            spots,
            `${field}.spots`,
            `${field}.spots`,
          );
    const others = byDay.get(day) ?? [];
    if (others.some((other) => Math.abs(other.time - time) < NEAR && other.spots.join() !== levels.join()))
      throw new InputError(field, when, `differs from another fixing of ${dates.describe(time)}: keep one`);
    if (others.length > 1440)
      throw new InputError(
        field,
        when,
        "is one of more than 1440 on one day: keep those that the product reads",
      );
    others.push({ time, spots: levels, isDated: isDate(when) });
    byDay.set(day, others);
  });
  return (time) => {
    const near = [-NEAR, NEAR].flatMap((off) => byDay.get(dates.dayOf(time + off)) ?? []);
    // A date stands for its whole day, except today, whose spot is the market's.
    return (
      near.find((each) => Math.abs(each.time - time) < NEAR) ??
      near.find(({ isDated }) => isDated && time < 0)
    )?.spots;
  };
}

export function parseProductMarket(input: unknown, dates: Dates): CheckedMarket {
  if (!isObject(input))
    throw mustBe(
      "market",
      input,
      "an object with spot, rate and volatility, or with rate, assets and correlation",
    );
  const isList = input.assets !== undefined;
  const {
    rate,
    fixings = [],
    ...rest
  } = parse(isList ? listSchema : singleSchema, input, "market", "market") as Record<string, unknown>;
  const assets = isList
    ? (rest.assets as Record<string, unknown>[]).map((asset, k) =>
        parseAsset(asset, rate, dates, `market.assets[${k}]`),
      )
    : [parseAsset(rest, rate, dates, "market")];
  const withRates = assets.findIndex(({ model }) => model && modelOf(model).randomRates);
  if (withRates >= 0 && assets.length > 1)
    throw new InputError(
      `market.assets[${withRates}].model`,
      assets[withRates].model,
      "moves the rate, which works for one asset only: choose another model",
    );
  return {
    rate: assets[0].rate,
    assets,
    correlation: parseCorrelation(rest.correlation, assets.length),
    isList,
    fixingAt: parseFixings(fixings as Record<string, unknown>[], assets.length, dates),
  };
}
