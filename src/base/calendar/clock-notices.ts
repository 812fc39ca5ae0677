// What counting time can have to say. Days are since 1970.
import { assumption, catalogue, note } from "../common/notices.js";
import { isoDate } from "./dates.js";
import { clockText, type Zone, zoneName } from "./times.js";

export const CLOCK_NOTICES = catalogue({
  countsFromNow: assumption(
    ({ day }: { day: number }, say) =>
      `Assumed: dates count from now, ${isoDate(day)}. If the prices are of another day, set ${say("date")}.`,
    "date",
  ),
  weekendQuotes: note(
    ({ day }: { day: number }, say) =>
      `${isoDate(day)} is on a weekend, so the quotes count as Friday's close. If the market was open, set ${say("date")}.`,
    "date",
  ),
  quotesAfterClose: note(
    ({ minutes }: { minutes: number }, say) =>
      `Quotes from after ${clockText(minutes)} count as that day's close. If the market closes later, set ${say("close")}.`,
    "close",
  ),
  countsMinutes: note(({ minutes, zone }: { minutes: number; zone?: Zone }, say) => {
    const where =
      zone === undefined
        ? "on the file's own clock"
        : `${typeof zone === "string" ? "in " : ""}${zoneName(zone)}`;
    return `Time is counted to the minute, and options expire at ${clockText(minutes)} ${where}. To change that, set ${say("close")}.`;
  }, "close"),
});
