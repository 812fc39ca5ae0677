// The days on which markets are open. tools/make-holidays.py makes the table, and names its sources.
import { InputError, mustBe } from "../common/errors.js";
import { nearestName } from "../common/schemas.js";
import { dayOf, isoDate, isWeekday, partsOf } from "./dates.js";
import holidays from "./holidays.json";

export const ROLLS = ["following", "modified-following", "preceding", "none"] as const;
export type Roll = (typeof ROLLS)[number];

/** Markets that keep another's days. */
const ALIKE: Partial<Record<string, string>> = {
  XNAS: "XNYS",
  XCBO: "XNYS",
  ARCX: "XNYS",
  XOSE: "XTKS",
  XJPX: "XTKS",
};
const MOST_CODES = 60;

const decoded = new Map<string, Set<number>>();

function holidaysOf(code: string): Set<number> {
  if (!decoded.has(code)) {
    let day = 0;
    const gaps = (holidays.calendars as Record<string, string>)[code].split(" ");
    decoded.set(code, new Set(gaps.map((gap) => (day += parseInt(gap, 36)))));
  }
  return decoded.get(code) as Set<number>;
}

/** One code, or a list of them. */
export function parseCalendar(given: unknown, field: string): string[] {
  const codes: unknown[] = Array.isArray(given) ? given : [given];
  if (codes.length === 0 || codes.length > MOST_CODES || codes.some((code) => typeof code !== "string"))
    throw mustBe(field, given, 'a market identifier code such as "XNYS", "TARGET", or a list of them');
  return (codes as string[]).map((code) => {
    const own = code.trim().toUpperCase();
    if (Object.hasOwn(holidays.calendars, own) || Object.hasOwn(ALIKE, own)) return ALIKE[own] ?? own;
    const known = [...Object.keys(holidays.calendars), ...Object.keys(ALIKE)].sort();
    const nearest = nearestName(own, known, 0.5);
    throw new InputError(
      field,
      code,
      `has ${JSON.stringify(code.slice(0, 40))}, which is no known calendar: ${nearest ? `did you mean ${nearest}? Else ` : ""}use one of ${known.join(", ")}, or list its closures under except`,
    );
  });
}

/** Weekdays on which all of some markets are open. */
export class BusinessDays {
  private readonly closures: ReadonlySet<number>[];
  private readonly range: number[];

  /** `field` is named if a day lies beyond the table. */
  constructor(
    private readonly codes: readonly string[],
    private readonly field: string,
    closed: ReadonlySet<number> = new Set(),
  ) {
    this.closures = [closed, ...codes.map(holidaysOf)];
    this.range = [dayOf(holidays.years[0], 1, 1), dayOf(holidays.years[1], 12, 31)] as number[];
  }

  has(day: number): boolean {
    if (this.codes.length > 0 && (day < this.range[0] || day > this.range[1]))
      throw new InputError(
        this.field,
        isoDate(day),
        `needs the holidays of ${this.codes.join(", ")} on ${isoDate(day)}, and they are known from ${holidays.years.join(" to ")}: list the dates one by one`,
      );
    return isWeekday(day) && !this.closures.some((days) => days.has(day));
  }

  private first(day: number, direction: number): number {
    while (!this.has(day)) day += direction;
    return day;
  }

  rolled(day: number, roll: Roll): number {
    if (roll === "none") return day;
    const moved = this.first(day, roll === "preceding" ? -1 : 1);
    return roll === "modified-following" && partsOf(moved).month !== partsOf(day).month
      ? this.first(day, -1)
      : moved;
  }

  later(day: number, count: number): number {
    for (let k = 0; k < count; k++) day = this.first(day + 1, 1);
    return day;
  }
}
