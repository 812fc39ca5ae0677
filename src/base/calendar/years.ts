// Dates and spans as years from today.
import { mustBe } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { plainNumber } from "../common/number-text.js";
import type { Moment } from "./clock.js";
import { findDate, isoDate } from "./dates.js";
import { DAYS_A_YEAR } from "./day-count.js";
import { dayOfDate, momentOf, yearsOfMoments } from "./spans.js";
import { parseTenor } from "./tenor.js";

const WHEN = `years from -${LIMITS.expiry} to ${LIMITS.expiry}, a span such as "3m", or a date such as "2027-06-18"`;
const PLAIN_DATE = /^\d{4}-\d\d-\d\d$/;

export const spanOf = (text: string): unknown => {
  const span = parseTenor(text.replace(/^-/, ""));
  return span === undefined ? plainNumber(text) : text[0] === "-" ? -span : span;
};

export function isDate(given: unknown): given is string {
  return (
    typeof given === "string" &&
    given.length < 80 &&
    (PLAIN_DATE.test(given) || /^(?:19|20)\d{6}$/.test(given) || typeof spanOf(given.trim()) !== "number") &&
    findDate(given) !== undefined
  );
}

export class Dates {
  readonly today: Moment;
  private readonly close: number;

  /** Without a date, dates count in whole days from today's. */
  constructor(date?: unknown, field = "date") {
    this.today = date === undefined ? { day: dayOfDate(new Date()) } : momentOf(date, field);
    this.close = this.onDay(this.today.day);
  }

  onDay(day: number): number {
    return this.today.time ? yearsOfMoments(this.today, { day }) : (day - this.today.day) / DAYS_A_YEAR;
  }

  /** The day that a time falls on. */
  dayOf(time: number): number {
    return this.today.day + Math.round((time - this.close) * DAYS_A_YEAR);
  }

  dateOf(time: number): string {
    return isoDate(this.dayOf(time));
  }

  describe(time: number): string {
    return `${this.dateOf(time)} (time ${Number(time.toPrecision(6))})`;
  }

  readonly time = (given: unknown, field: string): number => {
    const read = typeof given === "string" && given.length < 80 ? spanOf(given.trim()) : given;
    const time = isDate(given) ? yearsOfMoments(this.today, momentOf(given, field)) : read;
    if (typeof time !== "number" || !(Math.abs(time) <= LIMITS.expiry)) throw mustBe(field, given, WHEN);
    return time;
  };
}
