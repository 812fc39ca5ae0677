// Reads the fields of one option out of a row, falling back on its symbol, its section and the file.
import { CLOCK_NOTICES } from "../calendar/clock-notices.js";
import type { Clock, Moment } from "../calendar/clock.js";
import { type Readings, thirdFriday } from "../calendar/dates.js";
import { parseTenor } from "../calendar/spans.js";
import { findTime } from "../calendar/times.js";
import { InputError, mustBe } from "../common/errors.js";
import type { Notice } from "../common/notices.js";
import { DAYS_A_YEAR, type OptionType } from "../contract/contract.js";
import { type DecimalMark, fromPercent, isMissing, parseNumber } from "../input/numbers.js";
import type { Contract } from "../models/registry.js";
import { BY_VALUES } from "./column-values.js";
import type { FileName } from "./file-name.js";
import type { Side } from "./layout.js";
import { FILE_NOTICES } from "./notices.js";
import type { Calendar } from "./number-and-date-formats.js";
import { contentOf } from "./records.js";
import type { SheetOptions } from "./sheet.js";
import type { Stated } from "./stated-spot-and-date.js";
import { type OptionSymbol, parseSymbol } from "./symbols.js";
import { parseExercise, parseType, PRICE_ROLES, type Role, type SheetKind } from "./synonyms.js";
import type { DataRecord } from "./table.js";

/** A fault of the whole file that shows in a row: reading stops, because an option can settle it. */
export function isFileFault(error: InputError): boolean {
  return error.field === "dateOrder" || (error.field === "date" && error.value === undefined);
}

/** What holds for all rows of a file. */
export interface FileContext {
  kind: SheetKind;
  options: SheetOptions;
  mark: DecimalMark;
  calendar: Calendar;
  clock: Clock;
  name: FileName;
  /** Whether these are options on a coin, which trade at all hours. */
  isCoin: boolean;
  /** From the options, else from the margins or the file's name. */
  stamp(hint?: number): Moment | undefined;
  /** The last resort, except for quotes. */
  now?: Moment;
  spot?: Stated<number>;
  /** From the options: it overrides the rows. */
  expiry?: number | Readings;
  /** From the file's name: the last resort. */
  namedExpiry?: Readings;
  /** Adds a note, once. */
  note: (notice: Notice) => void;
  /** The row's cells in the order of the sheet's columns. */
  align(entry: DataRecord): readonly string[];
}

/** The time to an expiry. */
export interface Term {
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

export class RowReader {
  readonly symbol?: OptionSymbol;

  constructor(
    private readonly entry: DataRecord,
    private readonly side: Side,
    private readonly file: FileContext,
  ) {
    this.symbol = parseSymbol(this.text("symbol") ?? "");
  }

  /** Undefined for an absent column, an empty cell or a placeholder. */
  text(role: Role): string | undefined {
    const column = this.side.columns.get(role);
    const text = column && contentOf(this.entry.record.cells[column.index]);
    return text === undefined || isMissing(text) ? undefined : text;
  }

  number(role: Role): number | undefined {
    const text = this.text(role);
    return text === undefined ? undefined : this.parse(text, role);
  }

  /** For a column that the result does not rest on. */
  numberIfAny(role: Role): number | undefined {
    const text = this.text(role);
    return text !== undefined && parseNumber(text, this.file.mark) !== undefined
      ? this.parse(text, role)
      : undefined;
  }

  setting(role: "rate" | "dividendYield" | "volatility"): number | undefined {
    return this.file.options[role] ?? this.number(role);
  }

  parse(text: string, role: Role, mark = this.file.mark): number {
    // An s after a price marks it as the day's settlement.
    const value =
      parseNumber(text, mark) ??
      (PRICE_ROLES.includes(role) ? parseNumber(text.replace(/(?<=\d) ?s$/i, ""), mark) : undefined);
    if (value === undefined) throw mustBe(role, text, `a number with a decimal ${mark}`);
    const isPercent = this.side.columns.get(role)?.isPercent || this.file.options.percent?.includes(role);
    return isPercent && !text.endsWith("%") ? fromPercent(value) : value;
  }

  /** False for a row of stock, futures or cash. A row that is partly an option's counts as one, and fails. */
  isOption(): boolean {
    if (this.symbol || this.side.type || parseType(this.text("type") ?? "")) return true;
    const [strike, symbol] = [this.text("strike"), this.text("symbol")];
    if (strike !== undefined && parseNumber(strike, this.file.mark) !== 0) return true;
    return (
      (symbol ?? this.text("underlying")) === undefined ||
      /\d{5}|\d.*\b(?:call|put)\b|\b(?:call|put)\b.*\d/i.test(symbol ?? "")
    );
  }

  underlying(): string | undefined {
    // A column that only looks like tickers gives way to the option's own symbol.
    const isNamed = (this.side.columns.get("underlying")?.rank ?? BY_VALUES) < BY_VALUES;
    return (
      (isNamed ? this.text("underlying") : undefined) ??
      this.symbol?.root ??
      this.text("underlying")
    )?.toUpperCase();
  }

