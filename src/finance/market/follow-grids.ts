// After a shift, the tables of assets with a grid are fitted to it again.
import { tableFollowing } from "../surface/quoted-grid.js";
import type { Asset, MarketData } from "./market-data.js";
import { rolled } from "./shift.js";

const isStale = ({ grid, quanto }: Asset): boolean => Boolean(grid?.isStale ?? quanto?.pair.grid?.isStale);

export async function followingItsGrid(asset: Asset): Promise<Asset> {
  const { grid, quanto } = asset;
  return {
    ...asset,
    ...(grid?.isStale && {
      volatility: rolled(await tableFollowing(grid), grid.elapsed),
      grid: { ...grid, isStale: undefined },
    }),
    ...(quanto && { quanto: { ...quanto, pair: await followingItsGrid(quanto.pair) } }),
  };
}

export async function followingItsGrids(market: MarketData): Promise<MarketData> {
  return market.assets.some(isStale)
    ? { ...market, assets: await Promise.all(market.assets.map(followingItsGrid)) }
    : market;
}
