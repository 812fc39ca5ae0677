// A trade on another day: its terms stay as they were fixed today, and its past is replayed up to that day.
import { paced } from "../../base/common/event-loop.js";
import { SAME_TIME } from "../../base/numerics/times.js";
import { assetAfter } from "../market/later.js";
import { type MarketData, openingSpot } from "../market/market-data.js";
import type { Past } from "../script/replay.js";
import { type Deal, takenUp } from "./deal.js";
import { ProductPast } from "./past.js";

export interface OtherDay {
  /** From today; negative for an earlier day. */
  years: number;
  /** Of all the trade's underlyings, with times that count from that day. */
  market: MarketData;
  /** What is paid after this time, and up to that day, counts as its `dueToday`. */
  since: number;
  /** For a later day: today's market as it has moved, whose spots the days between then see. */
  moved?: MarketData;
}

export async function dealOn(
  deal: Deal,
  { years, market, since, moved }: OtherDay,
  signal?: AbortSignal,
): Promise<Deal> {
  const { product, stated } = deal;
  const known = new ProductPast(years === 0 ? { ...stated, data: market } : stated, product);
  const fromToday = (time: number): number => (Math.abs(time + years) <= SAME_TIME ? 0 : time + years);
  const spotOn = (time: number, asset: number): number =>
    moved && time > 0 ? openingSpot(assetAfter(moved.assets[asset], time)) : known.spotOn(time, asset);
  const extremeBy =
    (method: "extremeOn" | "fixedExtreme"): Past["extremeOn"] =>
    (time, asset, side) => {
      if (!moved || fromToday(time) <= 0) return known[method](fromToday(time), asset, side);
      const levels = [
        known.extremeOn(0, asset, side) as number,
        openingSpot(moved.assets[asset]),
        spotOn(fromToday(time), asset),
      ];
      return (side === "highs" ? Math.max : Math.min)(...levels);
    };
  const past = {
    spotOn: (time: number, asset: number): number => spotOn(fromToday(time), asset),
    extremeOn: extremeBy("extremeOn"),
    fixedExtreme: extremeBy("fixedExtreme"),
    isToday: (time: number): boolean => time + years > since + SAME_TIME,
  };
  const fromThen = (times: readonly number[]): number[] => times.map((time) => time - years);
  const events = product.events.map(({ script, times, paymentDates }) => ({
    script,
    times: fromThen(times),
    paymentDates: paymentDates && fromThen(paymentDates),
  }));
  const taken = takenUp({ ...product, events, elapsed: years }, { ...stated, data: market }, past);
  return { ...(await paced(taken, signal)), size: deal.size, warnings: [] };
}
