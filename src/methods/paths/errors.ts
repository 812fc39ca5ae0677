// The parts of an error estimate on paths.
import { normalCdf } from "../../base/numerics/normal.js";

/** Standard errors in a bound. Student's t for 32 scrambles asks for 2.04; the rest allows for skew and for stopping on a lucky estimate. */
export const STANDARD_ERRORS = 2.5;
/** A run stops at this share of its tolerance, so that the tolerance itself is missed in under one run of a thousand. */
export const STOPPING_SHARE = 0.7;
/** Of the size and the price: the rounding of f32, and the errors of the polynomials for exp, log and the normal law. */
export const ROUNDING = 1e-6;
/** Of a price's first round. */
export const FIRST_PATHS = 2 ** 14;
/** With fewer effective paths, a standard error is itself unreliable. */
export const LEAST_EFFECTIVE_PATHS = 30;

/**
 * Sobol's points are so even that all scrambles may count the same paths beyond a trigger, and all be a fraction of a path
 * off. So a standard error is taken to be at least this many paths' jumps.
 */
export const COUNTING_ERROR = 1.3;

/** Counts the paths that carry a price's variation, as (Σ|d|)² / Σd². For a rare payoff that is about the number that paid. */
export class Rarity {
  private sizes = 0;
  private squares = 0;
  private largest = 0;
  /** By the number of paths in a sum: the commonest sum, if most are equal. */
  private readonly centres = new Map<number, number>();

  add(sums: Float32Array, pathsALane: number): void {
    const centre = this.centres.get(pathsALane) ?? sums.toSorted()[sums.length >> 1];
    this.centres.set(pathsALane, centre);
    for (let lane = 0; lane < sums.length; lane++) {
      const gap = Math.abs(sums[lane] - centre);
      this.sizes += gap;
      this.squares += gap * gap;
      if (gap > this.largest) this.largest = gap;
    }
  }

  get effectivePaths(): number {
    return this.squares > 0 ? this.sizes ** 2 / this.squares : 0;
  }

  /** The gap of a typical path that differs. For a digital it is the amount. */
  get jump(): number {
    return this.sizes > 0 ? this.squares / this.sizes : 0;
  }

  /**
   * What paths that were not drawn could add. Up to three in as many again could pay otherwise, by the rule of three. A
   * spot with this `deviation` in its logarithm also holds a share of its mean beyond the farthest path.
   */
  unseen(paths: number, size: number, deviation: number): number {
    const farthest = Math.sqrt(2 * Math.log(paths)) - 0.7;
    return (
      (3 * Math.max(size, this.largest)) / paths +
      (deviation > 1 ? size * normalCdf(deviation - farthest) : 0)
    );
  }
}
