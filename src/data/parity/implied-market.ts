// The spot, rate and yield of each slice of a snapshot. What the file or a flag gives stays; the quotes give the rest.
import { sampleOf } from "../../base/common/collections.js";
import { LIMITS } from "../../base/common/limits.js";
import type { Payment } from "../../finance/contract/dividends.js";
import { keptShare } from "../../finance/contract/forward.js";
import { clamp, sumOf } from "../../base/numerics/arrays.js";
import { median } from "../../base/numerics/statistics.js";
import {
  allPairs,
  type Measured,
  forwardAt,
  nearTheMoney,
  type Pair,
  rateOf,
  removePremiums,
  roughForward,
  withoutAdjustedSeries,
} from "./pairs.js";
import type { Quoted } from "./quoted.js";

/** How far an expiry's rate is expected to be from those a year away, and any rate from the first guess. */
const RATE_SPREAD = { term: 0.004, guess: 0.03 };
/** That others borrow from. It keeps the time linear in rows. */
const MOST_EXPIRIES = 128;
const AMERICAN_ROUNDS = 8;
/** Over less time than this, a stale spot would pass for a huge carry. */
const LEAST_SPAN_FOR_CARRY = 0.08;

export interface ExpirySlice {
  quotes: Quoted[];
  pairs: Pair[];
  expiry: number;
  given: Partial<Record<"spot" | "forward" | "rate" | "dividendYield", number>>;
  /** From the pairs, or from a column. */
  forward?: number;
  spot: number;
  rate: number;
  dividendYield: number;
  dividends: readonly Payment[];
  /** The share of the spot that they leave for the forward. */
  kept: number;
}

/** `usual` is a forward of the snapshot. */
function sliceOf(quotes: Quoted[], usual: number, dividends: readonly Payment[]): ExpirySlice {
  const typical = (name: keyof ExpirySlice["given"]): number | undefined => {
    const values = quotes.map((quoted) => quoted[name]).filter((value) => value !== undefined);
    return values.length > 0 ? median(values) : undefined;
  };
  const given = {
    spot: typical("spot"),
    forward: typical("forward"),
    rate: typical("rate"),
    dividendYield: typical("dividendYield"),
  };
  const { expiry } = quotes[0].quote;
  const isOpen = [given.spot, given.rate, given.dividendYield].includes(undefined);
  const pairs =
    isOpen && expiry > 0 ? nearTheMoney(allPairs(withoutAdjustedSeries(quotes, given.spot ?? usual))) : [];
  return {
    quotes,
    pairs,
    expiry,
    given,
    spot: given.spot ?? NaN,
    rate: given.rate ?? 0,
    dividendYield: given.dividendYield ?? 0,
    dividends,
    kept: keptShare({ spot: given.spot ?? usual, rate: given.rate ?? 0, dividends }, expiry) || 1,
  };
}

function pooled(estimates: Measured[]): Measured {
  const total = sumOf(estimates, ({ error }) => error ** -2);
  return { value: sumOf(estimates, ({ value, error }) => value * error ** -2) / total, error: total ** -0.5 };
}

/** Short expiries fix the discount badly, so each borrows from the others, the nearer the more. */
function shareRates(slices: ExpirySlice[], guess: number): void {
  const found = sampleOf(slices, MOST_EXPIRIES).flatMap((slice) => {
    const own = slice.given.rate === undefined && rateOf(slice.pairs, slice.expiry);
    return own ? [{ ...own, expiry: slice.expiry }] : [];
  });
  const usual = median(found.filter(({ error }) => error < RATE_SPREAD.guess).map(({ value }) => value));
  // Stale quotes can line up well by chance, so a rate far from the usual one is doubted in proportion.
  for (const each of found) each.error += Math.max(0, Math.abs(each.value - usual) - RATE_SPREAD.guess) || 0;
  for (const slice of slices.filter(({ given }) => given.rate === undefined)) {
    const seen = found.map(({ value, error, expiry }) => ({
      value,
      error: Math.hypot(error, RATE_SPREAD.term * Math.sqrt(Math.abs(expiry - slice.expiry))),
    }));
    // Quotes that no sensible rate explains are stale or wrongly read, and must not pull the others along.
    const sound = seen.filter(({ value, error }) => value + 3 * error > -0.05 && value - 3 * error < 0.6);
    slice.rate = pooled([...sound, { value: guess, error: RATE_SPREAD.guess }]).value;
  }
}

/** The growth of the forward, from the spot if that is given and else from the first forward. */
function carryOf(slices: ExpirySlice[]): number | undefined {
  const known = slices.filter(({ forward }) => forward !== undefined) as (ExpirySlice & {
    forward: number;
  })[];
  const rates = known.flatMap(({ forward, expiry, given, kept }) => {
    const [start, span] =
      given.spot === undefined
        ? [known[0].forward / known[0].kept, expiry - known[0].expiry]
        : [given.spot, expiry];
    return span > LEAST_SPAN_FOR_CARRY ? [Math.log(forward / kept / start) / span] : [];
  });
  return rates.length > 0 ? median(rates.slice(rates.length >> 1)) : undefined;
}

