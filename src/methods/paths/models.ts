// The models of a trade's assets on paths.

import { clamp } from "../../base/numerics/arrays.js";
import { type Escrow, escrowOf } from "../../finance/contract/dividends.js";
import { type Asset, openingSpot } from "../../finance/market/market-data.js";
import { localVarianceAt } from "../../finance/models/local-paths.js";
import type { PathModel } from "../../finance/models/path-model.js";
import { pathModelOf } from "../../finance/models/path-models.js";
import type { Deal } from "../../finance/products/deal.js";

/** Over all assets. More dates are short enough for plain steps, and would make too many tables. */
const MOST_TABLES = 400;
const FINENESS = { least: 0.7, most: 2.5 };

/** Lets local volatility take large steps, where nothing else asks for short ones. `looseness` is the tolerance over its default. */
export function withLargeSteps(deal: Deal, looseness: number): Deal {
  const { market, script, horizon } = deal;
  const dates = new Set([
    ...script.traces.flatMap(({ times }) => times),
    ...market.assets.flatMap(({ dividends }) => dividends.map(({ time }) => time)),
  ]);
  const isAllowed =
    script.extremes.every(({ lows, highs }) => !lows && !highs) &&
    market.assets.length * (dates.size + 4 * horizon) <= MOST_TABLES &&
    market.assets.every((asset, k) =>
      !asset.model && typeof asset.volatility === "object"
        ? !escrowIn(asset)
        : modelsOf(deal)[k].exact !== "nothing",
    );
  return isAllowed ? { ...deal, fineness: clamp(looseness ** -0.5, FINENESS.least, FINENESS.most) } : deal;
}

const known = new WeakMap<Deal, PathModel[]>();

/** `market` is the trade's own, or one that was shifted from it. */
export function modelsOf(deal: Deal, market = deal.market, isCoarse = false): PathModel[] {
  const { fineness } = deal;
  const make = (): PathModel[] =>
    market.assets.map((asset, k) => {
      const { spot: anchor, volatility } = deal.market.assets[k];
      const largeSteps =
        fineness && typeof volatility === "object"
          ? { fineness, anchor, volatility: Math.max(0.02, Math.sqrt(localVarianceAt(volatility, anchor))) }
          : undefined;
      return pathModelOf({
        ...asset,
        spot: diffusingSpot(asset),
        isAlone: market.assets.length === 1 && !asset.quanto,
        isCoarse,
        largeSteps,
      });
    });
  if (isCoarse || market !== deal.market) return make();
  if (!known.has(deal)) known.set(deal, make());
  return known.get(deal) as PathModel[];
}

export const escrowIn = ({ isEscrowed, dividends, rate }: Asset): Escrow | undefined =>
  isEscrowed && dividends.length > 0 ? escrowOf(dividends, rate) : undefined;

/** The spot less any escrowed dividends. */
export function diffusingSpot(asset: Asset): number {
  return Math.max(1e-9 * asset.spot, openingSpot(asset) - (escrowIn(asset)?.(0) ?? 0));
}
