/** As shares of the strike. */
export const DEFAULT_TOLERANCE = 1e-4;
export const TWO_FACTOR_TOLERANCE = 5e-4;

/** Below this standard deviation of ln S, randomness is worth less than a lattice could resolve. */
export const LEAST_DEVIATION = 1e-7;

/** A small price is read off a curve whose other nodes are larger, so it is rounded as this share of the strike would be. */
export const LEAST_ROUNDED = 0.25;
