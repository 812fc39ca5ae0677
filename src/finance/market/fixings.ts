// The spots of the past, which live trades have read.

import { Dates, isDate } from "../../base/calendar/years.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import type { Work } from "../../base/common/event-loop.js";
import { LIMITS } from "../../base/common/limits.js";
import { checkedLater, isObject, listOf, parse, positiveUpTo, record } from "../../base/common/schemas.js";

/** Times that were written with six decimals still find their fixing. */
const NEAR = 1e-6;
const MOST_A_DAY = 1440;

const level = positiveUpTo(LIMITS.money);
const listSchema = listOf(
  record({ time: checkedLater, spot: checkedLater, spots: checkedLater }),
  0,
  LIMITS.fixings,
  "fixings",
);

export interface PastSpot {
  time: number;
  spot: number;
  isDated: boolean;
}

/** Of one asset. */
export class Fixings {
  private readonly days = new Map<number, PastSpot[]>();

  constructor(private readonly dates: Dates) {}

  add(when: unknown, time: number, spot: number, field: string): void {
    const { dates } = this;
    const day = dates.dayOf(time);
    const others = this.days.get(day) ?? [];
    if (others.some((other) => Math.abs(other.time - time) < NEAR && other.spot !== spot))
      throw new InputError(field, when, `differs from another fixing of ${dates.describe(time)}: keep one`);
    if (others.push({ time, spot, isDated: isDate(when) }) > MOST_A_DAY + 1)
      throw new InputError(
        field,
        when,
        `is one of more than ${MOST_A_DAY} on one day: keep those that the product reads`,
      );
    this.days.set(day, others);
  }

  at(time: number): number | undefined {
    const near = [-NEAR, NEAR].flatMap((off) => this.days.get(this.dates.dayOf(time + off)) ?? []);
    // A date stands for its whole day, except today, whose spot is the market's.
    return (
      near.find((each) => Math.abs(each.time - time) < NEAR) ??
      near.find(({ isDated }) => isDated && time < 0)
    )?.spot;
  }

  between(from: number, to: number): PastSpot[] {
    return [...this.days.values()].flat().filter(({ time }) => time > from - NEAR && time < to + NEAR);
  }
}

/** A list that has all assets on each date. */
export function* parseFixingList(given: unknown = [], assets: number, dates: Dates): Work<Fixings[]> {
  const fixings = Array.from({ length: assets }, () => new Fixings(dates));
  const ofAll = listOf(level, assets, assets, "spots, one for each asset");
  for (const [k, { time: when, spot, spots }] of parse(
    listSchema,
    given,
    "market.fixings",
    "market.fixings",
  ).entries()) {
    const field = `market.fixings[${k}]`;
    const time = dates.time(when, `${field}.time`);
    if (time > NEAR && !(isDate(when) && dates.dayOf(time) === dates.dayOf(0)))
      throw mustBe(`${field}.time`, when, "in the past: a negative time, or a date up to today");
    if (spot !== undefined && spots !== undefined)
      throw new InputError(`${field}.spot`, spot, "comes with spots: give one of the two");
    const levels =
      assets === 1 && spots === undefined
        ? [parse(level, spot, `${field}.spot`)]
        : parse(ofAll, spots, `${field}.spots`, `${field}.spots`);
    levels.forEach((each, asset) => fixings[asset].add(when, time, each, field));
    yield;
  }
  return fixings;
}

/** One asset's levels by date, raised to `power`. A history may go on beyond the day of the price, and that part is passed over. */
export function* parseDatedFixings(
  given: unknown = {},
  field: string,
  dates: Dates,
  power: number,
): Work<Fixings> {
  const entries = isObject(given) ? Object.entries(given) : undefined;
  if (!entries || entries.length > LIMITS.fixings)
    throw mustBe(field, given, `up to ${LIMITS.fixings} levels by date, as in { "2026-03-18": 5400 }`);
  const fixings = new Fixings(dates);
  for (const [when, spot] of entries) {
    const own = `${field}.${when.slice(0, 40)}`;
    const time = dates.time(when, own);
    if (dates.dayOf(time) <= dates.today.day) fixings.add(when, time, parse(level, spot, own) ** power, own);
    yield;
  }
  return fixings;
}
