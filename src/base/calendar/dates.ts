// Calendar dates in any common spelling, as whole days since 1970.
import { findTime, MINUTES_A_DAY, type TimeOfDay, wholeMinutes } from "./times.js";

export type DateOrder = "day-first" | "month-first";

const MILLISECONDS_A_DAY = 86_400_000;
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const MONTH =
  "(jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\\.?";
const DAY = "(\\d{1,2})(?:st|nd|rd|th|\\.)?";
const YEAR = "'?(\\d{4}|\\d{2})(?![\\d:])";
const GAP = "[-/_ ,]*";

const ISO = /(?<!\d)(\d{4})[-/._](\d{1,2})[-/._](\d{1,2})(?!\d)/;
const COMPACT = /(?<![\d.,])((?:19|20)\d\d)(\d\d)(\d\d)(?![\d,]|\.\d)/;
const YEAR_MONTH_DAY = new RegExp(`(?<!\\d)(\\d{4})[-/ ]${MONTH}[-/ ](\\d{1,2})(?![\\d:])`, "i");
const DAY_MONTH = new RegExp(`(?<![\\d.:])${DAY}${GAP}${MONTH}${GAP}${YEAR}`, "i");
const MONTH_DAY = new RegExp(`(?<![a-z])${MONTH}${GAP}${DAY}(?!\\d)${GAP}${YEAR}`, "i");
const NUMERIC = /(?<![\d.])(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d{2})(?![\d.]\d|\d)/;

const monthOf = (name: string): number => MONTHS.indexOf(name.slice(0, 3).toLowerCase()) + 1;

export function dayOf(year: number, month: number, day: number): number | undefined {
  const fullYear = year < 100 ? year + (year < 80 ? 2000 : 1900) : year;
  const time = Date.UTC(fullYear, month - 1, day);
  const isInMonth =
    month >= 1 && month <= 12 && day >= 1 && (day <= 28 || time < Date.UTC(fullYear, month, 1));
  return isInMonth ? time / MILLISECONDS_A_DAY : undefined;
}

export function isoDate(day: number): string {
  return new Date(day * MILLISECONDS_A_DAY).toISOString().slice(0, 10);
}

/** What a text's first date means under each order; a reading is missing where it is no date. */
export interface Readings extends Partial<Record<DateOrder, number>> {
  text: string;
  /** Written with dots, which is day first wherever it is used. */
  isDotted?: boolean;
  time?: TimeOfDay;
}

export const daysOf = (readings: Readings): number[] =>
  [readings["day-first"], readings["month-first"]].filter((day) => day !== undefined);

export function readingsOfDay(text: string, day: number | undefined): Readings | undefined {
  return day === undefined ? undefined : { text, "day-first": day, "month-first": day };
}

/** A date with the time of day that stands beside it. Midnight with no zone, or in UTC, is how programs write a date alone. */
export function findMoment(text: string): Readings | undefined {
  const date = findDate(text);
  const time = date && findTime(text.replace(date.text, " "));
  return date && time && (time.minutes > 0 || time.zone || time.unknownZone) ? { ...date, time } : date;
}

/** For a month without a day, such as March-2025: its third Friday, on which listed options mostly expire. */
export function thirdFriday(text: string): Readings | undefined {
  const match = new RegExp(`^(?:${MONTH}${GAP}(\\d{4})|(\\d{4})-(\\d\\d))$`, "i").exec(text);
  const first =
    match && dayOf(Number(match[2] ?? match[3]), match[1] ? monthOf(match[1]) : Number(match[4]), 15);
  return readingsOfDay(text, first ? first + ((8 - (first % 7)) % 7) : undefined);
}

export const isThirdFriday = (day: number): boolean =>
  day % 7 === 1 && Math.ceil(new Date(day * MILLISECONDS_A_DAY).getUTCDate() / 7) === 3;

export function findDate(whole: string): Readings | undefined {
  // The patterns take more than linear time on a long run of separators.
  const text = whole.slice(0, 1000);
  const certain = (match: RegExpExecArray, year: string, month: number, day: string): Readings | undefined =>
    readingsOfDay(match[0], dayOf(Number(year), month, Number(day)));
  let m: RegExpExecArray | null;
  if ((m = ISO.exec(text))) return certain(m, m[1], Number(m[2]), m[3]);
  if ((m = YEAR_MONTH_DAY.exec(text))) return certain(m, m[1], monthOf(m[2]), m[3]);
  if ((m = DAY_MONTH.exec(text))) return certain(m, m[3], monthOf(m[2]), m[1]);
  if ((m = MONTH_DAY.exec(text))) return certain(m, m[3], monthOf(m[1]), m[2]);
  if ((m = NUMERIC.exec(text))) {
    const [first, second, year] = [m[1], m[3], m[4]].map(Number);
    const readings = {
      text: m[0],
      "day-first": dayOf(year, second, first),
      "month-first": dayOf(year, first, second),
      isDotted: m[2] === ".",
    };
    return (readings["day-first"] ?? readings["month-first"]) === undefined ? undefined : readings;
  }
  if ((m = COMPACT.exec(text))) return certain(m, m[1], Number(m[2]), m[3]);
  return undefined;
}

/** The order that a text's date proves, as 03/14/19 does. */
export function orderShownBy(text: string): DateOrder | undefined {
  const readings = NUMERIC.test(text) ? findDate(text) : undefined;
  if (!readings) return undefined;
  if (readings["day-first"] === undefined) return "month-first";
  return readings["month-first"] === undefined ? "day-first" : undefined;
}

/** A spreadsheet's serial day, or Unix time in seconds down to nanoseconds, between about 1980 and 2100. */
export function momentOfSerial(text: string, value: number): Readings | undefined {
  const SERIAL_OF_1970 = 25_569;
  const candidates = [
    value - SERIAL_OF_1970,
    ...[1, 1e3, 1e6, 1e9].map((perSecond) => value / (86_400 * perSecond)),
  ];
  const unit = candidates.findIndex((days) => days > 3650 && days < 47_500);
  if (unit < 0) return undefined;
  const total = Math.floor(60 * (candidates[unit] * MINUTES_A_DAY + 1e-3)) / 60;
  const [date, minutes] = [
    readingsOfDay(text, Math.floor(total / MINUTES_A_DAY)),
    wholeMinutes(total % MINUTES_A_DAY),
  ];
  return date && minutes > 0 ? { ...date, time: { minutes, zone: unit > 0 ? 0 : undefined } } : date;
}

export const isWeekday = (day: number): boolean => ![2, 3].includes(((day % 7) + 7) % 7);

export function partsOf(day: number): Record<"year" | "month" | "day", number> {
  const date = new Date(day * MILLISECONDS_A_DAY);
  return { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() };
}

/** The same day of another month, or that month's last. */
export function monthsLater(day: number, months: number): number {
  const date = partsOf(day);
  const dayIn = (later: number, ofMonth: number): number =>
    Date.UTC(date.year, date.month - 1 + later, ofMonth);
  return Math.min(dayIn(months, date.day), dayIn(months + 1, 0)) / MILLISECONDS_A_DAY;
}
