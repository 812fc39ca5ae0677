// What every fit aims at: European volatilities by expiry, in units of each forward.
import { impliedDeviation, unitVega } from "../closed-form/time-value.js";
import type { Payment } from "../contract/dividends.js";
import type { OptionType } from "../contract/contract.js";
import { clamp } from "../../base/numerics/arrays.js";

export interface FitTarget {
  type: OptionType;
  strike: number;
  isAmerican: boolean;
  /** ln(strike / forward). */
  moneyness: number;
  /** As quoted: that of the mid, and those of bid and ask where there is a spread. */
  volatility: number;
  band?: [bid: number, ask: number];
  /** What is added to a European's volatility in the fitted market to give this quote's. */
  offset: number;
  /** How far off a volatility can be expected to lie: half its spread, or one value for all. */
  noise: number;
}

/** How the forward runs up to an expiry, where that is known. */
export interface Course {
  /** After any dividend at that time. */
  forwardAt(time: number): number;
  payments: readonly Payment[];
}

export interface Expiry {
  expiry: number;
  forward: number;
  discount: number;
  /** In order of strike. */
  targets: FitTarget[];
}

/** Below this share of the forward a model's price is mostly rounding error. */
const LEAST_VALUE = 1e-12;

/** `value` is the undiscounted price of the option out of the money, as a share of the forward. */
export function deviationOf(moneyness: number, value: number): number {
  const distance = Math.abs(moneyness);
  const ceiling = 0.999 * Math.exp(-distance / 2);
  return impliedDeviation(distance, clamp(value * Math.exp(-moneyness / 2) || 0, LEAST_VALUE, ceiling));
}

/** The slope of that value in the deviation. */
export function vegaOf(moneyness: number, deviation: number): number {
  return Math.exp(moneyness / 2) * unitVega(moneyness, deviation);
}

export function nearestTheMoney({ targets }: Expiry): FitTarget {
  return targets.reduce((a, b) => (Math.abs(b.moneyness) < Math.abs(a.moneyness) ? b : a));
}

export function deviationAtTheMoney(each: Expiry): number {
  return nearestTheMoney(each).volatility * Math.sqrt(each.expiry);
}
