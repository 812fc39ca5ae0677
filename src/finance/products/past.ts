// What a live product knows of the time up to today. A fixing that bears on it is used, or else refused.

import { isoDate } from "../../base/calendar/dates.js";
import type { CutOff } from "../../base/calendar/schedule.js";
import type { Dates } from "../../base/calendar/years.js";
import { InputError } from "../../base/common/errors.js";
import { maxOf } from "../../base/numerics/arrays.js";
import { openingSpot } from "../market/market-data.js";
import type { TradeMarket } from "../market/trade-market.js";
import type { Past } from "../script/replay.js";
import type { Script } from "../script/script.js";

/** A fixing so many days from a date of a schedule may be that date's, moved off a holiday. */
const NEAR_DAYS = 4;

/** An asset's level at a time up to today. */
export function fixedSpot({ data, fixings, whole }: TradeMarket, time: number, asset: number): number {
  const { key } = data.assets[asset];
  const fixed = fixings[asset].at(time) ?? (time === 0 ? openingSpot(data.assets[asset]) : undefined);
  if (fixed !== undefined) return fixed;
  const { dates, isList, given } = whole;
  if (whole.hasDatedFixings || (given.fixings === undefined && key[0] !== "#" && given.date !== undefined)) {
    const [date, stray] = [dates.dateOf(time), whole.strayFixingsLike(key)];
    const remedy = stray
      ? `if ${stray} means ${key}, rename it`
      : `add it, as in { "${key}": { "${date}": … } }`;
    throw new InputError("market.fixings", time, `has no level of ${key} for ${date}: ${remedy}`);
  }
  const form = isList ? "spots" : "spot";
  const whose = isList && key[0] !== "#" ? `, which ${key} needs` : "";
  throw new InputError(
    "market.fixings",
    time,
    `has no ${form} for ${dates.describe(time)}${whose}: add { time, ${form} } for that date`,
  );
}

export class ProductPast implements Past {
  /** Set once a fixing has moved an extreme though the product does not say since when they count. */
  hasGuessedExtremes = false;
  private readonly dates: Dates;

  constructor(
    private readonly market: TradeMarket,
    private readonly product: Script,
  ) {
    this.dates = market.whole.dates;
  }

  isToday(time: number): boolean {
    return this.dates.dayOf(time) === this.dates.dayOf(0);
  }

  spotOn(time: number, asset: number): number {
    return fixedSpot(this.market, time, asset);
  }

  /** Of the fixings alone. */
  fixedExtreme(time: number, asset: number, side: "lows" | "highs"): number | undefined {
    const { extremesFrom } = this.product;
    const spots = this.market.fixings[asset].between(extremesFrom ?? -Infinity, time).map(({ spot }) => spot);
    if (spots.length === 0) return undefined;
    const sign = side === "highs" ? 1 : -1;
    const extreme = sign * maxOf(spots.map((spot) => sign * spot));
    this.hasGuessedExtremes ||=
      extremesFrom === undefined && (time < 0 || sign * (extreme - this.spotOn(0, asset)) > 0);
    return extreme;
  }

  extremeOn(time: number, asset: number, side: "lows" | "highs"): number | undefined {
    const fixed = this.fixedExtreme(time, asset, side);
    if (time < 0) return fixed;
    const spot = this.spotOn(0, asset);
    return (side === "highs" ? Math.max : Math.min)(spot, fixed ?? spot);
  }

  /**
   * A schedule with no `from` starts after today, which would pass over the fixings of its earlier dates. Fixings by name
   * serve many trades, so they tell of this one's past only if it was struck already, and not of a daily watch.
   */
  checkCutOff(all: readonly CutOff[], assets: readonly number[], isStruck: boolean): void {
    const { dates, product, market } = this;
    const cutOff = all.filter(({ isDaily }) => !market.whole.hasDatedFixings || (isStruck && !isDaily));
    if (cutOff.length === 0) return;
    const read = new Set(
      product.events.flatMap(({ times }) =>
        times.filter((time) => time <= 0).map((time) => dates.dayOf(time)),
      ),
    );
    const unread = assets
      .flatMap((asset) => market.fixings[asset].between(-Infinity, 0))
      .map(({ time }) => dates.dayOf(time));
    const days = new Set(unread.filter((day) => day < dates.dayOf(0) && !read.has(day)));
    for (const { field, times } of cutOff)
      for (const day of days)
        if (times.some((time) => Math.abs(dates.dayOf(time) - day) <= NEAR_DAYS))
          throw new InputError(
            `${field}.from`,
            undefined,
            `is missing, so the schedule would start after today and pass over the fixing of ${isoDate(day)}: give its first date, past or future`,
          );
  }
}
