// Checks that the whole makes sense: calls against puts, ours against the vendor's, and the forward against the spot.
import { sampleOf } from "../../base/common/collections.js";
import type { Notice } from "../../base/common/notices.js";
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import { median } from "../../base/numerics/statistics.js";
import type { ExpirySlice } from "./implied-market.js";
import { PARITY_NOTICES } from "./notices.js";
import { allPairs, LIKELY_GROWTH, nearTheMoney } from "./pairs.js";
import type { Quoted } from "./quoted.js";
import { approximateVolatility } from "./approximate-volatility.js";

/** A gap in volatility is large beyond both of these: in points, and as a share. */
const LARGE = { sides: [0.02, 0.08], vendor: [0.03, 0.15] };
const MOST_SLICES = 12;

const isLarge = ([a, b]: number[], [points, share]: number[]): boolean =>
  Math.abs(a - b) > Math.max(points, share * Math.min(a, b));

function volatilityOf({ quote, spot, exercise }: Quoted, slice: ExpirySlice): number | undefined {
  const { rate, dividendYield, dividends } = slice;
  return approximateVolatility(
    {
      type: quote.type,
      strike: quote.strike,
      expiry: quote.expiry,
      spot: spot ?? slice.spot,
      rate,
      dividendYield,
      dividends,
    },
    quote.price ?? 0,
    exercise === "american",
  );
}

/** The medians of two figures, over the items that have both. */
function medians(items: (number | undefined)[][]): number[] {
  const whole = items.filter((item) => !item.includes(undefined)) as number[][];
  return [0, 1].map((side) => median(whole.map((item) => item[side])));
}

function callsAgainstPuts(slices: ExpirySlice[], label: string): Notice[] {
  const compared = slices.map((slice) => {
    const pairs = (slice.pairs.length > 0 ? slice.pairs : nearTheMoney(allPairs(slice.quotes))).slice(0, 3);
    return {
      slice,
      sides: medians(
        pairs.map(({ call, put }) => [volatilityOf(call, slice) ?? 0, volatilityOf(put, slice) ?? 0]),
      ),
    };
  });
  const off = compared.filter(({ sides }) => isLarge(sides, LARGE.sides));
  if (off.length === 0 || off.length < compared.filter(({ sides }) => sides[0] >= 0).length / 5) return [];
  const { slice, sides } = off[off.length - 1];
  return [PARITY_NOTICES.callsAgainstPuts({ label, call: sides[0], put: sides[1], expiry: slice.expiry })];
}

function oursAgainstVendor(slices: ExpirySlice[], label: string): Notice[] {
  const both = slices.flatMap((slice) => {
    const distance = ({ quote }: Quoted): number => Math.abs(quote.strike - slice.spot);
    const near = slice.quotes
      .filter(({ vendorVolatility }) => vendorVolatility)
      .sort((a, b) => distance(a) - distance(b));
    return near.slice(0, 6).map((quoted) => [volatilityOf(quoted, slice), quoted.vendorVolatility]);
  });
  const found = medians(both);
  return isLarge(found, LARGE.vendor)
    ? [PARITY_NOTICES.oursAgainstVendor({ label, ours: found[0], vendor: found[1] })]
    : [];
}

function forwardAgainstSpot(slices: ExpirySlice[], label: string): Notice[] {
  const first = slices.find(
    ({ forward, spot, kept, expiry }) =>
      forward &&
      Math.abs(Math.log(forward / kept / spot)) > LIKELY_GROWTH.stale + LIKELY_GROWTH.yearly * expiry,
  );
  if (!first?.forward) return [];
  return [
    PARITY_NOTICES.forwardAgainstSpot({
      label,
      forward: first.forward,
      spot: first.spot,
      expiry: first.expiry,
    }),
  ];
}

export function inconsistenciesIn(slices: ExpirySlice[], label: string): Notice[] {
  // Vendors count the last hours in different ways.
  const live = slices.filter(({ expiry }) => expiry > 0);
  const lasting = live.filter(({ expiry }) => expiry > 1.5 / DAYS_A_YEAR);
  const sample = sampleOf(lasting.length > 0 ? lasting : live, MOST_SLICES);
  return [
    ...forwardAgainstSpot(live, label),
    ...callsAgainstPuts(sample, label),
    ...oursAgainstVendor(sample, label),
  ];
}
