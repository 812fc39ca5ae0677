// What a file's name says: dates, the style of exercise, and whether the underlying is a future.
import { dayOf, findDate, type Readings } from "../../../base/calendar/dates.js";
import { isFutureSymbol } from "../listings.js";

export interface NamedDate extends Readings {
  /** Whether the name calls it the expiry. */
  isExpiry: boolean;
}

export interface FileName {
  dates: NamedDate[];
  isAmerican: boolean;
  isFuture: boolean;
}

/** Eight digits with the year last. */
function yearLast(text: string): Readings | undefined {
  const match = /(?<!\d)(\d\d)(\d\d)(20\d\d)(?!\d)/.exec(text);
  if (!match) return undefined;
  const [first, second, year] = match.slice(1).map(Number);
  const readings = {
    text: match[0],
    "day-first": dayOf(year, second, first),
    "month-first": dayOf(year, first, second),
  };
  return (readings["day-first"] ?? readings["month-first"]) === undefined ? undefined : readings;
}

export function readFileName(path = ""): FileName {
  const name = path.replace(/^.*[\\/]|\.[a-z]+$/gi, "").replace(/_|(?<=[a-z])\.(?=\d)/gi, "-");
  const dates: NamedDate[] = [];
  for (
    let rest = name, date;
    dates.length < 4 && (date = findDate(rest) ?? yearLast(rest));
    rest = rest.replace(date.text, "|")
  ) {
    dates.push({
      ...date,
      time: undefined,
      isExpiry: /\bexp[a-z]*[- ]*$/i.test(rest.slice(0, rest.indexOf(date.text))),
    });
  }
  return {
    dates,
    isAmerican: /\bamerican[- ](?:options|style)/i.test(name),
    isFuture: isFutureSymbol(name) || /\bfutures?\b/i.test(name),
  };
}
