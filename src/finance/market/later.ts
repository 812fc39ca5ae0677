// A market after days in which nothing moves, but for dividends.
import { hashOf } from "../../base/common/hash.js";
import { SAME_TIME } from "../../base/numerics/times.js";
import { afterPayment } from "../contract/dividends.js";
import { type Asset, type MarketData, openingSpot } from "./market-data.js";
import { rolled, shiftedAsset } from "./shift.js";

/** Before any dividend at just that time. */
export function spotAfter(asset: Asset, years: number): number {
  if (years <= 0) return asset.spot;
  const paid = asset.dividends.filter(({ time }) => time < years - SAME_TIME);
  const left =
    paid.reduce((spot, payment) => afterPayment(payment, spot), openingSpot(asset)) -
    (asset.decrement ?? 0) * years;
  // A price needs a spot above 0, even if dividends have taken all of it.
  return Math.max(left, 1e-9 * asset.spot);
}

export function assetAfter(asset: Asset, years: number): Asset {
  if (years === 0) return asset;
  const { decrement, dividends } = asset;
  const today = dividends.find(({ time }) => Math.abs(time - years) <= SAME_TIME);
  const later = dividends.filter(({ time }) => time > years + SAME_TIME);
  return {
    ...shiftedAsset({ ...asset, decrement: undefined, dividends: later }, { time: years }),
    spot: spotAfter(asset, years),
    decrement,
    dividendToday: today && { ...today, time: 0 },
  };
}

/** Its times count from the later day. */
export function marketAfter(market: MarketData, years: number): MarketData {
  return {
    ...market,
    hash: hashOf([market.hash, "after", years]) as string,
    discount: rolled(market.discount, years),
    assets: market.assets.map((asset) => assetAfter(asset, years)),
  };
}
