// Implied volatility through the exact mean. The closed form only supplies the first guess and the scale.
import type { MeanStepper } from "../backends/cpu/exact-mean.js";
import type { Contract } from "../contract/contract.js";
import { parseOptions } from "../contract/options.js";
import { type Leg, legsOf, type Problem } from "../contract/problem.js";
import { accrued } from "../contract/term-structure.js";
import { ImpliedVolatilityError } from "../errors.js";
import { meanDriver } from "../host/drivers.js";
import { readPrice } from "../host/readout.js";
import { runPlan } from "../host/run-plan.js";
import { LIMITS } from "../limits.js";
import { clamp, sumOf } from "../numerics/arrays.js";
import { blackScholesFormula } from "../numerics/black-scholes-formula.js";
import { climb, type Climb, planOnRung } from "../plan/ladder.js";
import { certainValue } from "./certain.js";
import { briefOf } from "./valuation.js";

const LEAST_VOLATILITY = 1e-5;
/** The accuracy aimed at, and the worst that is still reported, both as shares of the volatility. */
const ACCURACY = 5e-4;
const WORST_ACCURACY = 0.02;
/** Time value below this share of the strike is lost in the lattice's own error. */
const LEAST_TIME_VALUE = 1e-9;
const FINEST_TOLERANCE = 2e-7;
const MOST_ROUNDS = 80;

const shown = (value: number): string => String(Number(value.toPrecision(6)));

/** The value as volatility grows without bound: the stock, or the strike, at the best time to get it. */
function upperBound(problem: Problem): number {
  const times = [problem.expiry, ...problem.exerciseTimes, ...(problem.american ? [0] : [])];
  const [amount, rate] = problem.type === "call" ? [problem.spot, problem.dividendYield] : [1, problem.rate];
  return amount * Math.max(...times.map((time) => Math.exp(-accrued(rate, 0, time))));
}

function checkBounds(legs: Leg[], { strike }: Contract, quote: number): number {
  const { problem } = legs[0];
  const lower = certainValue(legs, problem.spot);
  const upper = problem.expiry > 0 ? upperBound(problem) : Infinity;
  const refuse = (reason: ImpliedVolatilityError["reason"], bound: number, text: string): never => {
    throw new ImpliedVolatilityError(quote, `${quote} ${text.replace("#", shown(bound * strike))}`, reason, bound * strike);
  };
  const price = quote / strike;
  if (price < lower - LEAST_TIME_VALUE) refuse("below-lower-bound", lower, "is below the no-arbitrage lower bound #, the value at zero volatility");
  if (price > upper + LEAST_TIME_VALUE) refuse("above-upper-bound", upper, "is above the no-arbitrage upper bound #, the value at infinite volatility");
  if (problem.expiry === 0) refuse("undetermined", lower, "does not determine a volatility: at expiry the value is # whatever it is");
  if (price <= lower + LEAST_TIME_VALUE) refuse("undetermined", lower, "does not determine a volatility: it equals the lower bound #, and so has no time value");
  if (price >= upper - LEAST_TIME_VALUE) refuse("undetermined", upper, "does not determine a volatility: it equals the upper bound #");
  return lower;
}

/** The European look-alike, whose formula maps prices to a scale on which they are nearly linear in volatility. */
function lookAlike(problem: Problem, highest: number): { vega: (volatility: number) => number; implied: (timeValue: number) => number } {
  const { expiry } = problem;
  const [rate, dividendYield] = [problem.rate, problem.dividendYield].map((term) => accrued(term, 0, expiry) / expiry);
  const spot = Math.max(0.01 * problem.spot, problem.spot - sumOf(problem.dividends, ({ amount }) => amount));
  // The side that is out of the money is all time value.
  const type = spot * Math.exp((rate - dividendYield) * expiry) > 1 ? "put" : "call";
  const at = (volatility: number): { price: number; vega: number } => blackScholesFormula({ type, spot, strike: 1, expiry, rate, dividendYield, volatility });
  const implied = (timeValue: number): number => {
    let [low, high] = [LEAST_VOLATILITY, highest];
    let volatility = Math.min(0.5, highest);
    for (let round = 0; round < 60 && high > low * (1 + 1e-9); round++) {
      const { price, vega } = at(volatility);
      if (price > timeValue) high = volatility;
      else low = volatility;
      const next = volatility - (Math.log(price / timeValue) * price) / vega;
      if (Math.abs(next - volatility) < 1e-10 * volatility) return next;
      volatility = next > low && next < high ? next : Math.sqrt(low * high);
    }
    return volatility;
  };
  return { vega: (volatility) => at(volatility).vega, implied };
}

