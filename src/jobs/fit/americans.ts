// An American quote stands for the European of the same volatility. That is exact only in a flat market: a skew and
// uneven dividends change what early exercise adds. Nor does the fit's own equation know cash dividends, which it takes
// for a yield. This measures both differences in the fitted market.
import { LIMITS } from "../../base/common/limits.js";
import { clamp } from "../../base/numerics/arrays.js";
import { intervalOf } from "../../base/numerics/interpolation.js";
import { earlyPremium } from "../../data/parity/approximate-volatility.js";
import type { Engine } from "../../engine/engine-type.js";
import { blackScholesFormula } from "../../finance/closed-form/black-scholes.js";
import { dividendsUntil } from "../../finance/contract/dividends.js";
import { forwardOf } from "../../finance/contract/forward.js";
import type { PriceOptions } from "../../finance/input/options.js";
import type { Market } from "../../finance/market/market.js";
import type { Contract } from "../../finance/models/registry.js";
import { deviationAtTheMoney, type Expiry, type FitTarget } from "../../finance/surface/targets.js";
import { yieldOf } from "./carry.js";

/** Deviations out of the money at which it is measured. It is straight between them. */
const ANCHORS = [0, 0.6, 1.5];
/** The planner's first grid. Both styles run on much the same one, so its error cancels. */
const COARSE = { method: "mean", tolerance: LIMITS.money } as const;

function flatTerms(
  { spot, underlying }: Market,
  { expiry, forward, discount }: Expiry,
): Record<"spot" | "expiry" | "rate" | "dividendYield", number> {
  const rate = -Math.log(discount) / expiry;
  return {
    spot,
    expiry,
    rate,
    dividendYield: underlying === "future" ? rate : rate - Math.log(forward / spot) / expiry,
  };
}

async function offsetOf(
  engine: Engine,
  market: Market,
  smoothYield: Market["dividendYield"],
  each: Expiry,
  { type, strike, volatility, isAmerican, noise }: FitTarget,
  { signal }: PriceOptions,
): Promise<number> {
  const { expiry, forward } = each;
  const { dividends, dividendModel } = market;
  const flat = { ...flatTerms(market, each), type, strike, volatility };
  const option = { ...market, type, strike, expiry };
  const { vega } = blackScholesFormula(flat);
  const added = async (smooth: Contract, quoted: Contract): Promise<number> => {
    const options = {
      ...COARSE,
      ...(dividends && { tolerance: Math.max(noise * vega, 2e-5 * strike) }),
      greeks: false,
      signal,
    };
    const [late, early] = await engine.priceAll(
      [smooth, { ...quoted, exercise: isAmerican ? "american" : "european" }],
      options,
    );
    return early.price - late.price;
  };
  if (!dividends) return ((await added(option, option)) - (await added(flat, flat))) / vega;
  const carry = { ...flat, dividends: dividendsUntil(dividends, expiry) };
  for (let round = 0; round < 4; round++)
    carry.dividendYield += Math.log(forwardOf(carry, expiry) / forward) / expiry;
  const lumpy = { ...carry, dividends, dividendModel };
  return (
    ((await added({ ...option, dividends: undefined, dividendYield: smoothYield }, option)) -
      (await added(flat, lumpy))) /
    vega
  );
}

/** Sets the offsets wherever early exercise adds more than the fit can resolve. Returns the largest change, as a multiple of that. */
export async function setOffsets(
  engine: Engine,
  market: Market,
  expiries: Expiry[],
  misses: number[],
  options: PriceOptions,
): Promise<number> {
  let largest = 0;
  const smoothYield = yieldOf(market.spot, expiries);
  for (const [index, each] of expiries.entries()) {
    for (const type of ["put", "call"] as const) {
      const side = each.targets.filter(
        (target) => (target.isAmerican || market.dividends) && target.type === type,
      );
      if (side.length === 0) continue;
      const outward = (type === "call" ? 1 : -1) * deviationAtTheMoney(each);
      const nearest = (wanted: number): FitTarget =>
        side.reduce((a, b) => (Math.abs(b.moneyness - wanted) < Math.abs(a.moneyness - wanted) ? b : a));
      const { strike, volatility, noise } = nearest(0);
      const flat = { ...flatTerms(market, each), type, strike, volatility };
      const premium = earlyPremium(flat, volatility) / blackScholesFormula(flat).vega;
      // A dividend shortly before the expiry makes a call worth exercising, where the same as a yield would not.
      const mayBeLumpy =
        type === "call" && typeof market.dividendYield === "object" && flat.dividendYield > 0;
      if (
        !market.dividends &&
        Math.max(premium, mayBeLumpy ? 0.002 : 0) < 0.5 * Math.max(misses[index], noise / 2)
      )
        continue;
      const anchors = [...new Set(ANCHORS.map((distance) => nearest(distance * outward)))].sort(
        (a, b) => a.strike - b.strike,
      );
      const offsets: number[] = [];
      for (const anchor of anchors)
        offsets.push(await offsetOf(engine, market, smoothYield, each, anchor, options));
      const strikes = anchors.map((anchor) => anchor.strike);
      for (const target of side) {
        const i = intervalOf(strikes, target.strike);
        const share = clamp((target.strike - strikes[i]) / (strikes[i + 1] - strikes[i]), 0, 1) || 0;
        const offset = offsets[i] + share * ((offsets[i + 1] ?? 0) - offsets[i]);
        largest = Math.max(largest, Math.abs(offset - target.offset) / Math.max(misses[index], target.noise));
        target.offset = offset;
      }
    }
  }
  return largest;
}
