// One row's price in lanes: it climbs until two passes in a row agree well enough.
import { timeValue } from "../../finance/closed-form/time-value.js";
import {
  type AllGreeks,
  GREEK_ACCURACY,
  greeksAtTheMoney,
  greekSize,
} from "../../finance/contract/greeks.js";
import { LEAST_ROUNDED } from "../../finance/contract/tolerance.js";
import { clamp } from "../../base/numerics/arrays.js";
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

/** In deviations: how near the spot an exercise boundary matters, and how far a bump may move it for a negligible bias. */
const BOUNDARY = { reach: 3, move: 0.02 };
/** A bump of the rate, as a share of the value that f32 rounds: the usual one, and the least. */
const RATE_BUMP = { usual: 1e-3, least: 2.5e-4 };
/** Rho's bias, as a share of strike × expiry, for each deviation by which its bump moves a boundary at the spot. */
const BIAS_A_MOVE = 0.05;

/** `spot` stands for delta, gamma and theta, which need no more lanes. */
export type WantedGreeks = "none" | "spot" | "all";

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
  private rhoBias = 0;

  /** False if lanes cannot do the row. */
  start(tolerance: number, wanted: WantedGreeks): boolean {
    const { row, pass } = this;
    pass.deviation = row.volatility * Math.sqrt(row.expiry);
    const isInRange = pass.deviation > LEAST_LANE_DEVIATION && tolerance >= ROUNDING * row.strike;
    if (!this.begin(tolerance) || !isInRange) return false;
    pass.readsGreeks = wanted !== "none";
    this.rhoBias = 0;
    if (wanted === "all") this.chooseBumps();
    return true;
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
    let size = Math.min(1e-3, Math.max(2e-3 * Math.abs(rate), RATE_BUMP.usual * (bent + straight), 1e-9));
    // At expiry the exercise boundary stands at interest / income. A small rate's bump moves that far.
    const distance = Math.abs(Math.log(put.interest / put.income) - put.logSpot) / deviation;
    const moveOf = (bump: number): number => bump / Math.abs(rate) / deviation;
    if (put.isAmerican && !row.isFuture && distance < BOUNDARY.reach + moveOf(size)) {
      size = Math.min(size, Math.max(BOUNDARY.move / moveOf(1), RATE_BUMP.least * (bent + straight), 1e-9));
      const nearness = Math.exp(-(Math.max(0, distance - moveOf(size)) ** 2) / 2);
      this.rhoBias = Math.min(1, BIAS_A_MOVE * moveOf(size)) * nearness * put.unit * row.expiry;
    }
    const bump = rate < 0 ? -size : size;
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
    if (!pass.readsGreeks) return false;
    this.boundGreeks();
    const mayImprove = this.greekError > GREEK_ACCURACY && pass.rung < LAST_RUNG_FOR_GREEKS;
    this.greekError += this.rhoBias / greekSize(this.greeks.rho, 0.4 * row.strike * row.expiry);
    return mayImprove && this.climb();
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
    // No finer grid would lessen it.
    errors.rho += this.rhoBias;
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
