// A fit uses the quotes out of the money. Those in the money then test its forwards, dividends and early exercise.
import { sampleOf } from "../../base/common/collections.js";
import type { SheetRow } from "../../data/files/sheet.js";
import type { Engine } from "../../engine/engine-type.js";
import { blackScholesFormula } from "../../finance/closed-form/black-scholes.js";
import type { Market } from "../../finance/market/market.js";
import { deviationAtTheMoney, type Expiry } from "../../finance/surface/targets.js";
import type { FittedMarket, FittedSmile } from "./fitted-market.js";
import { isLive } from "./select.js";

/** Deviations from the forward. Further in, spreads are too wide to tell anything. */
const REACH = 1;
/** An American takes tens of milliseconds in a fitted market, so only some are priced. */
const MOST_AMERICANS = 24;

/** Undefined if no quote in the money has a spread and a twin that was fitted. */
export async function repricedInTheMoney(
  engine: Engine,
  market: Market,
  rows: readonly SheetRow[],
  fitted: { expiries: Expiry[]; smiles: FittedSmile[] },
  signal?: AbortSignal,
): Promise<FittedMarket["fit"]["inTheMoney"]> {
  const twins = rows.filter(isLive).flatMap(({ contract, quote }) => {
    const k = fitted.expiries.findIndex(({ expiry }) => Math.abs(expiry - (contract?.expiry ?? NaN)) < 1e-5);
    const each = fitted.expiries[k] as Expiry | undefined;
    const at =
      each?.targets.findIndex(({ strike, type }) => strike === contract?.strike && type !== contract.type) ??
      -1;
    if (
      !each ||
      !contract ||
      at < 0 ||
      Math.abs(each.targets[at].moneyness) > REACH * deviationAtTheMoney(each)
    )
      return [];
    const { fitted: volatility } = fitted.smiles[k].points[at];
    return [{ contract, bid: quote?.bid as number, ask: quote?.ask as number, volatility }];
  });
  const isPlain = twins.every(
    ({ contract }) => contract.exercise !== "american" && !contract.dividends?.length,
  );
  const tested = isPlain ? twins : sampleOf(twins, MOST_AMERICANS);
  let inside = 0;
  for (const { contract, bid, ask, volatility } of tested) {
    const { type, strike, expiry, exercise } = contract;
    const { price } = isPlain
      ? blackScholesFormula({
          ...contract,
          rate: contract.rate as number,
          dividendYield: contract.dividendYield as number,
          volatility,
        })
      : await engine.price(
          { ...market, type, strike, expiry, exercise },
          { method: "mean", greeks: false, tolerance: (ask - bid) / 4 || undefined, signal },
        );
    inside += Number(bid <= price && price <= ask);
  }
  return tested.length > 0 ? { quotes: tested.length, insideSpread: inside / tested.length } : undefined;
}
