// A checked market of one or more assets. It is never changed: `shift` makes another.
import { hashOf } from "../../base/common/hash.js";
import { isObject } from "../../base/common/schemas.js";
import type { Matrix } from "../../base/numerics/eigen.js";
import { SAME_TIME } from "../../base/numerics/times.js";
import { numbersOf, type VolatilityTable } from "../contract/contract.js";
import { afterPayment, type Payment } from "../contract/dividends.js";
import type { Rate } from "../contract/term-structure.js";
import type { ModelParameters } from "../models/registry.js";

export interface Asset {
  /** In the keys of its risk factors: its name, or `#` and its place if it has none of its own. */
  readonly key: string;
  /** Before any dividend today. */
  readonly spot: number;
  /** That at which its forward grows. */
  readonly rate: Rate;
  readonly dividendYield: Rate;
  readonly dividendToday?: Payment;
  /** After today. */
  readonly dividends: readonly Payment[];
  readonly isEscrowed: boolean;
  readonly isFuture: boolean;
  readonly volatility?: number | VolatilityTable;
  readonly model?: ModelParameters;
}

export interface MarketData {
  /** Equal for equal markets on equal days. */
  readonly hash: string;
  /** The rate that discounts payments. It moves no forward. */
  readonly discount: Rate;
  readonly assets: readonly Asset[];
  readonly correlation: Matrix;
  /** Years by which it has been moved on from the day that trades count their dates from. */
  readonly elapsed: number;
}

/** Where its paths start. */
export const openingSpot = ({ spot, dividendToday }: Asset): number =>
  dividendToday ? afterPayment(dividendToday, spot) : spot;

/** The assets at `places`, in that order, with the dividends up to `horizon`. `merged` moves their dates onto a trade's. */
export function partOf(
  market: MarketData,
  places: readonly number[],
  horizon: number,
  merged: (time: number) => number,
): MarketData {
  const assets = places.map((place): Asset => {
    const asset = market.assets[place];
    const dividends = asset.dividends.map((dividend) => ({ ...dividend, time: merged(dividend.time) }));
    return { ...asset, dividends: dividends.filter(({ time }) => time <= horizon) };
  });
  return {
    ...market,
    hash: hashOf([market.hash, places, assets.map(({ dividends }) => dividends)]) as string,
    assets,
    correlation: places.map((i) => places.map((j) => market.correlation[i][j])),
  };
}

/** The times at which any of its curves changes its value. */
export function knotsOf({ discount, assets }: MarketData): number[] {
  const curves = assets.flatMap(({ rate, dividendYield, volatility, model }) => [
    ...[rate, dividendYield, volatility],
    ...Object.values(model ? numbersOf(model) : {}),
  ]);
  // The last value of a curve goes on for ever.
  const times = [discount, ...curves].flatMap((curve) =>
    isObject(curve) ? (curve.times as number[]).slice(0, -1) : [],
  );
  return [...new Set(times)].filter((time) => time > SAME_TIME).sort((a, b) => a - b);
}