function spotOf(slices: ExpirySlice[]): number | undefined {
  const given = slices.find((slice) => slice.given.spot !== undefined)?.given.spot;
  const first = slices.find(({ forward }) => forward !== undefined);
  if (given !== undefined || !first) return given;
  const isFixed = first.given.rate !== undefined && first.given.dividendYield !== undefined;
  const carry = (isFixed ? undefined : carryOf(slices)) ?? first.rate - (first.given.dividendYield ?? 0);
  return ((first.forward as number) / first.kept) * Math.exp(-carry * first.expiry);
}

/** Each expiry may have its own future, which is its forward. */
function asFutures(slices: ExpirySlice[]): boolean {
  const levelOf = ({ given, forward }: ExpirySlice): number | undefined => given.spot ?? forward;
  const known = sampleOf(
    slices.filter((slice) => levelOf(slice) !== undefined),
    MOST_EXPIRIES,
  );
  for (const slice of known.length > 0 ? slices : []) {
    const next = known.find(({ expiry }) => expiry >= slice.expiry) ?? known[known.length - 1];
    slice.spot = levelOf(slice) ?? (levelOf(next) as number);
    slice.dividendYield = slice.rate;
  }
  return known.length > 0;
}

/** For an expiry without pairs: ln(forward / spot), straight between its neighbours and with the last one's carry beyond. */
function growthAt(expiry: number, known: ExpirySlice[]): number {
  const growthOf = ({ forward, spot, kept }: ExpirySlice): number =>
    Math.log((forward as number) / (spot * kept));
  const next = known.findIndex((slice) => slice.expiry >= expiry);
  if (next === 0) return (growthOf(known[0]) * expiry) / known[0].expiry;
  const before = known[(next < 0 ? known.length : next) - 1];
  const carry =
    next < 0
      ? (carryOf(known) ?? 0)
      : (growthOf(known[next]) - growthOf(before)) / (known[next].expiry - before.expiry);
  return growthOf(before) + carry * (expiry - before.expiry);
}

/** Makes each slice's rate and yield give its forward. The yield gives way first. */
function meetForwards(slices: ExpirySlice[]): void {
  const known = sampleOf(
    slices.filter(({ forward, expiry }) => forward !== undefined && expiry > 0),
    MOST_EXPIRIES,
  );
  for (const slice of slices.filter(({ expiry }) => expiry > 0 && known.length > 0)) {
    const { forward, spot, expiry, given, kept } = slice;
    const growth = forward !== undefined ? Math.log(forward / (spot * kept)) : growthAt(expiry, known);
    const carry = clamp(growth / expiry, -0.9 * LIMITS.rate, 0.9 * LIMITS.rate);
    if (given.dividendYield === undefined) slice.dividendYield = slice.rate - carry;
    else if (given.rate === undefined) slice.rate = given.dividendYield + carry;
  }
}

function asStock(slices: ExpirySlice[]): boolean {
  const spot = spotOf(slices);
  if (spot === undefined) return false;
  for (const slice of slices) slice.spot = slice.given.spot ?? spot;
  // The carry also discounts the dividends, so with those it is found in rounds.
  for (let round = 0; round < (slices[0].dividends.length > 0 ? 4 : 1); round++) {
    for (const slice of slices) slice.kept = keptShare(slice, slice.expiry);
    meetForwards(slices);
  }
  return true;
}

/** The slices come in order of expiry. Undefined if nothing gives the spot. */
export function impliedMarket(
  parts: Quoted[][],
  isFuture: boolean,
  dividends: readonly Payment[],
): ExpirySlice[] | undefined {
  const usual =
    parts[0][0].spot ??
    median(
      sampleOf(parts, 9)
        .map((part) => roughForward(allPairs(part)))
        .filter(Number.isFinite),
    );
  const slices = parts.map((part) => sliceOf(part, usual, dividends));
  const americans = slices.filter(({ pairs }) => pairs[0]?.put.exercise === "american");
  const findForwards = (): void => {
    for (const slice of slices) {
      const found =
        slice.pairs.length > 0 ? forwardAt(slice.pairs, Math.exp(-slice.rate * slice.expiry)) : NaN;
      slice.forward = slice.given.forward ?? (found > 0 ? found : undefined);
    }
  };
  findForwards();
  for (let round = 0; round <= (americans.length > 0 ? AMERICAN_ROUNDS : 0); round++) {
    // Where slopes say little, the rate is the carry: most underlyings yield little, and none less than nothing.
    shareRates(slices, clamp(carryOf(slices) ?? 0, 0, 0.1));
    findForwards();
    if (!(isFuture ? asFutures : asStock)(slices)) return undefined;
    if (round < AMERICAN_ROUNDS) for (const slice of americans) removePremiums(slice.pairs, slice);
  }
  return slices;
}
