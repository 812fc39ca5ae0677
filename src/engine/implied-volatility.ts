// Implied volatility through the exact mean. The closed form only supplies the first guess and the scale.
import type { MeanStepper } from "../compute/backends/cpu/exact-mean.js";
import { type Bounds, LookAlike } from "../finance/closed-form/look-alike.js";
import {
  boundsOf,
  refusalOf,
  roughLogForward,
  TOO_INSENSITIVE,
  VOLATILITY_ACCURACY,
  WORST_ACCURACY,
} from "../finance/closed-form/quote-bounds.js";
import { ImpliedVolatilityError } from "../base/common/errors.js";
import { eventLoop } from "../base/common/event-loop.js";
import { LIMITS } from "../base/common/limits.js";
import { type Problem, problemsOf } from "../finance/contract/problem.js";
import { DEFAULT_TOLERANCE } from "../finance/contract/tolerance.js";
import { meanDriver, solve } from "../methods/lattice/host/drivers.js";
import { readPrice } from "../methods/lattice/host/readout.js";
import { parseOptions, type PriceOptions } from "../finance/input/options.js";
import type { Contract } from "../finance/models/registry.js";
import { clamp } from "../base/numerics/arrays.js";
import { climb } from "../methods/lattice/plan/ladder.js";
import type { Plan } from "../methods/lattice/plan/plan.js";
import { taskOf } from "../methods/lattice/plan/task.js";

const LEAST_VOLATILITY = 1e-5;
/** Node updates in one pass. It bounds a search to about a second. */
const MOST_WORK = 4e7;
const MOST_ROUNDS = 80;

/** The look-alike's scale, in volatility. */
interface Scale {
  implied(price: number): number;
  vegaAt(volatility: number): number;
}

function scaleOf(problem: Problem, bounds: Bounds, highest: number): Scale {
  const lookAlike = new LookAlike(roughLogForward(problem), bounds);
  const root = Math.sqrt(problem.expiry);
  return {
    implied: (price) => clamp(lookAlike.deviationOf(price) / root, LEAST_VOLATILITY, highest),
    vegaAt: (volatility) => root * lookAlike.slopeAt(volatility * root),
  };
}

interface Root {
  volatility: number;
  vega: number;
}

/** A secant search on the look-alike's scale, which falls back on bisection. Undefined if the root lies outside. */
async function search(
  priceAt: (volatility: number) => Promise<number>,
  target: number,
  scale: Scale,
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
    const vega = scale.vegaAt(wanted) * slope;
    const next = volatility + (wanted - scaled) / slope;
    const isInside = next >= low && next <= high;
    const isClose =
      Math.abs(next - volatility) < (previous ? 1 : 0.1) * VOLATILITY_ACCURACY * volatility &&
      Math.abs(wanted - scaled) < 0.01 * wanted;
    if (isInside && isClose) return { volatility: next, vega };
    if (high < low * (1 + 0.1 * VOLATILITY_ACCURACY))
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
  { signal, tolerance: wanted = Infinity }: Pick<PriceOptions, "signal" | "tolerance">,
): Promise<{ volatility: number; priceError: number }> {
  while (eventLoop.isStarved()) await eventLoop.pause();
  signal?.throwIfAborted();
  const [problem] = problemsOf(contract);
  const bounds = boundsOf(problem);
  const refusal = refusalOf(problem, bounds, contract.strike, quote);
  if (refusal) throw new ImpliedVolatilityError(quote, refusal.problem, refusal.reason, refusal.bound);
  const target = quote / contract.strike;
  const highest = Math.min(LIMITS.volatility, (0.999 * LIMITS.deviation) / Math.sqrt(problem.expiry));
  const scale = scaleOf(problem, bounds, highest);
  const mean = meanDriver(stepper, { signal });
  const settings = parseOptions({ method: "mean" });
  const undetermined = (why: string): ImpliedVolatilityError =>
    new ImpliedVolatilityError(quote, `${quote} does not determine a volatility: ${why}`, "undetermined");

  const guess = scale.implied(target);
  let root: Root | undefined = { volatility: guess, vega: scale.vegaAt(guess) };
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
    return plan.reference;
  };

  // The plan's error is known only near the volatility that it was made for, so a long search is done again.
  for (let attempt = 0; root && attempt < 2 && driftedFrom(root.volatility) > 0.05; attempt++) {
    const tolerance = Math.min(
      DEFAULT_TOLERANCE,
      wanted / contract.strike,
      2 * VOLATILITY_ACCURACY * root.volatility * root.vega,
    );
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
    throw undetermined(TOO_INSENSITIVE);
  return { volatility: root.volatility, priceError: contract.strike * (kept?.plan.gridError ?? 0) };
}
