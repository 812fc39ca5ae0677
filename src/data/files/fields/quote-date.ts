// When a file was quoted, and when its options expire on their last day: from the options, the margins or its name.
import type { Moment } from "../../../base/calendar/clock.js";
import {
  daysOf,
  findMoment,
  momentOfSerial,
  type Readings,
  readingsOfDay,
} from "../../../base/calendar/dates.js";
import { findTime, type TimeOfDay } from "../../../base/calendar/times.js";
import { mustBe } from "../../../base/common/errors.js";
import type { Notice } from "../../../base/common/notices.js";
import type { FileName } from "./file-name.js";
import { FILE_NOTICES } from "../notices.js";
import type { DateReader } from "./number-and-date-formats.js";
import type { SheetOptions } from "../sheet.js";
import type { Stated } from "./stated-spot-and-date.js";

export function dateOption(field: string, text: string, { dateOrder }: SheetOptions): Readings {
  const readings = /^\d{9,}$/.test(text) ? momentOfSerial(text, Number(text)) : findMoment(text);
  const days = [...new Set(readings && daysOf(readings))];
  const day = days.length === 1 ? days[0] : dateOrder && readings?.[dateOrder];
  if (day === undefined)
    throw mustBe(field, text, "a date that can be read only one way, such as 2025-06-18");
  if (text.includes(":") && !findTime(text))
    throw mustBe(field, text, 'a date and a time of day, such as "2025-06-18 10:30 ET"');
  return { text, "day-first": day, "month-first": day, time: readings?.time };
}

export function closeOf({ close = "16:00" }: SheetOptions): TimeOfDay {
  const time = findTime(close);
  if (!time || (time.zone === undefined && !/^[\d:]+ ?(?:[ap]m)?$/i.test(close)))
    throw mustBe("close", close, 'a time of day, such as 16:00 or "17:30 Europe/Berlin"');
  return time;
}

/** A name's date is the quote date if the file has its own expiries, none of them that day and most of them later. */
export function namedQuoteDate({ dates }: FileName, expiries: Readings[]): Readings | undefined {
  const days = expiries.map((expiry) => Math.max(...daysOf(expiry))).sort((a, b) => a - b);
  for (const date of dates.filter(({ isExpiry }) => !isExpiry)) {
    if (daysOf(date).some((day) => days.includes(day))) continue;
    const before = daysOf(date).filter((day) => day < days[days.length >> 2]);
    if (before.length > 0) return before.length === 1 ? readingsOfDay(date.text, before[0]) : date;
  }
  return undefined;
}

export function stampIn(
  stated: Stated<Readings> | undefined,
  calendar: DateReader,
  options: SheetOptions,
  note: (notice: Notice) => void,
): (hint?: number) => Moment | undefined {
  const given = options.date === undefined ? undefined : dateOption("date", options.date, options);
  let stamp: Moment | undefined = given && { day: given["day-first"] as number, time: given.time };
  let isNoted = stamp !== undefined;
  return (hint) => {
    // A name is the weakest source, and gives way to the days to expiry.
    const day =
      stamp || !stated || (stated.line === 0 && hint !== undefined)
        ? undefined
        : calendar.dayOf(stated.value, stated.line, hint);
    if (day !== undefined) stamp = { day, time: stated?.value.time };
    const used = stamp?.day ?? hint;
    if (!isNoted && used !== undefined) {
      const source = stamp ? stated?.line || "name" : "days";
      note(FILE_NOTICES.quoteDate({ day: Math.round(used), minutes: stamp?.time?.minutes, source }));
      isNoted = true;
    }
    return stamp;
  };
}
