// The prices between which a volatility exists.
import { zeroVolatilityValue } from "../closed-form/zero-volatility.js";
import { ImpliedVolatilityError } from "../common/errors.js";
import { payoff, type Problem } from "../contract/problem.js";
import { accrued } from "../contract/term-structure.js";

/** In units of the strike. */
export interface Bounds {
  lower: number;
  upper: number;
}

/** A quote this close to a bound, as a share of the strike, is at that bound. */
const ROUNDING = 1e-9;
/** An American that is exercised at once is worth its payoff at many volatilities, so stay well clear of that. */
const NEAR_PAYOFF = 1e-6;

/** The value as volatility grows without bound: the stock, or the strike, at the best time to get it. */
function upperBound(problem: Problem): number {
  const times = [problem.expiry, ...problem.exerciseTimes, ...(problem.american ? [0] : [])];
  const [amount, rate] = problem.type === "call" ? [problem.spot, problem.dividendYield] : [1, problem.rate];
  return amount * Math.max(...times.map((time) => Math.exp(-accrued(rate, 0, time))));
}

/** Throws the reason if the quote is not strictly between the bounds. */
export function boundsAround(problem: Problem, strike: number, quote: number): Bounds {
  const lower = zeroVolatilityValue([problem], problem.spot);
  const upper = problem.expiry > 0 ? upperBound(problem) : Infinity;
  const refuse = (reason: ImpliedVolatilityError["reason"], bound: number, text: string): never => {
    const shown = String(Number((bound * strike).toPrecision(6)));
    throw new ImpliedVolatilityError(quote, `${quote} ${text.replace("#", shown)}`, reason, bound * strike);
  };
  const price = quote / strike;
  const slack =
    problem.american && lower > 0 && lower <= payoff(problem.type, problem.spot) ? NEAR_PAYOFF : ROUNDING;
  if (price < lower - slack)
    refuse(
      "below-lower-bound",
      lower,
      "is below the no-arbitrage lower bound #, the value at zero volatility",
    );
  if (price > upper + ROUNDING)
    refuse(
      "above-upper-bound",
      upper,
      "is above the no-arbitrage upper bound #, the value at infinite volatility",
    );
  const undetermined = (bound: number, why: string): never =>
    refuse("undetermined", bound, `does not determine a volatility: ${why}`);
  if (problem.expiry === 0) undetermined(lower, "at expiry the value is # whatever it is");
  if (price <= lower + slack) undetermined(lower, "it equals the lower bound #, and so has no time value");
  if (price >= upper - ROUNDING) undetermined(upper, "it equals the upper bound #");
  return { lower, upper };
}
