// One row's price in lanes: it climbs until two passes in a row agree well enough.
import { timeValue } from "../closed-form/time-value.js";
import { type AllGreeks, GREEK_ACCURACY, greeksAtTheMoney, greekSize } from "../contract/greeks.js";
import { LEAST_ROUNDED } from "../contract/tolerance.js";
import { clamp } from "../numerics/arrays.js";
import { Refinement } from "./refinement.js";
import { laneError, laneGreekErrors } from "./lane-error.js";
import { LEAST_LANE_DEVIATION } from "./lane-layout.js";
import type { LaneReading } from "./lane-reading.js";

/** No lane resolves less than this share of the strike, or of the price. */
const ROUNDING = 2e-7;
/** Above this rung, rounding spoils the Greeks more than the finer grid helps them. */
const LAST_RUNG_FOR_GREEKS = 4;
/** Between these clearances it is in doubt on which side of the exercise boundary the spot lies. */
const [DOUBT_FROM, DOUBT_TO] = [-0.1, 0.15];

/** In deviations: how near the spot a boundary matters, and how far a bump may move it, for a bias within rho's bound. */
const BOUNDARY = { reach: 3, move: 0.05 };

const blank = (): AllGreeks => ({ delta: NaN, gamma: NaN, theta: NaN, vega: NaN, rho: NaN });

export class PriceRefinement extends Refinement {
  price = NaN;
  errorEstimate = NaN;
  readonly greeks = blank();
  readonly greekErrors = blank();
  /** The largest of the Greeks' errors, as a share of its size. */
  greekError = NaN;
  /** Whether a call is worth most when exercised just before a dividend today. */
  private isTakenToday = false;

  /** False if lanes cannot do the row. */
  start(tolerance: number, wantsGreeks: boolean): boolean {
    const { row, pass } = this;
    pass.deviation = row.volatility * Math.sqrt(row.expiry);
    const isInRange = pass.deviation > LEAST_LANE_DEVIATION && tolerance >= ROUNDING * row.strike;
    if (!this.begin(tolerance) || !isInRange) return false;
    if (wantsGreeks) this.chooseBumps();
    return !(wantsGreeks && this.bumpMovesBoundary());
  }

  /** Where the yield nearly offsets the rate, the boundary ends at their ratio, and a bump that f32 can resolve moves it too far. */
  private bumpMovesBoundary(): boolean {
    const { put, deviation, interestBump, incomeBump } = this.pass;
    if (!put.isAmerican || this.row.isFuture || !(put.interest * put.income > 0)) return false;
    const distance = Math.abs(Math.log(put.interest / put.income) - put.logSpot);
    const move = Math.abs(interestBump / put.interest + incomeBump / put.income);
    return distance < BOUNDARY.reach * deviation + move && move > BOUNDARY.move * deviation;
  }

  /** Bumps are one-sided, so they are as small as rounding allows. */
  private chooseBumps(): void {
    const { pass, row } = this;
    const { put, deviation } = pass;
    const straight = put.straightPart();
    pass.deviationBump = 1e-3 * clamp((2 * straight) / deviation, 1, 10);
    const bent = put.spot < 1 ? timeValue(-put.logSpot, deviation) : 0.4 * deviation;
    // Early exercise makes the value bend sharply near a rate of zero, so the bump leads away from it.
    const rate = row.rate * row.expiry;
    const bump =
      (rate < 0 ? -1 : 1) * Math.min(1e-3, Math.max(2e-3 * Math.abs(rate), 1e-3 * (bent + straight), 1e-9));
    pass.interestBump = row.isCall && !row.isFuture ? 0 : bump;
    pass.incomeBump = row.isCall || row.isFuture ? bump : 0;
  }

  advance(): boolean {
    if (!this.hasCoarse) return this.climb();
    const { row, pass, fine, coarse } = this;
    const { unit, stock } = pass.put;
    const held = unit * Math.max(0, fine.value);
    const error =
      unit * laneError(pass, fine, coarse, Math.abs(fine.value - coarse.value)) +
      ROUNDING * Math.max(held, LEAST_ROUNDED * row.strike);
    if (!(error <= this.tolerance)) return unit * fine.rounding < this.tolerance / 2 && this.climb();
    this.isTakenToday = row.isAmerican && row.isCall && stock < row.spot && row.spot - row.strike > held;
    this.price = this.isTakenToday ? row.spot - row.strike : held;
    this.errorEstimate = error;
    this.isSolved = true;
    if (pass.deviationBump === 0) return false;
    this.boundGreeks();
    return this.greekError > GREEK_ACCURACY && pass.rung < LAST_RUNG_FOR_GREEKS && this.climb();
  }

  private boundGreeks(): void {
    const { greeks, greekErrors: errors, fine, coarse, row } = this;
    const rough = blank();
    this.readGreeks(fine, fine.clearance <= 0, greeks);
    this.readGreeks(coarse, coarse.clearance <= 0, rough);
    const sizes = greeksAtTheMoney(row.strike, row.expiry, this.pass.deviation);
    laneGreekErrors(greeks, rough, sizes, errors);
    if (fine.clearance > DOUBT_FROM && fine.clearance < DOUBT_TO) {
      this.readGreeks(fine, false, rough);
      errors.gamma = rough.gamma;
    }
    this.greekError = Math.max(
      errors.delta / greekSize(greeks.delta, sizes.delta),
      errors.gamma / greekSize(greeks.gamma, sizes.gamma),
      errors.theta / greekSize(greeks.theta, sizes.theta),
      errors.vega / greekSize(greeks.vega, sizes.vega),
      errors.rho / greekSize(greeks.rho, sizes.rho),
    );
  }

  private readGreeks(reading: LaneReading, isExercised: boolean, greeks: AllGreeks): void {
    const { isCall, expiry } = this.row;
    if (isExercised || this.isTakenToday) {
      greeks.delta = isCall ? 1 : -1;
      greeks.gamma = greeks.theta = greeks.vega = greeks.rho = 0;
      return;
    }
    const { value, slope, byLife } = reading;
    const { put, deviation } = this.pass;
    const { unit, stock, interest, income } = put;
    // The pricing equation gives the curvature better than differences across the boundary could.
    const curvature =
      (2 * (byLife + interest * value - (interest - income) * slope)) / (deviation * deviation);
    greeks.delta = isCall ? value - slope : (unit * slope) / stock;
    greeks.gamma = (unit * Math.max(0, curvature)) / (stock * stock);
    greeks.theta = 0 - (unit * byLife) / expiry;
    greeks.vega = unit * reading.byDeviation * Math.sqrt(expiry);
    greeks.rho = unit * reading.byRate * expiry;
  }
}