export async function impliedVolatility(stepper: MeanStepper, contract: Contract, quote: number, signal?: AbortSignal): Promise<number> {
  const legs = legsOf(contract);
  const { problem } = legs[0];
  const lower = checkBounds(legs, contract, quote);
  const target = quote / contract.strike;
  const highest = Math.min(LIMITS.volatility, (0.999 * LIMITS.deviation) / Math.sqrt(problem.expiry));
  const european = lookAlike(problem, highest);
  const mean = meanDriver(stepper, { signal });
  const settings = parseOptions({ method: "mean" });
  const undetermined = (why: string): ImpliedVolatilityError => new ImpliedVolatilityError(quote, `${quote} does not determine a volatility: ${why}`, "undetermined");

  // A plan is kept while the volatility stays near the one that it was made for, so the price is smooth.
  let kept: { volatility: number; climbed: Climb } | undefined;
  const priceAt = async (volatility: number, vega: number): Promise<number> => {
    const brief = briefOf(contract, settings, [{ weight: 1, problem: { ...problem, volatility } }]);
    if (!brief) return lower;
    const tolerance = clamp(2 * ACCURACY * volatility * vega, FINEST_TOLERANCE, 1e-4);
    if (kept && Math.abs(Math.log(volatility / kept.volatility)) < 0.3) {
      return readPrice(await runPlan(planOnRung(brief.task, kept.climbed.base, kept.climbed.rung), mean), mean.shares, problem).price;
    }
    kept = { volatility, climbed: await climb(brief.task, problem, { tolerance, affordFor: 0, typicalRealizations: Infinity }, mean) };
    return readPrice(kept.climbed.terms, mean.shares, problem).price;
  };

  const wanted = european.implied(target - lower);
  let [low, high] = [LEAST_VOLATILITY, highest];
  let volatility = wanted;
  let previous: { volatility: number; scaled: number } | undefined;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const price = await priceAt(volatility, european.vega(wanted));
    if (price > target) high = volatility;
    else low = volatility;
    const scaled = price > lower ? european.implied(price - lower) : NaN;
    const slope = previous ? (scaled - previous.scaled) / (volatility - previous.volatility) : 1;
    const next = volatility + (wanted - scaled) / slope;
    const isInside = slope > 0 && next > low && next < high;
    const isSettled = isInside && Math.abs(next - volatility) < (previous ? 1 : 0.1) * ACCURACY * volatility;
    if (isSettled || price === target || high < low * (1 + 0.1 * ACCURACY)) {
      if (!isSettled && high >= highest && price < target) throw undetermined(`it needs more than ${shown(highest)}, the largest that can be priced`);
      if (!isSettled && low <= LEAST_VOLATILITY && price > target) throw undetermined(`it needs less than ${LEAST_VOLATILITY}`);
      const vega = european.vega(scaled) * (slope > 0 ? slope : 1);
      const error = kept?.climbed.gridError ?? 0;
      if (!(error <= WORST_ACCURACY * volatility * vega)) throw undetermined("the price is too insensitive to volatility here");
      return isSettled ? next : volatility;
    }
    previous = Number.isNaN(scaled) ? previous : { volatility, scaled };
    volatility = isInside ? next : clamp(Math.sqrt(low * high), volatility / 2, volatility * 2);
  }
  throw undetermined("the search did not settle");
}
