// Dates as people write them, and the years between them.
import { mustBe } from "../common/errors.js";
import { DAYS_A_YEAR } from "./day-count.js";
import { Clock, type Moment } from "./clock.js";
import { daysOf, findMoment } from "./dates.js";
import { findTime, MINUTES_A_DAY } from "./times.js";

const CLOSE = { minutes: 16 * 60 };
const MILLISECONDS_A_MINUTE = 60_000;

/** On this machine's clock. */
export const dayOfDate = (date: Date): number =>
  Math.floor((date.getTime() / MILLISECONDS_A_MINUTE - date.getTimezoneOffset()) / MINUTES_A_DAY);

/** On this machine's clock. Midnight UTC is how programs write a date alone. */
export function momentOfDate(date: Date): Moment {
  const utc = Math.floor(date.getTime() / MILLISECONDS_A_MINUTE);
  if (date.getTime() % (MINUTES_A_DAY * MILLISECONDS_A_MINUTE) === 0) return { day: utc / MINUTES_A_DAY };
  const local = utc - date.getTimezoneOffset();
  const day = dayOfDate(date);
  return {
    day,
    time: { minutes: local - day * MINUTES_A_DAY, zone: Intl.DateTimeFormat().resolvedOptions().timeZone },
  };
}

export function momentOf(given: unknown, field: string): Moment {
  if (given instanceof Date && !Number.isNaN(given.getTime())) return momentOfDate(given);
  const text = typeof given === "string" ? given.trim() : "";
  const readings = text.length < 80 ? findMoment(text) : undefined;
  const days = [...new Set(readings && daysOf(readings))];
  const rest = text.replace(readings?.text ?? "", " ");
  if (days.length !== 1 || (/[\d:]/.test(rest) && !findTime(rest)))
    throw mustBe(
      field,
      given,
      'a date that can be read only one way, such as 2026-06-19 or "2026-06-19 10:30 ET"',
    );
  return { day: days[0], time: readings?.time };
}

export function yearsOfMoments(from: Moment, to: Moment): number {
  const start = to.time && !from.time ? { ...from, time: CLOSE } : from;
  return new Clock({ close: CLOSE, closes: false }, () => undefined).yearsBetween(start, to);
}

/**
 * Actual/365. Dates alone count in whole days; beside a time of day, a date alone stands for its close, 16:00.
 *
 * @example
 * yearsBetween("2026-01-15", "2026-06-19"); // 155 / 365
 */
export function yearsBetween(from: string | Date, to: string | Date): number {
  const moments = [momentOf(from, "from"), momentOf(to, "to")] as const;
  if (typeof from === "string" || typeof to === "string") return yearsOfMoments(...moments);
  return (to.getTime() - from.getTime()) / (DAYS_A_YEAR * MINUTES_A_DAY * MILLISECONDS_A_MINUTE);
}