  /** As the file has it, whatever the options say. */
  statedType(): OptionType | undefined {
    return (
      parseType(this.text("type") ?? "") ?? this.symbol?.type ?? this.side.type ?? this.entry.section.type
    );
  }

  type(): OptionType {
    const text = this.text("type");
    const stated = text === undefined ? undefined : parseType(text);
    const type = this.side.type && (stated ?? this.symbol?.type ?? this.side.type);
    const found =
      type ??
      this.file.options.type ??
      stated ??
      this.symbol?.type ??
      (text === undefined ? this.entry.section.type : undefined);
    if (!found) throw mustBe("type", text, "call or put");
    return found;
  }

  exercise(): string | undefined {
    const text = this.text("exercise");
    return (
      this.file.options.exercise ??
      (text
        ? (parseExercise(text) ?? text)
        : this.file.kind === "chain" && this.file.name.isAmerican
          ? "american"
          : undefined)
    );
  }

  strike(): number | undefined {
    return this.number("strike") ?? this.symbol?.strike;
  }

  /** The row's own. With a spot among the options, it only tells underlyings apart. */
  spotColumn(): number | undefined {
    return this.file.options.spot === undefined ? this.number("spot") : this.numberIfAny("spot");
  }

  spot(): number | undefined {
    return this.file.options.spot ?? this.number("spot") ?? this.file.spot?.value;
  }

  term(): Term {
    const { file, symbol, entry } = this;
    const text = file.expiry === undefined ? this.text("expiry") : undefined;
    const daysText = this.text("days") ?? (text && /^[\d.,]+\s*d(?:ays?)?$/i.test(text) ? text : undefined);
    const days =
      daysText === undefined ? undefined : this.parse(daysText.replace(/\s*d(?:ays?)?$/i, ""), "days");
    const tenor = text === undefined || text === daysText ? undefined : parseTenor(text);
    const written = text === undefined || text === daysText ? file.expiry : (tenor ?? this.expiryIn(text));
    if (typeof written === "number") {
      const unit =
        text === undefined || tenor !== undefined
          ? "years"
          : (file.options.expiryUnit ??
            (/y(?:ea)?r|yte|tau/i.test(this.side.columns.get("expiry")?.name ?? "") ? "years" : undefined));
      return {
        years: unit === "days" ? written / DAYS_A_YEAR : written,
        key: written,
        isBare: !unit,
        stamp: this.stampIfAny(),
      };
    }
    const readings =
      written ??
      symbol?.expiry ??
      entry.section.expiry ??
      (days === undefined ? file.namedExpiry : undefined);
    if (readings) {
      const isPlain = symbol?.expiry["day-first"] === symbol?.expiry["month-first"];
      const day = this.day(readings, "expiry", isPlain ? symbol?.expiry["day-first"] : undefined);
      const stamp = this.neededStamp(days === undefined ? undefined : day - days);
      return {
        years: file.clock.yearsBetween(stamp, { day, time: readings.time }),
        key: day,
        day,
        isBare: false,
        stamp,
      };
    }
    if (days !== undefined)
      return { years: days / DAYS_A_YEAR, key: days, isBare: false, stamp: this.stampIfAny() };
    throw mustBe("expiry", undefined, "years or a date");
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

  /** When the row was quoted. `implied` is the day that a column of days to expiry gives. */
  stamp(implied?: number): Moment | undefined {
    const text = this.file.options.date === undefined ? this.text("date") : undefined;
    if (text === undefined) return this.file.stamp(implied);
    const readings = this.file.calendar.readingsOf(text);
    if (!readings) throw mustBe("date", text, "a date such as 2025-06-20");
    const hour = readings.time ? undefined : this.text("timeOfDay");
    return { day: this.day(readings, "date", implied), time: hour ? findTime(hour) : readings.time };
  }

  /** Where the expiry needs no date, one only keeps snapshots apart, and either reading of it does that. */
  private stampIfAny(): Moment | undefined {
    const text = this.file.options.date === undefined ? this.text("date") : undefined;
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

  private expiryIn(text: string): number | Readings {
    const friday =
      this.file.kind === "chain" &&
      !this.file.calendar.readingsOf(text) &&
      /[a-z-]/i.test(text) &&
      thirdFriday(text);
    if (!friday) return this.timeOrDate(text, "expiry", this.file.mark);
    if (!this.symbol) this.file.note(FILE_NOTICES.thirdFridays());
    return this.symbol?.expiry ?? friday;
  }

  private timeOrDate(text: string, field: string, mark: DecimalMark): number | Readings {
    const value = parseTenor(text) ?? this.file.calendar.readingsOf(text) ?? parseNumber(text, mark);
    if (value === undefined)
      throw mustBe(field, text, "years, a span such as 30d, or a date such as 2025-06-20");
    return value;
  }

  private day(readings: Readings, field: string, hint?: number): number {
    const day = this.file.calendar.dayOf(readings, this.entry.record.line, hint);
    if (day === undefined)
      throw mustBe(field, readings.text, "a date with day and month in the order of the file's other dates");
    return day;
  }
}
