// A product's dates as years from today.
import * as z from "zod/mini";
import { InputError, mustBe } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { plainNumber } from "../common/number-text.js";
import { checkedLater, isObject, listOf, parse, record } from "../common/schemas.js";
import { SAME_TIME } from "../numerics/times.js";
import type { Moment } from "./clock.js";
import { findDate, isoDate } from "./dates.js";
import { DAYS_A_YEAR } from "./day-count.js";
import { dayOfDate, momentOf, parseTenor, yearsOfMoments } from "./spans.js";

const WHEN = `years from -${LIMITS.expiry} to ${LIMITS.expiry}, a span such as "3m", or a date such as "2027-06-18"`;
const CUT_OFF_DATES = 14;
const MILLISECONDS_A_DAY = 86_400_000;
const scheduleSchema = record({
  every: checkedLater,
  until: checkedLater,
  from: checkedLater,
  except: z.optional(listOf(z.unknown(), 0, LIMITS.productDates, "dates")),
});
export const SCHEDULE_FIELDS = Object.keys(scheduleSchema.shape);

const spanOf = (text: string): unknown => {
  const span = parseTenor(text.replace(/^-/, ""));
  return span === undefined ? plainNumber(text) : text[0] === "-" ? -span : span;
};

export function isDate(given: unknown): given is string {
  return (
    typeof given === "string" &&
    given.length < 80 &&
    (/^(?:19|20)\d{6}$/.test(given) || typeof spanOf(given.trim()) !== "number") &&
    findDate(given) !== undefined
  );
}

/** The same day of another month, or that month's last. */
function monthsLater(day: number, months: number): number {
  const date = new Date(day * MILLISECONDS_A_DAY);
  const dayIn = (later: number, ofMonth: number): number =>
    Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + later, ofMonth);
  return Math.min(dayIn(months, date.getUTCDate()), dayIn(months + 1, 0)) / MILLISECONDS_A_DAY;
}

export class Dates {
  readonly today: Moment;
  /** For each schedule that was read and has no `from`: the last dates that it would have had before today. */
  readonly cutOff: { field: string; times: number[] }[] = [];

  /** Without a date, dates count in whole days from today's. */
  constructor(date?: unknown) {
    this.today = date === undefined ? { day: dayOfDate(new Date()) } : momentOf(date, "date");
  }

  private onDay(day: number): number {
    return yearsOfMoments(this.today, { day });
  }

  /** The day that a time falls on. */
  dayOf(time: number): number {
    return this.today.day + Math.round((time - this.onDay(this.today.day)) * DAYS_A_YEAR);
  }

  describe(time: number): string {
    return `${isoDate(this.dayOf(time))} (time ${Number(time.toPrecision(6))})`;
  }

  time(given: unknown, field: string): number {
    const read = typeof given === "string" && given.length < 80 ? spanOf(given.trim()) : given;
    const time = isDate(given) ? yearsOfMoments(this.today, momentOf(given, field)) : read;
    if (typeof time !== "number" || !(Math.abs(time) <= LIMITS.expiry)) throw mustBe(field, given, WHEN);
    return time;
  }

  /** Increasing, and at least one. */
  times(given: unknown, field: string): number[] {
    const what = 'times, or a schedule such as { every: "3m", until: "2y" }';
    const times = isObject(given)
      ? this.scheduled(given, field)
      : parse(listOf(z.unknown(), 1, LIMITS.productDates, what), given, field).map((each, k) =>
          this.time(each, `${field}[${k}]`),
        );
    const late = times.findIndex((time, k) => k > 0 && time <= times[k - 1]);
    if (late > 0)
      throw mustBe(`${field}[${late}]`, times[late], `later than the time before it, ${times[late - 1]}`);
    if (times.length === 0)
      throw new InputError(field, given, "has no dates: give a later until, or leave out fewer");
    return times;
  }

  private scheduled(given: unknown, field: string): number[] {
    const { every, until, from, except = [] } = parse(scheduleSchema, given, field, field);
    const last = this.time(until, `${field}.until`);
    const first = from === undefined ? undefined : this.time(from, `${field}.from`);
    const isDaily = typeof every === "string" && /^weekdays?$/i.test(every);
    const step = isDaily ? 1 / DAYS_A_YEAR : typeof every === "string" ? spanOf(every.slice(0, 80)) : every;
    if (typeof step !== "number" || !(step > 0 && step < Infinity))
      throw mustBe(`${field}.every`, every, 'a span such as "3m", or "weekday"');
    const count = Math.ceil((last - (first ?? 0)) / step) + 1;
    if (count * (isDaily ? 5 / 7 : 1) > LIMITS.productDates + 1)
      throw new InputError(
        field,
        given,
        `has more than ${LIMITS.productDates} dates: space them wider, or end sooner`,
      );

    const counts = Array.from({ length: Math.max(0, count + 1) }, (_, k) => k);
    const closed = new Set(except.map((day, k) => this.dayOf(this.time(day, `${field}.except[${k}]`))));
    const noteCutOff = (times: number[]): void => {
      if (first === undefined)
        this.cutOff.push({ field, times: times.filter((time) => this.dayOf(time) < this.today.day) });
    };
    const earlier = Array.from({ length: CUT_OFF_DATES }, (_, k) => k + 1);
    if (isDaily) {
      noteCutOff(earlier.map((k) => this.onDay(this.today.day - k)));
      const isOpen = (day: number): boolean =>
        ![0, 6].includes(new Date(day * MILLISECONDS_A_DAY).getUTCDay()) && !closed.has(day);
      const days = counts.map((k) => (first === undefined ? this.today.day + 1 : this.dayOf(first)) + k);
      return days.filter((day) => day <= this.dayOf(last) && isOpen(day)).map((day) => this.onDay(day));
    }
    // A schedule runs on from its first date. One that has only a last date runs back from that, as term sheets do.
    const isBackward = first === undefined && isDate(until);
    const start = isBackward ? last : (first ?? 0);
    const stride = isBackward ? -step : step;
    const months = Math.round(12 * stride);
    const isMonthly =
      isDate(isBackward ? until : from) &&
      Math.abs(12 * stride - months) < 1e-9 &&
      typeof every === "string" &&
      /[my]/i.test(every.replace(/days?/i, ""));
    const timeAt = (k: number): number =>
      isMonthly && k > 0 ? this.onDay(monthsLater(this.dayOf(start), k * months)) : start + k * stride;
    const all = counts.map(timeAt);
    noteCutOff(earlier.map((k) => timeAt(isBackward ? count - 3 + k : -k)));
    const isAhead = (time: number): boolean =>
      time >= (first ?? SAME_TIME) && (!isBackward || this.dayOf(time) > this.today.day);
    const times = [
      ...all.filter((time) => time < last - SAME_TIME && isAhead(time)).sort((a, b) => a - b),
      last,
    ];
    return times.filter((time) => time >= (first ?? SAME_TIME) && !closed.has(this.dayOf(time)));
  }
}
