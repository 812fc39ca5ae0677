// Implied volatility through the exact mean. The closed form only supplies the first guess and the scale.
import type { MeanStepper } from "../backends/cpu/exact-mean.js";
import { blackScholesFormula } from "../closed-form/black-scholes.js";
import { ImpliedVolatilityError } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { carry, type Problem, problemsOf } from "../contract/problem.js";
import { meanDriver, solve } from "../host/drivers.js";
import { readPrice } from "../host/readout.js";
import { parseOptions } from "../input/options.js";
import type { Contract } from "../models/registry.js";
import { clamp, sumOf } from "../numerics/arrays.js";
import { climb } from "../plan/ladder.js";
import type { Plan } from "../plan/plan.js";
import { taskOf } from "../plan/task.js";
import { type Bounds, boundsAround } from "./quote-bounds.js";

const LEAST_VOLATILITY = 1e-5;
/** The accuracy aimed at, and the worst that is still reported, both as shares of the volatility. */
const ACCURACY = 5e-4;
const WORST_ACCURACY = 0.02;
/** Node updates in one pass. It bounds a search to about a second. */
const MOST_WORK = 4e7;
const MOST_ROUNDS = 80;

/** Maps prices to the volatility of a European look-alike, a scale on which they are nearly linear. */
class LookAlike {
  private readonly forward: number;
  /** The look-alike's whole range of values is stretched onto the bounds. */
  private readonly stretch: number;

  constructor(
    private readonly problem: Problem,
    private readonly bounds: Bounds,
    private readonly highest: number,
  ) {
    const spot = Math.max(
      0.01 * problem.spot,
      problem.spot - sumOf(problem.dividends, ({ amount }) => amount),
    );
    this.forward = spot * Math.exp(carry(problem, 0, problem.expiry));
    this.stretch = (bounds.upper - bounds.lower) / Math.min(1, this.forward);
  }

  /** The side that is out of the money is all time value. */
  at(volatility: number): { timeValue: number; vega: number } {
    const { forward, stretch, problem } = this;
    const { price, vega } = blackScholesFormula({
      type: forward > 1 ? "put" : "call",
      spot: forward,
      strike: 1,
      expiry: problem.expiry,
      rate: 0,
      volatility,
    });
    return { timeValue: stretch * price, vega: stretch * vega };
  }

  /** Newton's method on the logarithm of the time value, inside a bracket. NaN where there is none. */
  implied(price: number): number {
    const wanted = price - this.bounds.lower;
    let [low, high] = [LEAST_VOLATILITY, this.highest];
    let volatility = wanted > 0 ? Math.min(0.5, high) : NaN;
    for (let round = 0; round < 60 && wanted > 0 && high > low * (1 + 1e-9); round++) {
      const { timeValue, vega } = this.at(volatility);
      if (timeValue > wanted) high = volatility;
      else low = volatility;
      const next = volatility - (Math.log(timeValue / wanted) * timeValue) / vega;
      if (Math.abs(next - volatility) < 1e-10 * volatility) return next;
      volatility = next > low && next < high ? next : Math.sqrt(low * high);
    }
    return volatility;
  }
}

interface Root {
  volatility: number;
  vega: number;
}

/** A secant search on the look-alike's scale, which falls back on bisection. Undefined if the root lies outside. */
async function search(
  priceAt: (volatility: number) => Promise<number>,
  target: number,
  scale: LookAlike,
  guess: number,
  highest: number,
): Promise<Root | undefined> {
  const wanted = scale.implied(target);
  let [low, high] = [LEAST_VOLATILITY, highest];
  let volatility = guess;
  let previous: { volatility: number; scaled: number } | undefined;
  let slope = 1;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const price = await priceAt(volatility);
    if (price > target) high = volatility;
    else low = volatility;
    const scaled = scale.implied(price);
    const secant = previous ? (scaled - previous.scaled) / (volatility - previous.volatility) : 1;
    slope = secant > 0 ? secant : slope;
    const vega = scale.at(wanted).vega * slope;
    const next = volatility + (wanted - scaled) / slope;
    const isInside = next >= low && next <= high;
    const isClose =
      Math.abs(next - volatility) < (previous ? 1 : 0.1) * ACCURACY * volatility &&
      Math.abs(wanted - scaled) < 0.01 * wanted;
    if (isInside && isClose) return { volatility: next, vega };
    if (high < low * (1 + 0.1 * ACCURACY))
      return low > LEAST_VOLATILITY && high < highest ? { volatility, vega } : undefined;
    if (!Number.isNaN(scaled)) previous = { volatility, scaled };
    volatility = clamp(
      isInside && next !== volatility && round < 12 ? next : Math.sqrt(low * high),
      volatility / 2,
      volatility * 2,
    );
  }
  return undefined;
}

export async function impliedVolatility(
  stepper: MeanStepper,
  contract: Contract,
  quote: number,
  signal?: AbortSignal,
): Promise<number> {
  const [problem] = problemsOf(contract);
  const bounds = boundsAround(problem, contract.strike, quote);
  const target = quote / contract.strike;
  const highest = Math.min(LIMITS.volatility, (0.999 * LIMITS.deviation) / Math.sqrt(problem.expiry));
  const scale = new LookAlike(problem, bounds, highest);
  const mean = meanDriver(stepper, { signal });
  const settings = parseOptions({ method: "mean" });
  const undetermined = (why: string): ImpliedVolatilityError =>
    new ImpliedVolatilityError(quote, `${quote} does not determine a volatility: ${why}`, "undetermined");

  const guess = scale.implied(target);
  let root: Root | undefined = { volatility: guess, vega: scale.at(guess).vega };
  // A plan is kept while the volatility stays near the one that it was made for, so the price is smooth.
  let kept: { volatility: number; plan: Plan } | undefined;
  const driftedFrom = (volatility: number): number =>
    kept ? Math.abs(Math.log(volatility / kept.volatility)) : Infinity;
  const priceAt = async (volatility: number, tolerance: number): Promise<number> => {
    const task = taskOf(contract, settings, [{ ...problem, volatility }]);
    if (!task) return bounds.lower;
    if (kept && driftedFrom(volatility) < 0.3)
      return readPrice(await solve(kept.plan.replan(task.problems), mean), mean.shares, problem).price;
    const goal = { tolerance, affordFor: 0, meanWork: MOST_WORK, typicalRealizations: Infinity };
    const plan = await climb(task, goal, mean);
    kept = { volatility, plan };
    return readPrice(plan.mean, mean.shares, problem).price;
  };

  // The plan's error is known only near the volatility that it was made for, so a long search is done again.
  for (let attempt = 0; root && attempt < 2 && driftedFrom(root.volatility) > 0.05; attempt++) {
    const tolerance = Math.min(1e-4, 2 * ACCURACY * root.volatility * root.vega);
    kept = undefined;
    root = await search(
      (volatility) => priceAt(volatility, tolerance),
      target,
      scale,
      root.volatility,
      highest,
    );
  }
  if (!root)
    throw undetermined(
      `none from ${LEAST_VOLATILITY} to ${highest.toPrecision(3)}, the range that can be priced, gives it`,
    );
  if ((kept?.plan.gridError ?? 0) > WORST_ACCURACY * root.volatility * root.vega)
    throw undetermined("the price is too insensitive to volatility here");
  return root.volatility;
}
