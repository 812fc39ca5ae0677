// The small changes of a contract from which vega and rho are differenced.
import { numbersOf } from "../../../finance/contract/contract.js";
import { raised } from "../../../finance/contract/local-volatility.js";
import type { Problem } from "../../../finance/contract/problem.js";
import { accrued, shifted } from "../../../finance/contract/term-structure.js";
import { modelOf } from "../../../finance/models/registry.js";
import { clamp } from "../../../base/numerics/arrays.js";

export interface Bump {
  greek: "vega" | "rho";
  up: Problem[];
  down: Problem[];
  /** The distance between the two in the parameter. */
  width: number;
}

/** Vega's parameter: the volatility, or the square root of a model's own variance. */
function volatilityOf({ model, localVolatility, volatility, spot, expiry }: Problem): number {
  const name = model && modelOf(model).varianceParameter;
  if (model && name) return Math.sqrt(numbersOf(model)[name]);
  return localVolatility ? localVolatility.along(expiry / 2)(spot) : volatility;
}

function withVolatility(problem: Problem, change: number): Problem {
  const { model, localVolatility } = problem;
  const name = model && modelOf(model).varianceParameter;
  if (model && name)
    return { ...problem, model: { ...model, [name]: (volatilityOf(problem) + change) ** 2 } };
  if (!localVolatility) return { ...problem, volatility: problem.volatility + change };
  return { ...problem, localVolatility: raised(localVolatility, change) };
}

/** At expiry the exercise boundary stands at rate / yield. If that is near the spot, a bump must move it by far less than a deviation. */
function shiftThatKeepsBoundary(
  { american, isFuture, spot, expiry, rate, dividendYield }: Problem,
  deviation: number,
): number {
  const [interest, income] = [rate, dividendYield].map((term) => accrued(term, 0, expiry) / expiry);
  const isNear = Math.abs(Math.log(interest / (income * spot))) < 4 * deviation + 0.005 / Math.abs(interest);
  return american && !isFuture && isNear ? Math.max(0.15 * deviation * Math.abs(interest), 2e-5) : Infinity;
}

/** Bumps wide enough to drown the grid's own irregularity, and narrow enough to ignore curvature. */
export function bumpsOf(problems: readonly Problem[], deviation: number): Bump[] {
  const { expiry, model, rate } = problems[0];
  const volatility = volatilityOf(problems[0]);
  const rise = Math.max(0.02 * volatility, model ? 0.005 : 1e-12);
  const fall = Math.min(rise, volatility);
  // Early exercise makes the value bend sharply near a rate of zero.
  const typicalRate = Math.abs(accrued(rate, 0, expiry)) / expiry || 0;
  const shift = Math.min(
    clamp(0.1 * typicalRate * Math.min(1, 2 * deviation), 0.001, 0.005),
    (0.02 * deviation) / expiry,
    shiftThatKeepsBoundary(problems[0], deviation),
  );
  const withRate = (change: number): Problem[] =>
    problems.map((problem) => {
      const moved = shifted(problem.rate, change);
      return { ...problem, rate: moved, dividendYield: problem.isFuture ? moved : problem.dividendYield };
    });
  return [
    {
      greek: "vega",
      up: problems.map((problem) => withVolatility(problem, rise)),
      down: problems.map((problem) => withVolatility(problem, -fall)),
      width: rise + fall,
    },
    { greek: "rho", up: withRate(shift), down: withRate(-shift), width: 2 * shift },
  ];
}
