// The spots of the past, which live trades have read.
import * as z from "zod/mini";
import { Dates, isDate } from "../../base/calendar/schedule.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import { checkedLater, listOf, parse, positiveUpTo, record } from "../../base/common/schemas.js";

/** Times that were written with six decimals still find their fixing. */
const NEAR = 1e-6;

const level = positiveUpTo(LIMITS.money);
export const FIXINGS = z.optional(
  listOf(
    record({ time: checkedLater, spot: checkedLater, spots: checkedLater }),
    0,
    LIMITS.fixings,
    "fixings",
  ),
);

/** The spots at a time up to today, if they were given. */
export type FixingAt = (time: number) => readonly number[] | undefined;

export function parseFixings(fixings: Record<string, unknown>[], assets: number, dates: Dates): FixingAt {
  const byDay = new Map<number, { time: number; spots: number[]; isDated: boolean }[]>();
  fixings.forEach(({ time: when, spot, spots }, k) => {
    const field = `market.fixings[${k}]`;
    const time = dates.time(when, `${field}.time`);
    const day = dates.dayOf(time);
    if (time > NEAR && !(isDate(when) && day === dates.dayOf(0)))
      throw mustBe(`${field}.time`, when, "in the past: a negative time, or a date up to today");
    if (spot !== undefined && spots !== undefined)
      throw new InputError(`${field}.spot`, spot, "comes with spots: give one of the two");
    const levels =
      assets === 1 && spots === undefined
        ? [parse(level, spot, `${field}.spot`)]
        : parse(
            listOf(level, assets, assets, "spots, one for each asset"),
            spots,
            `${field}.spots`,
            `${field}.spots`,
          );
    const others = byDay.get(day) ?? [];
    if (others.some((other) => Math.abs(other.time - time) < NEAR && other.spots.join() !== levels.join()))
      throw new InputError(field, when, `differs from another fixing of ${dates.describe(time)}: keep one`);
    if (others.length > 1440)
      throw new InputError(
        field,
        when,
        "is one of more than 1440 on one day: keep those that the product reads",
      );
    others.push({ time, spots: levels, isDated: isDate(when) });
    byDay.set(day, others);
  });
  return (time) => {
    const near = [-NEAR, NEAR].flatMap((off) => byDay.get(dates.dayOf(time + off)) ?? []);
    // A date stands for its whole day, except today, whose spot is the market's.
    return (
      near.find((each) => Math.abs(each.time - time) < NEAR) ??
      near.find(({ isDated }) => isDated && time < 0)
    )?.spots;
  };
}
