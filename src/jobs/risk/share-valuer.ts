// Shares, futures and foreign cash, which need only a spot.
import { riskFactorsOf } from "../../finance/market/factors.js";
import { spotAfter } from "../../finance/market/later.js";
import type { MarketData } from "../../finance/market/market-data.js";
import { shiftedAsset } from "../../finance/market/shift.js";
import { StatedMarket } from "../../finance/market/stated-market.js";
import { amountOf } from "../../methods/paths/amount.js";
import type { Valuer } from "./valuer.js";

export async function shareValuer(today: StatedMarket, key: string): Promise<Valuer> {
  async function marketIn(whole: StatedMarket): Promise<MarketData> {
    const asset = await whole.heldAsset(key);
    return {
      hash: whole.hash,
      discount: 0,
      currency: asset.currency,
      assets: [asset],
      correlation: [[1]],
      elapsed: 0,
    };
  }
  const market = await marketIn(today);
  const [asset] = market.assets;
  return {
    price: amountOf(asset.spot),
    about: { kind: asset.isFuture ? "future" : "stock", underlying: key, spot: asset.spot },
    notices: [],
    market,
    factors: riskFactorsOf(market).filter(({ greek }) => greek === "delta"),
    flows: [],
    isFuture: asset.isFuture,
    marketIn,
    derivatives: (factors) => Promise.resolve(factors.map(() => [amountOf(1), amountOf(0)])),
    profits: (markets) =>
      Promise.resolve(markets.map(({ moves }) => amountOf(shiftedAsset(asset, moves).spot - asset.spot))),
    valueOn({ market: { assets }, years, since }, { assets: [earlier] }) {
      const received = earlier.spot - spotAfter({ ...earlier, decrement: 0 }, years - since);
      return Promise.resolve(amountOf(assets[0].spot + received));
    },
  };
}
