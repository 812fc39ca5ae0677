/** As shares of the strike. */
export const DEFAULT_TOLERANCE = 1e-4;
export const TWO_FACTOR_TOLERANCE = 5e-4;

/** Below this standard deviation of ln S, randomness is worth less than a lattice could resolve. */
export const LEAST_DEVIATION = 1e-7;

export function missedTolerance(tolerance: number, errorEstimate: number): string {
  return `The tolerance of ${tolerance.toPrecision(2)} was not met: the error may be up to ${errorEstimate.toPrecision(2)}.`;
}
