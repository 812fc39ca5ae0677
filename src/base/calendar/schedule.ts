// A product's dates, from lists and schedules, as years from today.
import * as z from "zod/mini";
import { InputError, mustBe } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { checkedLater, isObject, listOf, oneOf, parse, record } from "../common/schemas.js";
import { SAME_TIME } from "../numerics/times.js";
import { BusinessDays, parseCalendar, ROLLS } from "./business-days.js";
import { monthsLater } from "./dates.js";
import { DAYS_A_YEAR } from "./day-count.js";
import { Dates, isDate, spanOf } from "./years.js";

const CUT_OFF_DATES = 14;
export const scheduleSchema = record({
  every: checkedLater,
  until: checkedLater,
  from: checkedLater,
  except: z.optional(listOf(z.unknown(), 0, LIMITS.productDates, "dates")),
  calendar: checkedLater,
  roll: z.optional(oneOf(ROLLS)),
});
export const SCHEDULE_FIELDS = Object.keys(scheduleSchema.shape);

/** A schedule with no `from`, and the last dates that it would have had before today. */
export interface CutOff {
  field: string;
  times: number[];
  isDaily: boolean;
}

interface Span {
  /** Absent if the schedule has no `from`. */
  first?: number;
  last: number;
  step: number;
}

export class Schedules {
  readonly cutOff: CutOff[] = [];
  /** When the product begins, if it says. A schedule with no `from` starts after that, and else after today. */
  start?: number;

  /** `calendar` is for schedules that name none. */
  constructor(
    readonly dates: Dates,
    private readonly calendar: readonly string[] = [],
  ) {}

  /** Increasing, and at least one. */
  times(given: unknown, field: string): number[] {
    const what = 'times, or a schedule such as { every: "3m", until: "2y" }';
    const times = isObject(given)
      ? this.scheduled(given, field)
      : parse(listOf(z.unknown(), 1, LIMITS.productDates, what), given, field).map((each, k) =>
          this.dates.time(each, `${field}[${k}]`),
        );
    const late = times.findIndex((time, k) => k > 0 && time <= times[k - 1]);
    if (late > 0)
      throw mustBe(`${field}[${late}]`, times[late], `later than the time before it, ${times[late - 1]}`);
    if (times.length === 0)
      throw new InputError(field, given, "has no dates: give a later until, or leave out fewer");
    return times;
  }

  /** The times that are so many business days later. */
  lagged(times: readonly number[], days: number, field: string): number[] {
    const open = new BusinessDays(this.calendar, field);
    return times.map((time) => this.dates.onDay(open.later(this.dates.dayOf(time), days)));
  }

  private noteCutOff(field: string, { first }: Span, isDaily: boolean, timeAt: (k: number) => number): void {
    if (first !== undefined || this.start !== undefined) return;
    const times = Array.from({ length: CUT_OFF_DATES }, (_, k) => timeAt(k + 1));
    this.cutOff.push({
      field,
      isDaily,
      times: times.filter((time) => this.dates.dayOf(time) < this.dates.today.day),
    });
  }

  private scheduled(given: unknown, field: string): number[] {
    const { dates } = this;
    const { every, until, from, except = [], calendar, roll } = parse(scheduleSchema, given, field, field);
    const daily =
      typeof every === "string" ? /^(week|business[- ]?)days?$/i.exec(every)?.[1].toLowerCase() : undefined;
    const step = daily ? 1 / DAYS_A_YEAR : typeof every === "string" ? spanOf(every.slice(0, 80)) : every;
    const last = dates.time(until, `${field}.until`);
    const first = from === undefined ? undefined : dates.time(from, `${field}.from`);
    if (typeof step !== "number" || !(step > 0 && step < Infinity))
      throw mustBe(`${field}.every`, every, 'a span such as "3m", "business-day" or "weekday"');
    if (((last - (first ?? this.start ?? 0)) / step) * (daily ? 5 / 7 : 1) > LIMITS.productDates)
      throw new InputError(
        field,
        given,
        `has more than ${LIMITS.productDates} dates: space them wider, or end sooner`,
      );
    const closed = new Set(except.map((day, k) => dates.dayOf(dates.time(day, `${field}.except[${k}]`))));
    const ofProduct = daily === "week" ? [] : this.calendar;
    const codes = calendar === undefined ? ofProduct : parseCalendar(calendar, `${field}.calendar`);
    const [span, open] = [{ first, last, step }, new BusinessDays(codes, field, closed)];
    if (daily) return this.daily(span, open, field);
    const isMonthly = typeof every === "string" && /[my]/i.test(every.replace(/days?/i, ""));
    // A schedule runs on from its first date. One that has only a last date runs back from that, as term sheets do.
    const isBackward = first === undefined && (isDate(until) || this.start !== undefined);
    const plain = this.even(span, field, isBackward, isMonthly && isDate(isBackward ? until : from));
    const isRolled = roll !== "none" && (roll !== undefined || codes.length > 0);
    const times = isRolled
      ? [...new Set(plain.map((time) => open.rolled(dates.dayOf(time), roll ?? "following")))].map((day) =>
          dates.onDay(day),
        )
      : plain.filter((time) => !closed.has(dates.dayOf(time)));
    return first === undefined ? times.filter((time) => time >= (this.start ?? 0) + SAME_TIME) : times;
  }

  private daily(span: Span, open: BusinessDays, field: string): number[] {
    const { dates } = this;
    this.noteCutOff(field, span, true, (k) => dates.onDay(dates.today.day - k));
    const first = span.first === undefined ? dates.dayOf(this.start ?? 0) + 1 : dates.dayOf(span.first);
    const days = Array.from({ length: Math.max(0, dates.dayOf(span.last) + 1 - first) }, (_, k) => first + k);
    return days.filter((day) => open.has(day)).map((day) => dates.onDay(day));
  }

  /** Before any roll. With `isByMonths`, whole months keep their day. */
  private even(span: Span, field: string, isBackward: boolean, isByMonths: boolean): number[] {
    const { dates, start = 0 } = this;
    const { first, last, step } = span;
    const count = Math.ceil((last - (first ?? start)) / step) + 1;
    const [origin, stride] = isBackward ? [last, -step] : [first ?? 0, step];
    const months = Math.round(12 * stride);
    const timeAt = (k: number): number =>
      isByMonths && Math.abs(12 * stride - months) < 1e-9 && k > 0
        ? dates.onDay(monthsLater(dates.dayOf(origin), k * months))
        : origin + k * stride;
    this.noteCutOff(field, span, false, (k) => timeAt(isBackward ? count - 3 + k : -k));
    const least = first ?? start + SAME_TIME;
    const times = Array.from({ length: Math.max(0, count + 1) }, (_, k) => timeAt(k)).filter(
      (time) => time < last - SAME_TIME && (!isBackward || dates.dayOf(time) > dates.dayOf(start)),
    );
    return [...times.sort((a, b) => a - b), last].filter((time) => time >= least);
  }
}
