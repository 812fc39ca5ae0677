// The Greeks as differences between scenarios.
import { shifted, valuesOf } from "../../finance/contract/term-structure.js";
import { pathModelOf } from "../../finance/models/path-models.js";
import { ownVarianceOf, withOwnVolatility } from "../../finance/models/registry.js";
import { clamp, maxOf } from "../../base/numerics/arrays.js";
import { isCorrelation, mixingOf } from "../../finance/products/correlation.js";
import type { Deal } from "../../finance/products/deal.js";
import type { Asset } from "../../finance/products/parse-market.js";
import type { ProductGreeks } from "./result.js";
import type { Scenario } from "./scenario.js";

/** One input, moved either way. */
export interface Difference {
  greek: Exclude<keyof ProductGreeks, "gamma">;
  asset?: number;
  /** Wide, so that a trigger's jump is crossed by many paths. The bias that this brings is measured. */
  bump: number;
  /** The size of the Greek for a plain option at the money, and of gamma beside a delta. */
  typical: number[];
  /** Both, unless the input is at the end of its range. */
  sides: readonly number[];
  /** How many assets walk anew in each scenario. */
  walkers: number;
  moved(by: number): Scenario;
}

/** As shares of a deviation up to the first date, of the volatility, of the time to the first date; and as it stands. */
const BUMPS = { spot: 0.15, volatility: 0.06, time: 0.15, correlation: 0.03 };
/** A first date that is very near, as of a daily barrier, says little of how the price bends. */
const LEAST_LIFE = 1 / 8;

/** Vega moves a volatility, all of a table, or the square root of a model's own variance. */
function volatilityOf(asset: Asset): number {
  const [{ volatility }, variance] = [asset, ownVarianceOf(asset)];
  if (variance !== undefined) return Math.sqrt(Math.min(...valuesOf(variance)));
  return typeof volatility === "object"
    ? maxOf(volatility.values.map((row) => row[row.length >> 1]))
    : (volatility as number);
}

function withVolatility(asset: Asset, by: number): Asset {
  const { volatility } = asset;
  if (typeof volatility === "object")
    return {
      ...asset,
      volatility: {
        ...volatility,
        values: volatility.values.map((row) => row.map((value) => Math.max(0, value + by))),
      },
    };
  if (volatility === undefined) return { ...asset, model: withOwnVolatility(asset, by) };
  return { ...asset, volatility: volatility + by };
}

export function differencesOf(
  { market, horizon, size }: Deal,
  base: Scenario,
  firstDate: number,
): Difference[] {
  const { assets, correlation } = market;
  const both = [1, -1];
  const volatilities = assets.map((asset) => Math.max(0.01, Math.sqrt(pathModelOf(asset).variance)));
  const deviation = maxOf(volatilities) * Math.sqrt(horizon);
  const perAsset = assets.flatMap((own, asset): Difference[] => {
    const { spot } = own;
    const replaced = (other: Asset): Scenario => ({ ...base, assets: assets.with(asset, other) });
    const isScalable = !pathModelOf(own).isLocal && own.dividends.every(({ amount }) => amount === 0);
    const spread = volatilities[asset] * Math.sqrt(Math.max(firstDate, LEAST_LIFE * horizon));
    const bump = Math.max(BUMPS.volatility * volatilityOf(own), 1e-3);
    return [
      {
        greek: "delta",
        asset,
        bump: spot * clamp(BUMPS.spot * spread, 1e-4, 0.1),
        typical: [size / spot, size / spot ** 2 / deviation],
        sides: both,
        walkers: Number(!isScalable),
        moved: (by) =>
          isScalable
            ? { ...base, scales: { [asset]: 1 + by / spot } }
            : replaced({ ...own, spot: spot + by }),
      },
      {
        greek: "vega",
        asset,
        bump,
        typical: [size * Math.sqrt(horizon)],
        sides: volatilityOf(own) >= 2 * bump ? both : [1],
        walkers: 1,
        moved: (by) => replaced(withVolatility(own, by)),
      },
    ];
  });
  const ofAll = { sides: both, walkers: assets.length };
  const ofMarket: Difference[] = [
    {
      greek: "theta",
      ...ofAll,
      bump: BUMPS.time * firstDate,
      typical: [(size * deviation) / horizon],
      moved: (by) => ({ ...base, start: by }),
    },
    {
      greek: "rho",
      ...ofAll,
      bump: Math.min(BUMPS.spot * deviation, 0.02) / horizon,
      typical: [size * horizon],
      moved: (by) => ({ ...base, rate: shifted(base.rate, by) }),
    },
  ];
  if (assets.length === 1) return [...perAsset, ...ofMarket];
  const shiftedBy = (by: number): number[][] =>
    correlation.map((row, i) => row.map((value, j) => (i === j ? 1 : value + by)));
  const [correlated] = [1, 1 / 4, 1 / 16].flatMap((share): Difference[] => {
    const bump = share * BUMPS.correlation;
    const sides = both.filter((side) => isCorrelation(shiftedBy(2 * side * bump)));
    const moved = (by: number): Scenario => ({ ...base, mixing: mixingOf(shiftedBy(by), correlation) });
    return sides.length > 0
      ? [{ greek: "correlation", ...ofAll, sides, bump, typical: [size * deviation], moved }]
      : [];
  });
  return [...perAsset, ...ofMarket, ...(correlated ? [correlated] : [])];
}
