// The prices between which a volatility exists, in units of the strike, and why a quote outside them has none.
import type { NoVolatilityReason } from "../../base/common/errors.js";
import { afterPayment, escrowOf } from "../contract/dividends.js";
import { payoff } from "../contract/payoff.js";
import { carry, type Problem } from "../contract/problem.js";
import { accrued } from "../contract/term-structure.js";
import type { Bounds } from "./look-alike.js";
import { zeroVolatilityValue } from "./zero-volatility.js";

/** The accuracy aimed at, and the worst that is still reported, both as shares of the volatility. */
export const VOLATILITY_ACCURACY = 5e-4;
export const WORST_ACCURACY = 0.02;
export const TOO_INSENSITIVE = "the price is too insensitive to volatility here";

/** A quote this close to a bound, as a share of the strike, is at that bound. */
const ROUNDING = 1e-9;
/** An American that is exercised at once is worth its payoff at many volatilities, so stay well clear of that. */
export const NEAR_PAYOFF = 1e-6;

/** The value as volatility grows without bound: the stock, or the strike, at the best time to get it. */
function upperBound(problem: Problem): number {
  const rate = problem.type === "call" ? problem.dividendYield : problem.rate;
  let least = Math.min(accrued(rate, 0, problem.expiry), problem.american ? 0 : Infinity);
  for (const time of problem.exerciseTimes) least = Math.min(least, accrued(rate, 0, time));
  // A European call gets only what proportional dividends leave, and none of the escrow.
  const { spot, dividends, isEscrowed } = problem;
  const isEuropean = !problem.american && problem.exerciseTimes.length === 0;
  const stock = isEuropean
    ? dividends.reduce(
        (left, { fraction }) => left * (1 - fraction),
        spot - (isEscrowed ? escrowOf(dividends, problem.rate)(0, true) : 0),
      )
    : spot;
  return (problem.type === "call" ? stock : 1) * Math.exp(-least);
}

export function boundsOf(problem: Problem): Bounds {
  const lower = zeroVolatilityValue([problem], problem.spot);
  return { lower, upper: problem.expiry > 0 ? upperBound(problem) : Infinity };
}

/** ln(forward / strike), with the dividends simply taken off the spot. */
export function roughLogForward(problem: Problem): number {
  const spot = Math.max(
    0.01 * problem.spot,
    problem.dividends.reduce((left, payment) => afterPayment(payment, left), problem.spot),
  );
  return Math.log(spot) + carry(problem, 0, problem.expiry);
}

export interface Refusal {
  reason: NoVolatilityReason;
  /** In price units. */
  bound: number;
  /** The message, without the field's name. */
  problem: string;
}

/** Undefined if the quote lies strictly between the bounds. */
export function refusalOf(
  problem: Problem,
  { lower, upper }: Bounds,
  strike: number,
  quote: number,
): Refusal | undefined {
  const refusal = (reason: NoVolatilityReason, bound: number, text: string): Refusal => {
    const shown = String(Number((bound * strike).toPrecision(6)));
    return { reason, bound: bound * strike, problem: `${quote} ${text.replace("#", shown)}` };
  };
  const undetermined = (bound: number, why: string): Refusal =>
    refusal("undetermined", bound, `does not determine a volatility: ${why}`);
  const price = quote / strike;
  const slack =
    problem.american && lower > 0 && lower <= payoff(problem, problem.spot) ? NEAR_PAYOFF : ROUNDING;
  if (price < lower - slack)
    return refusal(
      "below-lower-bound",
      lower,
      "is below the no-arbitrage lower bound #, the value at zero volatility",
    );
  if (price > upper + ROUNDING)
    return refusal(
      "above-upper-bound",
      upper,
      "is above the no-arbitrage upper bound #, the value at infinite volatility",
    );
  if (problem.expiry === 0) return undetermined(lower, "at expiry the value is # whatever it is");
  if (price <= lower + slack)
    return undetermined(lower, "it equals the lower bound #, and so has no time value");
  return price >= upper - ROUNDING ? undetermined(upper, "it equals the upper bound #") : undefined;
}
