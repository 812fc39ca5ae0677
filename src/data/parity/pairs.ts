// The forward and the discount that calls and puts of one expiry imply: C − P = discount × (forward − strike).
import { groupBy } from "../../base/common/collections.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { median } from "../../base/numerics/statistics.js";
import type { Quoted } from "./quoted.js";
import { earlyPremium, europeanVolatility, type QuoteTerms } from "./approximate-volatility.js";

/** Pairs that are fitted: all within this many deviations of the forward, but at least and at most so many. */
const NEAR = { deviations: 1.5, least: 4, most: 40, mostAmerican: 8 };
/** The spread assumed for a price that has none, as a share of the price of call and put together. */
const UNKNOWN_SPREAD = 0.02;
/** A mid's standard error as a share of its spread. */
const MID_ERROR = 0.15;

/** Of ln(forward / spot): what a stale spot explains, and what a year's carry can. */
export const LIKELY_GROWTH = { stale: 0.05, yearly: 0.4 };

export interface Pair {
  strike: number;
  call: Quoted;
  put: Quoted;
  /** C − P, without any premiums of early exercise. */
  gap: number;
  /** Its standard error. */
  noise: number;
  /** Of the call's and the put's early exercise. */
  premiums: [number, number];
}

export interface Measured {
  value: number;
  error: number;
}

const priceOf = ({ quote }: Quoted): number => quote.price as number;

export function allPairs(slice: Quoted[]): Pair[] {
  // A mid with no bid says only that the option is cheap.
  const quoted = slice.filter(({ quote, isBidless }) => quote.price && !isBidless);
  const calls = new Map(
    quoted.filter(({ quote }) => quote.type === "call").map((quoted) => [quoted.quote.strike, quoted]),
  );
  const pairs = quoted.flatMap((put): Pair[] => {
    const call = put.quote.type === "put" && calls.get(put.quote.strike);
    if (!call) return [];
    const both = priceOf(call) + priceOf(put);
    const noise =
      MID_ERROR *
      Math.hypot(call.spread ?? UNKNOWN_SPREAD * both, put.spread ?? UNKNOWN_SPREAD * both, 1e-4 * both);
    return [
      { strike: put.quote.strike, call, put, gap: priceOf(call) - priceOf(put), noise, premiums: [0, 0] },
    ];
  });
  // Last prices can be days old, so they count only where there is nothing better.
  const live = pairs.filter(({ call, put }) => call.spread !== undefined && put.spread !== undefined);
  return live.length >= 2 ? live : pairs;
}

/**
 * After a merger, options on another deliverable share a date and strikes with the standard ones, and not every file
 * tells them apart. Of a slice that repeats its options, this keeps the quotes that can belong to a forward near `level`.
 */
export function withoutAdjustedSeries(slice: Quoted[], level: number): Quoted[] {
  const twins = groupBy(slice, ({ quote }) => (quote.type === "call" ? quote.strike : -quote.strike));
  if (twins.length === slice.length) return slice;
  const reach = LIKELY_GROWTH.stale + LIKELY_GROWTH.yearly * slice[0].quote.expiry;
  const isNear = (call: Quoted, put: Quoted): boolean =>
    Math.abs(Math.log((call.quote.strike + priceOf(call) - priceOf(put)) / level)) < reach;
  const kept = groupBy(slice, ({ quote }) => quote.strike).flatMap((own) =>
    own.length > 8
      ? own
      : own.filter((one) =>
          own.some(
            (other) =>
              one.quote.type !== other.quote.type &&
              (one.quote.type === "call" ? isNear(one, other) : isNear(other, one)),
          ),
        ),
  );
  return kept.length >= 4 ? kept : slice;
}

/** The forward at a discount of 1, from the few pairs closest to it. */
export function roughForward(pairs: Pair[]): number {
  return median(
    pairs
      .toSorted((a, b) => Math.abs(a.gap) - Math.abs(b.gap))
      .slice(0, 5)
      .map(({ strike, gap }) => strike + gap),
  );
}

