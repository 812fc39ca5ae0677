// The models of a trade's assets on paths.

import { type Escrow, escrowOf } from "../../finance/contract/dividends.js";
import { type Asset, type MarketData, openingSpot } from "../../finance/market/market-data.js";
import type { PathModel } from "../../finance/models/path-model.js";
import { pathModelOf } from "../../finance/models/path-models.js";
import type { Deal } from "../../finance/products/deal.js";

const known = new WeakMap<MarketData, PathModel[]>();

/** `market` is the trade's own, or one that was shifted from it. */
export function modelsOf({ market }: Pick<Deal, "market">, isCoarse = false): PathModel[] {
  const make = (): PathModel[] =>
    market.assets.map((asset) =>
      pathModelOf({ ...asset, spot: diffusingSpot(asset), isAlone: market.assets.length === 1, isCoarse }),
    );
  if (isCoarse) return make();
  if (!known.has(market)) known.set(market, make());
  return known.get(market) as PathModel[];
}

export const escrowIn = ({ isEscrowed, dividends, rate }: Asset): Escrow | undefined =>
  isEscrowed && dividends.length > 0 ? escrowOf(dividends, rate) : undefined;

/** The spot less any escrowed dividends. */
export function diffusingSpot(asset: Asset): number {
  return Math.max(1e-9 * asset.spot, openingSpot(asset) - (escrowIn(asset)?.(0) ?? 0));
}
