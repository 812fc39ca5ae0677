// An index has two series on a monthly date: SPX settles at the open, and SPXW at the close. No file says so.
import { groupBy } from "../../base/common/collections.js";
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import { median } from "../../base/numerics/statistics.js";
import { allPairs, nearTheMoney, type Pair } from "./pairs.js";
import type { Quoted } from "./quoted.js";

export const DAYS_FROM_OPEN_TO_CLOSE = 6.5 / 24;

/** How far one straddle's bid is above the other's ask. */
function gapBetween(dear: Pair, cheap: Pair): number {
  const sum = ({ call, put }: Pair, side: "bid" | "ask"): number =>
    (call.quote[side] ?? NaN) + (put.quote[side] ?? NaN);
  return sum(dear, "bid") - sum(cheap, "ask");
}

/** Moves a series to the open where the quotes prove that it ends before its weekly twin. Returns what it moved. */
export function settleMorningSeries(quotes: Quoted[]): Quoted[] {
  return groupBy(quotes, ({ expiryDay }) => expiryDay).flatMap((day) => {
    const series = groupBy(day, ({ root }) => root).sort(
      (a, b) => (a[0].root ?? "").length - (b[0].root ?? "").length,
    );
    const [morning, evening] = series;
    const [first, second] = [morning[0], evening?.[0]];
    if (first.expiryDay === undefined || first.quote.expiry !== second?.quote.expiry) return [];
    if (!["W", "P", "PM"].some((suffix) => second.root === `${first.root}${suffix}`)) return [];
    const early = new Map(allPairs(morning).map((pair) => [pair.strike, pair]));
    const gaps = nearTheMoney(allPairs(evening))
      .slice(0, 5)
      .flatMap((pair) => {
        const twin = early.get(pair.strike);
        return twin ? gapBetween(pair, twin) : [];
      });
    if (!(median(gaps) > 0)) return [];
    for (const quoted of morning) {
      quoted.quote.expiry -= DAYS_FROM_OPEN_TO_CLOSE / DAYS_A_YEAR;
      quoted.expiryKey -= DAYS_FROM_OPEN_TO_CLOSE;
    }
    return [first];
  });
}