export function nearTheMoney(pairs: Pair[]): Pair[] {
  if (pairs.length === 0) return pairs;
  const forward = roughForward(pairs);
  if (!(forward > 0)) return [];
  const sorted = pairs.toSorted((a, b) => Math.abs(a.strike - forward) - Math.abs(b.strike - forward));
  const deviation = 1.25 * median(sorted.slice(0, 3).map(({ call, put }) => priceOf(call) + priceOf(put)));
  // In the money an American is mostly its payoff, which says nothing about the carry.
  const isAmerican = sorted[0].put.exercise === "american";
  const reach = NEAR.deviations * deviation * (isAmerican ? 0.4 : 1);
  const near = sorted.filter(({ strike }, i) => i < NEAR.least || Math.abs(strike - forward) < reach);
  const stride = Math.ceil(near.length / (isAmerican ? NEAR.mostAmerican : NEAR.most));
  return near.filter((_, i) => i % stride === 0);
}

/** Tukey's weights, which give a stale quote none. */
function robustWeights(pairs: Pair[], fitted: (pair: Pair) => number): number[] {
  const misses = pairs.map((pair) => Math.abs(pair.gap - fitted(pair)) / pair.noise);
  // How much noisier the pairs are than their spreads say.
  const scale = Math.max(pairs.length > 5 ? 0.3 : 1, 1.5 * median(misses));
  return pairs.map(
    ({ noise }, i) => (Math.max(0, 1 - (misses[i] / (5 * scale)) ** 2) / (scale * noise)) ** 2,
  );
}

export function forwardAt(pairs: Pair[], discount: number): number {
  const forwards = pairs.map(({ strike, gap }) => strike + gap / discount);
  let value = median(forwards);
  for (let round = 0; round < 3; round++) {
    const weights = robustWeights(pairs, ({ strike }) => discount * (value - strike));
    value +=
      sumOf(weights.entries(), ([i, weight]) => weight * (forwards[i] - value)) / sumOf(weights, Number);
  }
  return value;
}

/** The fall of C − P for each unit of strike, between pairs that lie half of the strikes apart. */
export function slopesOf(pairs: Pair[]): number[] {
  const sorted = pairs.toSorted((a, b) => a.strike - b.strike);
  const half = Math.ceil(sorted.length / 2);
  return sorted.slice(half).map(({ strike, gap }, i) => (sorted[i].gap - gap) / (strike - sorted[i].strike));
}

/** The rate that the slope against the strike gives. Undefined with one strike, or if the slope is absurd. */
export function rateOf(pairs: Pair[], expiry: number): Measured | undefined {
  let [discount, error] = [median(slopesOf(pairs).filter(Number.isFinite)), Infinity];
  if (!(discount > 0.2 && discount < 1.5)) return undefined;
  let forward = median(pairs.map(({ strike, gap }) => strike + gap / discount));
  for (let round = 0; round < 3; round++) {
    const weights = robustWeights(pairs, ({ strike }) => discount * (forward - strike));
    const mean = (of: (pair: Pair) => number): number =>
      sumOf(pairs.entries(), ([i, pair]) => weights[i] * of(pair)) / sumOf(weights, Number);
    const [centre, level] = [mean(({ strike }) => strike), mean(({ gap }) => gap)];
    const width = mean(({ strike }) => (strike - centre) ** 2);
    discount = mean(({ strike, gap }) => (centre - strike) * (gap - level)) / width;
    forward = centre + level / discount;
    error = 1 / Math.sqrt(width * sumOf(weights, Number));
  }
  return discount > 0.2 && discount < 1.5
    ? { value: -Math.log(discount) / expiry, error: error / (discount * expiry) }
    : undefined;
}

/** Takes the premiums of early exercise out of the gaps, at the volatility of each strike's option out of the money. */
export function removePremiums(
  pairs: Pair[],
  { spot, rate, dividendYield, dividends }: Omit<QuoteTerms, "type" | "strike" | "expiry">,
): void {
  for (const pair of pairs) {
    const { strike, call, put } = pair;
    const terms = [call, put].map(({ quote: { type, expiry } }) => ({
      type,
      spot,
      strike,
      expiry,
      rate,
      dividendYield,
      dividends,
    }));
    const out = strike >= spot ? 0 : 1;
    const volatility = europeanVolatility(terms[out], priceOf([call, put][out]) - pair.premiums[out]);
    if (volatility === undefined) continue;
    pair.premiums = [earlyPremium(terms[0], volatility), earlyPremium(terms[1], volatility)];
    pair.gap = priceOf(call) - pair.premiums[0] - (priceOf(put) - pair.premiums[1]);
  }
}
