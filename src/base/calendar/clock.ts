// The time from a quote to an expiry: in whole days, or to the minute where the quote has a time of day.
import { describeValue, InputError } from "../common/errors.js";
import type { Notice } from "../common/notices.js";
import { DAYS_A_YEAR } from "./day-count.js";
import { CLOCK_NOTICES } from "./clock-notices.js";
import { isoDate } from "./dates.js";
import { clockText, MINUTES_A_DAY, offsetAt, utcOf, type TimeOfDay, type Zone, zoneName } from "./times.js";

export interface Moment {
  day: number;
  time?: TimeOfDay;
  /** Whether it was only counted back from the days to expiry. */
  isReckoned?: boolean;
}

interface Hours {
  /** When an expiry without a time of day ends. */
  close: TimeOfDay;
  /** Where the market is, if more is known than the stamps say. */
  zone?: Zone;
  /** Whether a stamp from after the close or from a weekend stands for the last close. */
  closes: boolean;
  /** Whether a date alone stands for its close, when the expiry has a time of day. Otherwise whole days count. */
  countsFromClose?: boolean;
}

/** Days since the last weekday. */
const daysIntoWeekend = (day: number): number => Math.max(0, ((day + 3) % 7) - 4);

const isSame = (a: Moment, b: Moment): boolean =>
  a.day === b.day && a.time === b.time && a.isReckoned === b.isReckoned;

export class Clock {
  private last?: { stamp: Moment; expiry: Moment; years: number };

  constructor(
    private readonly hours: Hours,
    private readonly note: (notice: Notice) => void,
  ) {}

  yearsBetween(stamp: Moment, expiry: Moment): number {
    // Neighbouring rows nearly always have the same dates.
    if (!this.last || !isSame(this.last.stamp, stamp) || !isSame(this.last.expiry, expiry))
      this.last = { stamp, expiry, years: this.count(stamp, expiry) };
    return this.last.years;
  }

  private count(stamp: Moment, expiry: Moment): number {
    const { close, closes } = this.hours;
    const zone = this.zoneOf(stamp.time?.zone ?? expiry.time?.zone);
    const isClose = this.hours.countsFromClose && !stamp.time && expiry.time;
    const [from, to] = [inZone(isClose ? { ...stamp, time: close } : stamp, zone), inZone(expiry, zone)];
    const lag = closes && !stamp.isReckoned ? daysIntoWeekend(from.day) : 0;
    if (lag > 0) this.note(CLOCK_NOTICES.weekendQuotes({ day: from.day }));
    const day = from.day - lag;
    // In a file of quotes, midnight where the market is stands for the date alone.
    if (!from.time || (closes && from.time.minutes === 0 && !to.time)) return (to.day - day) / DAYS_A_YEAR;

    const end = to.time?.minutes ?? close.minutes;
    const isAfterClose = closes && !to.time && from.time.minutes >= end;
    if (isAfterClose && lag === 0 && from.time.minutes > end)
      this.note(CLOCK_NOTICES.quotesAfterClose({ minutes: end }));
    if (isAfterClose || lag > 0) return (to.day - day) / DAYS_A_YEAR;
    if (!to.time) this.note(CLOCK_NOTICES.countsMinutes({ minutes: end, zone }));
    const offsetOf = (local: number, own?: number): number =>
      own ?? (zone === undefined ? 0 : local - utcOf(zone, local));
    const shift =
      offsetOf(day * MINUTES_A_DAY + from.time.minutes, from.offset) -
      offsetOf(to.day * MINUTES_A_DAY + end, to.offset);
    return (to.day - day + (end - from.time.minutes + shift) / MINUTES_A_DAY) / DAYS_A_YEAR;
  }

  /** The moment from which time is counted: a date alone where that is in whole days. */
  textOf(stamp: Moment): string {
    const { close, closes } = this.hours;
    const zone = this.zoneOf(stamp.time?.zone);
    const { day, time } = inZone(stamp, zone);
    const lag = closes && !stamp.isReckoned ? daysIntoWeekend(day) : 0;
    const date = isoDate(Math.round(day) - lag);
    if (!time || lag > 0 || (closes && (time.minutes === 0 || time.minutes >= close.minutes))) return date;
    return `${date} ${clockText(time.minutes)}${zone === undefined ? "" : ` ${zoneName(zone)}`}`;
  }

  /** The stamp's day where the market is. */
  dayOf(stamp: Moment): number {
    return inZone(stamp, this.zoneOf(stamp.time?.zone)).day;
  }

  /** UTC is how programs write the time of any market, so it says the least. */
  private zoneOf(stamped?: Zone): Zone | undefined {
    return this.hours.close.zone ?? (stamped || (this.hours.zone ?? stamped));
  }
}

/** `offset` is that of the zone at the moment, which the clock alone does not tell in the hour that is repeated in autumn. */
function inZone({ day, time }: Moment, zone?: Zone): Moment & { offset?: number } {
  if (time?.unknownZone !== undefined)
    throw new InputError(
      "date",
      undefined,
      `has the zone ${describeValue(time.unknownZone)}, which is not known: write an IANA name such as Europe/Berlin, or an offset such as +01:00`,
    );
  if (time?.zone === undefined || zone === undefined || zone === time.zone) return { day, time };
  const moment = utcOf(time.zone, day * MINUTES_A_DAY + time.minutes);
  const offset = offsetAt(zone, moment);
  const days = Math.floor((moment + offset) / MINUTES_A_DAY);
  return { day: days, time: { minutes: moment + offset - days * MINUTES_A_DAY, zone }, offset };
}
