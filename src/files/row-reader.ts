// Reads the fields of one option out of a row, falling back on its symbol, its section and the file.
import type { OptionType } from "../contract/contract.js";
import { InputError, mustBe } from "../common/errors.js";
import type { Calendar } from "./number-and-date-formats.js";
import type { Readings } from "./dates.js";
import type { Side } from "./layout.js";
import { type DecimalMark, fromPercent, isMissing, parseNumber } from "../input/numbers.js";
import { contentOf } from "./records.js";
import type { SheetOptions } from "./sheet.js";
import { type OptionSymbol, parseSymbol } from "./symbols.js";
import { parseExercise, parseType, type Role } from "./synonyms.js";
import type { DataRecord } from "./table.js";

const DAYS_A_YEAR = 365;

/** A fault of the whole file that shows in a row: reading stops, because an option can settle it. */
export function isFileFault(error: InputError): boolean {
  return error.field === "dateOrder" || (error.field === "date" && error.value === undefined);
}

/** What holds for all rows of a file. */
export interface FileContext {
  options: SheetOptions;
  mark: DecimalMark;
  calendar: Calendar;
  /** From the options, else from the margins. */
  quoteDay(hint?: number): number | undefined;
  spot?: number;
  /** From the options: it overrides the rows. */
  expiry?: number | Readings;
  /** From the file's name: the last resort. */
  namedExpiry?: Readings;
}

export class RowReader {
  private readonly symbol?: OptionSymbol;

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

  parse(text: string, role: Role): number {
    const value = parseNumber(text, this.file.mark);
    if (value === undefined) throw mustBe(role, text, `a number with a decimal ${this.file.mark}`);
    const isPercent = this.side.columns.get(role)?.isPercent || this.file.options.percent?.includes(role);
    return isPercent && !text.endsWith("%") ? fromPercent(value) : value;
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
    return this.file.options.exercise ?? (text && (parseExercise(text) ?? text));
  }

  strike(): number | undefined {
    return this.number("strike") ?? this.symbol?.strike;
  }

  spot(): number | undefined {
    return this.file.options.spot ?? this.number("spot") ?? this.file.spot;
  }

  /** Years from the quote date, Actual/365; negative for an option that has expired. */
  expiry(): number {
    const { file, symbol, entry } = this;
    const text = file.expiry === undefined ? this.text("expiry") : undefined;
    const written = text === undefined ? file.expiry : this.timeOrDate(text, "expiry");
    if (typeof written === "number") return written;
    const days =
      this.text("days") === undefined
        ? undefined
        : this.parse((this.text("days") ?? "").replace(/\s*d(?:ays?)?$/i, ""), "days");
    const readings =
      written ??
      (symbol ? undefined : (entry.section.expiry ?? (days === undefined ? file.namedExpiry : undefined)));
    const day = readings ? this.day(readings, "expiry", symbol?.expiryDay) : symbol?.expiryDay;
    if (day !== undefined) return this.yearsTo(day, days === undefined ? undefined : day - days);
    if (days !== undefined) return days / DAYS_A_YEAR;
    throw mustBe("expiry", undefined, "years or a date");
  }

  /** Years, given as such or as a date. */
  time(text: string, field: string): number {
    const written = this.timeOrDate(text, field);
    return typeof written === "number" ? written : this.yearsTo(this.day(written, field));
  }

  private timeOrDate(text: string, field: string): number | Readings {
    const value = this.file.calendar.readingsOf(text) ?? parseNumber(text, this.file.mark);
    if (value === undefined) throw mustBe(field, text, "years, or a date such as 2025-06-20");
    return value;
  }

  private day(readings: Readings, field: string, hint?: number): number {
    const day = this.file.calendar.dayOf(readings, this.entry.record.line, hint);
    if (day === undefined)
      throw mustBe(field, readings.text, "a date with day and month in the order of the file's other dates");
    return day;
  }

  /** `implied` is the quote date that a column of days to expiry gives. */
  private yearsTo(day: number, implied?: number): number {
    const text = this.file.options.date === undefined ? this.text("date") : undefined;
    const readings = text === undefined ? undefined : this.file.calendar.readingsOf(text);
    if (text !== undefined && !readings) throw mustBe("date", text, "a date such as 2025-06-20");
    const from = readings ? this.day(readings, "date", implied) : (this.file.quoteDay(implied) ?? implied);
    if (from !== undefined) return (day - from) / DAYS_A_YEAR;
    const problem = `is missing: line ${this.entry.record.line} has a calendar date, and the file does not say when it was quoted`;
    throw new InputError("date", undefined, `${problem}. Give the quote date, as in --date 2025-06-18`);
  }
}
