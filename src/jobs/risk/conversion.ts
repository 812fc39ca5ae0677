// A trade's money in the book's currency.
import { StatedMarket } from "../../finance/market/stated-market.js";
import { type Amount, amountOf, weighted } from "../../methods/paths/amount.js";
import type { Shift } from "./shifts.js";

export interface Conversion {
  /** What one unit of the trade's currency is worth. */
  rate: number;
  /** As the market states it. The rate is its spot to this `power`. */
  pair?: string;
  spot: number;
  power: number;
}

export const NO_CONVERSION: Conversion = { rate: 1, spot: 1, power: 0 };

export function conversionIn(whole: StatedMarket, currency?: string): Conversion {
  const { home } = whole.currencies;
  if (currency === undefined || currency === home) return NO_CONVERSION;
  const [pair, power] = whole.currencies.pairFor(currency, home, `to count ${currency} in ${home}`);
  const spot = whole.spotOf(pair);
  return { rate: spot ** power, pair, spot, power };
}

/** A shift that names nothing moves no pair. */
export function rateAfter({ rate, pair, power }: Conversion, { spotShifts = {} }: Shift): number {
  return pair !== undefined && Object.hasOwn(spotShifts, pair)
    ? rate * (1 + spotShifts[pair]) ** power
    : rate;
}

/** The slope and the curvature along the pair of a converted value, from those of the value itself. */
export function alongPair(
  { rate, spot, power }: Conversion,
  value: Amount,
  [slope, curvature]: Amount[] = [amountOf(0), amountOf(0)],
): Amount[] {
  const [first, second] = [(power * rate) / spot, (power * (power - 1) * rate) / spot ** 2];
  return [
    weighted([first, value], [rate, slope]),
    weighted([second, value], [2 * first, slope], [rate, curvature]),
  ];
}

/** The same along a stated pair, from those along its inverse, which stands at `spot`. */
export const alongInverse = (spot: number, [slope, curvature]: Amount[]): Amount[] => [
  weighted([-(spot ** 2), slope]),
  weighted([spot ** 4, curvature], [2 * spot ** 3, slope]),
];
