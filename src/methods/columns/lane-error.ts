// Bounds on the errors of a pass in lanes, from its distance to the pass on the rung below.
import { type AllGreeks, greekSize } from "../../finance/contract/greeks.js";
import type { LanePass } from "./lane-layout.js";
import type { LaneReading } from "./lane-reading.js";

/** Tuned on random Americans, so that 95 bounds in 100 hold. bench/error-factors.ts fits them again. */
export const LANE_FACTORS = {
  /** Of the gap between two rungs. Each halves the error, and the rounded corner of the max takes some more off. */
  gap: 0.7,
  /** Two values can agree by chance where their curves cross, so this share of the gap one node away is added. */
  slopeGap: 0.25,
  /** Errors that both rungs can share, for each squared spacing in deviations: that of the payoff's kink, */
  kink: 0.004,
  /** of the kink that a dividend leaves, */
  dividendKink: 0.015,
  /** of a dividend within a step or two of expiry, which meets a kink that has not spread yet, */
  lateDividendKink: 0.05,
  /** and of the exercise boundary, for each unit of interest that exercise earns. */
  boundary: 0.012,
  /** Dividends make these grow in the wings, by this much for each squared deviation from the strike. */
  wing: 0.5,
  /** The boundary's error reaches the spot in full once the exposure is 1 over this. */
  boundaryReach: 5,
};

/** As shares of each Greek's size: the bias that both rungs share. It is larger for those from one-sided bumps. */
const SHARED_BIAS: AllGreeks = { delta: 5e-4, gamma: 1e-3, theta: 1e-3, vega: 4e-3, rho: 3e-3 };
/** In nodes. A spot this far inside the exercise region is worth its payoff, whatever the grid. */
const SURELY_EXERCISED = -0.5;
/** No more than half of what happens at a kink reaches either side of it. */
const MOST_EXPOSURE = 0.5;

/** For the unit put. `gap` is how far `fine` is from `coarse`, and `sensitivity` the value's slope in ln σ, if that is known. */
export function laneError(
  pass: LanePass,
  fine: LaneReading,
  coarse: LaneReading,
  gap: number,
  sensitivity = Infinity,
): number {
  if (fine.clearance < SURELY_EXERCISED && coarse.clearance <= 0) return 0;
  const { put, deviation } = pass;
  const factors = LANE_FACTORS;
  // How much of what happens at the strike and at the boundary reaches the spot.
  const lastDrop = put.drops.length > 0 ? put.drops[put.drops.length - 1].time : 0;
  const inWing = lastDrop > 0 ? 1 + factors.wing * (put.logSpot / deviation) ** 2 : 1;
  const reach = inWing * Math.min(Math.abs(fine.slope), Math.abs(fine.slope + put.spot));
  const exposure = Math.min(sensitivity / deviation, reach, MOST_EXPOSURE);
  const coarseness = (pass.widestSpacing * pass.widestSpacing) / (deviation * deviation);
  const kink =
    lastDrop === 0
      ? factors.kink
      : 1 - lastDrop < coarseness
        ? factors.lateDividendKink
        : factors.dividendKink;
  const fromBoundary = put.isAmerican
    ? factors.boundary * Math.max(0, put.interest, put.interest - put.income)
    : 0;
  const nearby = fine.clearance < Infinity ? (pass.spacing / pass.widestSpacing) ** 2 : 0;
  const shared =
    kink * deviation * exposure + fromBoundary * Math.min(1, factors.boundaryReach * exposure + nearby);
  return (
    factors.gap * gap +
    factors.slopeGap * Math.abs(fine.slope - coarse.slope) * pass.spacing +
    coarseness * shared +
    fine.rounding
  );
}

export function laneGreekErrors(
  fine: AllGreeks,
  coarse: AllGreeks,
  atTheMoney: AllGreeks,
  errors: AllGreeks,
): void {
  const errorOf = (value: number, rough: number, size: number, bias: number): number =>
    LANE_FACTORS.gap * Math.abs(value - rough) + bias * greekSize(value, size);
  errors.delta = errorOf(fine.delta, coarse.delta, atTheMoney.delta, SHARED_BIAS.delta);
  errors.gamma = errorOf(fine.gamma, coarse.gamma, atTheMoney.gamma, SHARED_BIAS.gamma);
  errors.theta = errorOf(fine.theta, coarse.theta, atTheMoney.theta, SHARED_BIAS.theta);
  errors.vega = errorOf(fine.vega, coarse.vega, atTheMoney.vega, SHARED_BIAS.vega);
  errors.rho = errorOf(fine.rho, coarse.rho, atTheMoney.rho, SHARED_BIAS.rho);
}
