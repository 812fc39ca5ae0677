// The Greeks as differences between shifted markets.

import { clamp, maxOf } from "../../base/numerics/arrays.js";
import { isCorrelation } from "../../finance/market/correlation.js";
import { factorKey, type Moves, shift, volatilityLevel } from "../../finance/market/shift.js";
import type { Deal } from "../../finance/products/deal.js";
import { modelsOf } from "./models.js";
import type { ProductGreeks } from "./result.js";
import { firstChangeOf } from "./scenario.js";

/** One risk factor, moved either way. */
export interface Difference {
  greek: Exclude<keyof ProductGreeks, "gamma">;
  /** Of its risk factor. */
  key: string;
  /** Its place in the whole market. */
  asset?: number;
  /** Wide, so that a trigger's jump is crossed by many paths. The bias that this brings is measured. */
  bump: number;
  /** The size of the Greek for a plain option at the money, and of gamma beside a delta. */
  typical: number[];
  /** Both, unless the factor is at the end of its range. */
  sides: readonly number[];
  moves: (by: number) => Moves;
}

/** As shares of a deviation up to the first date, of the volatility, of the time to the first change; and as it stands. */
const BUMPS = { spot: 0.15, volatility: 0.06, time: 0.15, correlation: 0.03 };
/** A first date that is very near, as of a daily barrier, says little of how the price bends. */
const LEAST_LIFE = 1 / 8;
const BOTH = [1, -1];

/** Near the edge of the correlation matrices a price bends on the scale of the distance to it. On the edge, one side is left. */
export function correlationDifference(
  { market }: Deal,
  typical: number,
  key: keyof Moves = "correlation",
): Difference | undefined {
  const sidesFor = (bump: number): number[] =>
    BOTH.filter((side) => isCorrelation(shift(market, { [key]: 2 * side * bump }).correlation));
  const halved = Array.from({ length: 16 }, (_, k) => BUMPS.correlation / 2 ** k);
  const bump =
    halved.find((each) => sidesFor(2 * each).length === 2) ??
    halved.slice(0, 5).find((each) => sidesFor(each).length > 0);
  return bump
    ? {
        greek: "correlation",
        key,
        sides: sidesFor(bump),
        bump,
        typical: [typical],
        moves: (by) => ({ [key]: by }),
      }
    : undefined;
}

export function differencesOf(deal: Deal): Difference[] {
  const { market, script, horizon, size } = deal;
  const volatilities = modelsOf(deal).map(({ variance }) => Math.max(0.01, Math.sqrt(variance)));
  const deviation = maxOf(volatilities) * Math.sqrt(horizon);
  const firstDate = Math.min(...script.traces.map(({ times }) => times[0]));
  const perAsset = market.assets.flatMap((own, k): Difference[] => {
    const { spot, key } = own;
    const spread = volatilities[k] * Math.sqrt(Math.max(firstDate, LEAST_LIFE * horizon));
    const level = volatilityLevel(own, horizon);
    const bump = Math.max(BUMPS.volatility * level, 1e-3);
    return [
      {
        greek: "delta",
        key: factorKey("spot", key),
        asset: script.assets[k],
        bump: spot * clamp(BUMPS.spot * spread, 1e-4, 0.1),
        typical: [size / spot, size / spot ** 2 / deviation],
        sides: BOTH,
        moves: (by) => ({ [factorKey("spot", key)]: by / spot }),
      },
      {
        greek: "vega",
        key: factorKey("volatility", key),
        asset: script.assets[k],
        bump,
        typical: [size * Math.sqrt(horizon)],
        sides: level >= 2 * bump ? BOTH : [1],
        moves: (by) => ({ [factorKey("volatility", key)]: by }),
      },
    ];
  });
  const rateKey = market.currency ? factorKey("rate", market.currency) : "rate";
  const correlation = market.assets.length > 1 && correlationDifference(deal, size * deviation);
  return [
    ...perAsset,
    {
      greek: "theta",
      key: "time",
      sides: BOTH,
      bump: BUMPS.time * firstChangeOf(deal),
      typical: [(size * deviation) / horizon],
      moves: (time) => ({ time }),
    },
    {
      greek: "rho",
      key: rateKey,
      sides: BOTH,
      bump: Math.min(BUMPS.spot * deviation, 0.02) / horizon,
      typical: [size * horizon],
      moves: (rate) => ({ [rateKey]: rate }),
    },
    ...(correlation ? [correlation] : []),
  ];
}
