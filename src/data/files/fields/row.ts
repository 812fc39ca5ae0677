// An option's fields, each from the first of its sources that has it.
import { CLOCK_NOTICES } from "../../../base/calendar/clock-notices.js";
import type { Moment } from "../../../base/calendar/clock.js";
import { isThirdFriday, type Readings } from "../../../base/calendar/dates.js";
import { findTime } from "../../../base/calendar/times.js";
import { InputError, mustBe } from "../../../base/common/errors.js";
import { DAYS_A_YEAR } from "../../../base/calendar/day-count.js";
import type { OptionType } from "../../../finance/contract/contract.js";
import { type DecimalMark, parseNumber } from "../../../base/common/number-text.js";
import type { Contract } from "../../../finance/models/registry.js";
import { DAYS_FROM_OPEN_TO_CLOSE } from "../../parity/morning-series.js";
import { FILE_NOTICES } from "../notices.js";
import type { Side } from "../tables/layout.js";
import { parseType } from "../tables/synonyms.js";
import type { DataRecord } from "../tables/table.js";
import { Cells } from "./cells.js";
import type { FileFacts } from "./file-facts.js";
import type { Fields, FileSources } from "./sources.js";

/** What holds for all rows of a file, and where their fields come from. */
export interface OpenFile extends FileFacts {
  sources: FileSources;
}

/** A fault of the whole file that shows in a row: reading stops, because an option can settle it. */
export function isFileFault(error: InputError): boolean {
  return error.field === "dateOrder" || (error.field === "date" && error.value === undefined);
}

/** Why a line has no usable cells, if it has none. */
export function faultOf({ record, layout: { names } }: DataRecord): string | undefined {
  const { cells } = record;
  const isTooLong =
    cells.length > names.length && cells.slice(names.length).some((cell) => cell.trim() !== "");
  return (
    record.fault ??
    (isTooLong
      ? `has ${cells.length} cells under ${names.length} headers: quote any cell that holds the separator`
      : undefined)
  );
}

/** What `read` gives, or the message of the row's own fault. */
export function attempt<T>(entry: DataRecord, read: () => T): T | { error: string } {
  try {
    const fault = faultOf(entry);
    if (fault) throw new InputError("row", undefined, fault);
    return read();
  } catch (error) {
    if (!(error instanceof InputError) || isFileFault(error)) throw error;
    return { error: error.message };
  }
}

/** The time to an expiry. */
export interface TimeToExpiry {
  /** Actual/365; negative for an option that has expired. */
  years: number;
  /** The same for options that expire together. */
  key: number;
  /** Since 1970, where the expiry is a date. */
  day?: number;
  /** Whether it is a number whose unit nothing names. */
  isBare: boolean;
  stamp?: Moment;
}

export class Row extends Cells {
  constructor(
    entry: DataRecord,
    side: Side,
    override readonly file: OpenFile,
  ) {
    super(entry, side, file);
  }

  field<Name extends keyof Fields>(name: Name): Fields[Name] | undefined {
    return this.file.sources.read(name, this);
  }

  /** False for a row of stock, futures or cash. A row that is partly an option's counts as one, and fails. */
  isOption(): boolean {
    if (this.symbol || this.side.type || parseType(this.text("type") ?? "")) return true;
    const [strike, symbol] = [this.text("strike"), this.text("symbol")];
    if (strike !== undefined && parseNumber(strike, this.file.mark) !== 0) return true;
    return (
      (symbol ?? this.text("underlying") ?? this.text("description")) === undefined ||
      /\d{5}|\d.{0,60}\b(?:call|put)\b|\b(?:call|put)\b.{0,60}\d/i.test(symbol?.slice(0, 200) ?? "")
    );
  }

  underlying(): string | undefined {
    return this.field("underlying")?.toUpperCase();
  }

  type(): OptionType {
    const type = this.field("type");
    if (!type) throw mustBe("type", this.text("type"), "call or put");
    return type;
  }

