// The Greeks, and the sizes against which their errors are judged.
import type { Notice } from "../../base/common/notices.js";
import { normalDensity } from "../../base/numerics/normal.js";
import { PRICE_NOTICES } from "./price-notices.js";

/** The price's derivatives. Delta and gamma are per unit of the spot. */
export interface Greeks {
  delta: number;
  gamma: number;
  /** Per year of calendar time. */
  theta: number;
  /** Per 1.00 of volatility; with `greeks: true`. */
  vega?: number;
  /** Per 1.00 of rate; with `greeks: true`. */
  rho?: number;
}

export const GREEK_NAMES = ["delta", "gamma", "theta", "vega", "rho"] as const;
export type AllGreeks = Required<Greeks>;

/** The error aimed at, and the one beyond which a result warns, as shares of `greekSize`. */
export const GREEK_ACCURACY = 0.01;
export const GREEK_WARNING = 0.05;

/** Rough sizes of the Greeks at the money, for an option whose ln S has this standard deviation by expiry. */
export function greeksAtTheMoney(strike: number, expiry: number, deviation: number): AllGreeks {
  const density = normalDensity(Math.min(deviation, 4) / 2);
  return {
    delta: 0.5,
    gamma: density / (strike * deviation),
    theta: (strike * density * deviation) / (2 * expiry),
    vega: strike * density * Math.sqrt(expiry),
    rho: 0.4 * strike * expiry,
  };
}

/** A Greek near zero is judged against a twentieth of its size at the money. */
export function greekSize(value: number, atTheMoney: number): number {
  return Math.max(Math.abs(value), atTheMoney / 20);
}

/** One warning for all the Greeks whose bounds are too wide. */
export function greekWarnings(greeks: Greeks, errors: Greeks, atTheMoney: AllGreeks): Notice[] {
  const loose = GREEK_NAMES.flatMap((name) => {
    const [value, error] = [greeks[name], errors[name]];
    if (
      value === undefined ||
      error === undefined ||
      error <= GREEK_WARNING * greekSize(value, atTheMoney[name])
    )
      return [];
    return [{ name, value, error }];
  });
  return loose.length > 0 ? [PRICE_NOTICES.looseGreeks({ loose })] : [];
}
