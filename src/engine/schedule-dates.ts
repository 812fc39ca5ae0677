import { Schedules } from "../base/calendar/schedule.js";
import { Dates } from "../base/calendar/years.js";
import { checkedLater, parse, record } from "../base/common/schemas.js";
import type { Times } from "../finance/products/product.js";

/**
 * A schedule's dates as YYYY-MM-DD. `date` is what it counts from, by default today.
 *
 * @example
 * scheduleDates({ every: "3m", until: "2027-06-19", calendar: "XNYS" }, { date: "2026-06-18" });
 */
export function scheduleDates(schedule: Times, options: { date?: string | Date | null } = {}): string[] {
  const dates = new Dates(parse(record({ date: checkedLater }), options, "options").date ?? undefined);
  return new Schedules(dates).times(schedule, "schedule").map((time) => dates.dateOf(time));
}