  term(): TimeToExpiry {
    const { file, symbol } = this;
    const written = this.field("expiry");
    if (!written) throw mustBe("expiry", undefined, "years or a date");
    if ("number" in written) {
      const { number, unit } = written;
      return {
        years: unit === "days" ? number / DAYS_A_YEAR : number,
        key: number,
        isBare: !unit,
        stamp: this.stampIfAny(),
      };
    }
    const isPlain = symbol?.expiry["day-first"] === symbol?.expiry["month-first"];
    const [day, days] = [
      this.day(written, "expiry", isPlain ? symbol?.expiry["day-first"] : undefined),
      this.days(),
    ];
    const stamp = this.neededStamp(days === undefined ? undefined : day - days);
    const mayBeEarly =
      symbol && stamp.time && !written.time && file.kind !== "book" && file.options.close === undefined;
    const early =
      mayBeEarly && isThirdFriday(day) && this.conventions.settlesAtOpen ? DAYS_FROM_OPEN_TO_CLOSE : 0;
    if (early) file.note(FILE_NOTICES.settledAtOpen({ ticker: this.conventions.ticker }));
    const years = file.clock.yearsBetween(stamp, { day, time: written.time }) - early / DAYS_A_YEAR;
    return { years, key: day - early, day, isBare: false, stamp };
  }

  /** Years, given as such or as a date. */
  time(text: string, field: string, mark: DecimalMark): number {
    const written = this.timeOrDate(text, field, mark);
    return typeof written === "number"
      ? written
      : this.file.clock.yearsBetween(this.neededStamp(), {
          day: this.day(written, field),
          time: written.time,
        });
  }

  /** Those of the options that are still to come, with their dates in years. */
  givenDividends(): Contract["dividends"] {
    const dividends = this.file.options.dividends?.map(({ time, ...paid }) => ({
      ...paid,
      time: typeof time === "number" ? time : this.time(time, "dividends", "point"),
    }));
    const coming = dividends?.filter(({ time }) => time >= 0);
    return coming?.length ? coming : undefined;
  }

  private dateText(): string | undefined {
    return this.file.options.date === undefined ? this.text("date") : undefined;
  }

  /** When the row was quoted. `implied` is the day that a column of days to expiry gives. */
  stamp(implied?: number): Moment | undefined {
    const text = this.dateText();
    if (text === undefined) return this.file.stamp(implied);
    const readings = this.file.calendar.readingsOf(text);
    if (!readings) throw mustBe("date", text, "a date such as 2025-06-20");
    const hour = readings.time ? undefined : this.text("timeOfDay");
    return { day: this.day(readings, "date", implied), time: hour ? findTime(hour) : readings.time };
  }

  /** Where the expiry needs no date, one only keeps snapshots apart, and either reading of it does that. */
  private stampIfAny(): Moment | undefined {
    const text = this.dateText();
    const readings = text === undefined ? undefined : this.file.calendar.readingsOf(text);
    return (
      readings && { day: readings["month-first"] ?? (readings["day-first"] as number), time: readings.time }
    );
  }

  private neededStamp(implied?: number): Moment {
    const stamp =
      this.stamp(implied) ?? (implied === undefined ? undefined : { day: implied, isReckoned: true });
    if (stamp) return stamp;
    if (this.file.now) {
      this.file.note(CLOCK_NOTICES.countsFromNow({ day: this.file.now.day }));
      return this.file.now;
    }
    const problem = `is missing: line ${this.entry.record.line} has a calendar date, and the file does not say when it was quoted`;
    throw new InputError("date", undefined, `${problem}. Give the quote date, as in --date 2025-06-18`);
  }

  private day(readings: Readings, field: string, hint?: number): number {
    const day = this.file.calendar.dayOf(readings, this.entry.record.line, hint);
    if (day === undefined)
      throw mustBe(field, readings.text, "a date with day and month in the order of the file's other dates");
    return day;
  }
}
