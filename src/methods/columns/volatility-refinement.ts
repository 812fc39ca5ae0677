// One quote's volatility in lanes: a search on the cheapest rung, then a step on each finer one until two agree.
import { LookAlike } from "../../finance/closed-form/look-alike.js";
import { VOLATILITY_ACCURACY, WORST_ACCURACY } from "../../finance/closed-form/quote-bounds.js";
import { clamp } from "../../base/numerics/arrays.js";
import { Refinement } from "./refinement.js";
import { laneError } from "./lane-error.js";
import { LEAST_LANE_DEVIATION } from "./lane-layout.js";

/** A quote is not taken to fix a price more finely than this share of the strike. */
const LEAST_PRICE_ERROR = 1e-7;
const MOST_PASSES = 50;
/** A root is near enough for the next rung to correct when the last step was below this share of it. */
const NEAR = 0.01;

export class VolatilityRefinement extends Refinement {
  volatility = NaN;
  /** A bound on its error as a share of it, the same in price units, and whether that is as small as asked. */
  error = NaN;
  priceError = NaN;
  isAccurate = false;
  private scale = new LookAlike(0, { lower: 0, upper: 1 });
  /** The quote on the look-alike's scale, and that scale's slope in the deviation. */
  private wanted = NaN;
  private slope = NaN;
  /** On this rung: the bracket, and the last point that had time value. */
  private low = NaN;
  private high = NaN;
  private lastDeviation = NaN;
  private lastScaled = NaN;
  private coarseRoot = NaN;
  private passes = 0;

  /** `scale` is in price units, and the quote lies within its bounds. False if lanes cannot do the row. */
  start(scale: LookAlike, tolerance: number): boolean {
    const { pass, row } = this;
    if (!this.begin(tolerance) || tolerance < LEAST_PRICE_ERROR * row.strike) return false;
    this.scale = scale;
    this.wanted = scale.deviationOf(row.price);
    // Where exercise is near, a small time value does not mean a small deviation: the boundary lies a few of them in.
    const { interest, income, spot, logSpot } = pass.put;
    const mayBeExercised = row.isAmerican && spot < 1 && interest > income * spot;
    pass.deviation = Math.max(this.wanted, mayBeExercised ? -logSpot / 2 : 0);
    this.slope = NaN;
    this.passes = 0;
    this.forgetRung();
    return pass.deviation > LEAST_LANE_DEVIATION;
  }

  private forgetRung(): void {
    this.low = 0;
    this.high = Infinity;
    this.lastDeviation = this.lastScaled = NaN;
  }

  override skip(): boolean {
    this.forgetRung();
    return super.skip();
  }

  advance(): boolean {
    const { pass, fine, wanted } = this;
    const { deviation } = pass;
    if (++this.passes > MOST_PASSES) return false;
    const scaled = fine.clearance <= 0 ? NaN : this.scale.deviationOf(pass.put.unit * fine.value);
    if (scaled > wanted) this.high = deviation;
    else this.low = deviation;
    const secant = (scaled - this.lastScaled) / (deviation - this.lastDeviation);
    if (secant > 0) this.slope = secant;
    if (scaled > 0) {
      this.lastDeviation = deviation;
      this.lastScaled = scaled;
    }
    const root = deviation + (wanted - scaled) / (this.slope || 1);
    if (Math.abs(root - deviation) < NEAR * deviation && Math.abs(wanted - scaled) < 3 * NEAR * wanted) {
      if (this.slope > 0) return this.acceptRoot(root);
      // The slope is needed too, so take a second point, far enough away to show it.
      pass.deviation *= root > deviation ? 1 + NEAR : 1 - NEAR;
      return true;
    }
    // This rung's price jumps across the quote, as it can where a grid moves by a node.
    if (this.high < this.low * (1 + NEAR / 5))
      return root > 0 && this.slope > 0
        ? this.acceptRoot(deviation, root - deviation)
        : this.acceptRoot(this.high, this.high);
    // After the first rung the root is near, even if this pass was exercised and cannot show it.
    const middle =
      this.high === Infinity ? (this.hasCoarse ? 1 + 3 * NEAR : 1.5) * this.low : (this.low + this.high) / 2;
    pass.deviation = clamp(root > this.low && root < this.high ? root : middle, deviation / 2, 2 * deviation);
    return pass.deviation > LEAST_LANE_DEVIATION;
  }

  /** `miss` is how far the root may be from where this rung would have it. */
  private acceptRoot(root: number, miss = 0): boolean {
    const { pass } = this;
    if (this.hasCoarse) {
      const vega = this.scale.slopeAt(this.wanted) * this.slope;
      const { unit } = pass.put;
      const wanted = Math.max(VOLATILITY_ACCURACY * root * vega, LEAST_PRICE_ERROR * this.row.strike);
      const allowed = Math.min(this.tolerance, wanted, WORST_ACCURACY * root * vega);
      this.priceError =
        unit *
        laneError(
          pass,
          this.fine,
          this.coarse,
          ((Math.abs(root - this.coarseRoot) + Math.abs(miss)) * vega) / unit,
          (root * vega) / unit,
        );
      this.error = this.priceError / (root * vega);
      this.volatility = root / Math.sqrt(this.row.expiry);
      this.isSolved = true;
      this.isAccurate = this.priceError <= allowed;
      if (this.isAccurate || (pass.isPrecise && unit * this.fine.rounding > allowed)) return false;
      // The next rung takes twice the steps.
      pass.isPrecise ||= 2 * unit * this.fine.rounding > allowed / 2;
    }
    pass.deviation = this.coarseRoot = root;
    return this.climb();
  }
}
