// The small changes of a contract from which vega and rho are differenced.
import { marketPartOf, type Problem } from "../../../finance/contract/problem.js";
import { accrued } from "../../../finance/contract/term-structure.js";
import { clamp } from "../../../base/numerics/arrays.js";
import { volatilityLevel, type Moves, shift } from "../../../finance/market/shift.js";

export interface Bump {
  greek: "vega" | "rho";
  up: Problem[];
  down: Problem[];
  /** The distance between the two in the parameter. */
  width: number;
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
  const { contract, expiry, model, rate } = problems[0];
  const volatility = volatilityLevel(contract, expiry / 2);
  const rise = Math.max(0.02 * volatility, model ? 0.005 : 1e-12);
  const fall = Math.min(rise, volatility);
  // Early exercise makes the value bend sharply near a rate of zero.
  const typicalRate = Math.abs(accrued(rate, 0, expiry)) / expiry || 0;
  const rateBump = Math.min(
    clamp(0.1 * typicalRate * Math.min(1, 2 * deviation), 0.001, 0.005),
    (0.02 * deviation) / expiry,
    shiftThatKeepsBoundary(problems[0], deviation),
  );
  const under = (moves: Moves): Problem[] => {
    const moved = marketPartOf(shift(contract, moves), problems[0].localVolatility?.knots);
    return problems.map((problem) => ({ ...problem, ...moved }));
  };
  return [
    {
      greek: "vega",
      up: under({ volatility: rise }),
      down: under({ volatility: -fall }),
      width: rise + fall,
    },
    { greek: "rho", up: under({ rate: rateBump }), down: under({ rate: -rateBump }), width: 2 * rateBump },
  ];
}
