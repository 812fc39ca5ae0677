// A checked market of one or more assets. It is never changed: `shift` makes another.
import { hashOf } from "../../base/common/hash.js";
import { isObject } from "../../base/common/schemas.js";
import type { Matrix } from "../../base/numerics/eigen.js";
import { SAME_TIME } from "../../base/numerics/times.js";
import { numbersOf, type VolatilityTable } from "../contract/contract.js";
import { afterPayment, asDividends, type Payment, withDecrement } from "../contract/dividends.js";
import { lookUp } from "../contract/local-volatility.js";
import { mapped, type Rate } from "../contract/term-structure.js";
import type { Market } from "./market.js";
import type { QuotedGrid } from "../surface/quoted-grid.js";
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
  /** Of its price, if the market names currencies. */
  readonly currency?: string;
  /** The quotes that `volatility` was fitted to. */
  readonly grid?: QuotedGrid;
  /** Points a year. A trade's own market has them among its dividends. */
  readonly decrement?: number;
  /** Set for an exchange rate. Its yield is the rate of the `foreign` currency, and it may be the inverse of the pair that is stated. */
  readonly pair?: { foreign: string; inverseOf?: string };
  readonly quanto?: Quanto;
}

/** An asset that a trade reads in another currency than it pays in. */
export interface Quanto {
  /** As the market states it. */
  readonly pair: Asset;
  readonly correlation: number;
  /** 1 if the pair is the price of the asset's currency, and −1 if it is that of the trade's. */
  readonly side: number;
}

/** What stays as it is when the spot of an asset with a grid moves. */
export const STICKINESS = ["strike", "moneyness", "table"] as const;
export type Sticky = (typeof STICKINESS)[number];

export interface MarketData {
  /** Equal for equal markets on equal days. */
  readonly hash: string;
  /** The rate that discounts payments. It moves no forward. */
  readonly discount: Rate;
  /** Those of the payments. */
  readonly currency?: string;
  readonly issuer?: string;
  readonly sticky?: Sticky;
  readonly assets: readonly Asset[];
  readonly correlation: Matrix;
  /** Years by which it has been moved on from the day that trades count their dates from. */
  readonly elapsed: number;
}

/** Where its paths start. */
export const openingSpot = ({ spot, dividendToday }: Asset): number =>
  dividendToday ? afterPayment(dividendToday, spot) : spot;

/** The assets at `places`, in that order, with the dividends up to the last of a trade's `dates`. `merged` moves their times onto those. */
export function partOf(
  market: MarketData,
  places: readonly number[],
  dates: readonly number[],
  merged: (time: number) => number,
): MarketData {
  const assets = places.map((place): Asset => {
    const asset = market.assets[place];
    const dividends = withDecrement(asset.dividends, asset.decrement, dates).map((dividend) => ({
      ...dividend,
      time: merged(dividend.time),
    }));
    return { ...asset, dividends: dividends.filter(({ time }) => time <= (dates.at(-1) ?? 0)) };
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
  const curves = assets.flatMap(({ rate, dividendYield, volatility, model, quanto }) => [
    ...[rate, dividendYield, volatility, quanto?.pair.volatility],
    ...Object.values(model ? numbersOf(model) : {}),
  ]);
  // The last value of a curve goes on for ever.
  const times = [discount, ...curves].flatMap((curve) =>
    isObject(curve) ? (curve.times as number[]).slice(0, -1) : [],
  );
  return [...new Set(times)].filter((time) => time > SAME_TIME).sort((a, b) => a - b);
}

/** The drift a year that paying in another currency gives the Brownian motion of an asset's spot. */
export function quantoDrift({ quanto }: Asset): Rate {
  if (!quanto) return 0;
  const { volatility = 0, spot } = quanto.pair;
  const atTheMoney =
    typeof volatility === "number"
      ? volatility
      : {
          times: volatility.times,
          values: volatility.values.map((row) => lookUp(volatility.spots, row, spot)),
        };
  return mapped(atTheMoney, (value) => -quanto.side * quanto.correlation * value);
}

/** As a contract that ends by `horizon` takes it. */
export function plainMarketOf(asset: Asset, horizon: number): Market {
  const { spot, rate, dividendYield, dividendToday, volatility, model, isEscrowed, isFuture } = asset;
  const later = withDecrement(asset.dividends, asset.decrement, [horizon]).filter(
    ({ time }) => time <= horizon,
  );
  const dividends = [...(dividendToday ? [dividendToday] : []), ...later].flatMap(asDividends);
  return {
    ...{ spot, rate, dividendYield, volatility, model },
    ...(dividends.length > 0 && { dividends }),
    ...(isEscrowed && { dividendModel: "escrowed" }),
    ...(isFuture && { underlying: "future" }),
  };
}
