import { impliedDeviation, unitVega } from "./time-value.js";

/** The prices between which a volatility exists. */
export interface Bounds {
  lower: number;
  upper: number;
}

/**
 * Maps any option's prices to the deviation σ√T of a European look-alike, whose whole range of values is
 * stretched onto the option's bounds. On that scale a price is nearly linear in the volatility.
 */
export class LookAlike {
  private readonly distance: number;
  private readonly stretch: number;

  constructor(
    logForward: number,
    private readonly bounds: Bounds,
  ) {
    this.distance = Math.abs(logForward);
    this.stretch = (bounds.upper - bounds.lower) * Math.exp(this.distance / 2);
  }

  /** NaN for a price with no time value. */
  deviationOf(price: number): number {
    const { lower, upper } = this.bounds;
    const above = Math.min(price - lower, (upper - lower) * (1 - 1e-12));
    return above > 0 ? impliedDeviation(this.distance, above / this.stretch) : NaN;
  }

  /** The price's slope in that deviation. */
  slopeAt(deviation: number): number {
    return this.stretch * unitVega(this.distance, deviation);
  }
}
