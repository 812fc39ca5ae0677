// One option's cells in a row, by their roles, as text, numbers and dates.
import { type Readings, thirdFriday } from "../../../base/calendar/dates.js";
import { parseTenor } from "../../../base/calendar/tenor.js";
import { InputError, mustBe } from "../../../base/common/errors.js";
import {
  type DecimalMark,
  fromPercent,
  isCellError,
  isMissing,
  parseNumber,
} from "../../../base/common/number-text.js";
import { contentOf } from "../formats/csv.js";
import { type Conventions, conventionsOf } from "../listings.js";
import { FILE_NOTICES } from "../notices.js";
import { type OptionSymbol, parseSymbol, typeAndStrikeIn } from "../symbols.js";
import type { Side } from "../tables/layout.js";
import { PRICE_ROLES, type Role } from "../tables/synonyms.js";
import type { DataRecord } from "../tables/table.js";
import type { FileFacts } from "./file-facts.js";

const IN_DAYS = /^([\d.,]+)\s*d(?:ays?)?$/i;
/** Where these are an error, something else takes their place, or nothing rests on them. */
const MAY_FAIL = new Set([
  ...PRICE_ROLES,
  "vendorVolatility",
  "forward",
  "symbol",
  "description",
  "underlying",
  "marketValue",
  "costBasis",
  "costPrice",
  "openProfit",
  "settle",
  "volume",
]);

export class Cells {
  readonly symbol?: OptionSymbol;
  /** The ticker that a group of rows stands under. */
  group?: string;
  private listed?: Conventions;

  constructor(
    readonly entry: DataRecord,
    readonly side: Side,
    readonly file: FileFacts,
  ) {
    this.symbol = parseSymbol(this.text("symbol") ?? "") ?? parseSymbol(this.text("description") ?? "");
  }

  /** For a holding whose description has no whole date: the type and the strike that it names. */
  get described(): ReturnType<typeof typeAndStrikeIn> {
    return this.file.kind === "positions"
      ? (typeAndStrikeIn(this.text("description") ?? "") ?? typeAndStrikeIn(this.text("symbol") ?? ""))
      : undefined;
  }

  get conventions(): Conventions {
    const named = (this.symbol?.root || this.text("underlying") || this.group) ?? "";
    return (this.listed ??= conventionsOf(named.toUpperCase(), this.symbol));
  }

  /** Undefined for an absent column, an empty cell or a placeholder. A spreadsheet's error is none of these. */
  text(role: Role): string | undefined {
    const column = this.side.columns.get(role);
    const text = column && contentOf(this.entry.record.cells[column.index]);
    if (text === undefined) return undefined;
    if (isCellError(text) || (text === "NaN" && this.file.isTyped))
      return MAY_FAIL.has(role) ? undefined : text;
    return isMissing(text) ? undefined : text;
  }

  number(role: Role): number | undefined {
    const text = this.text(role);
    return text === undefined ? undefined : this.parse(text, role);
  }

  /** For a column that the result does not rest on. */
  numberIfAny(role: Role): number | undefined {
    const text = this.text(role);
    return text !== undefined && this.numberIn(text, role) !== undefined ? this.parse(text, role) : undefined;
  }

  /** An s after a price marks the day's settlement, and a C before it the last close. */
  private numberIn(text: string, role: Role, mark = this.file.mark): number | undefined {
    return (
      parseNumber(text, mark) ??
      (PRICE_ROLES.includes(role)
        ? parseNumber(text.replace(/(?<=\d) ?s$|^c ?(?=\d)/i, ""), mark)
        : undefined)
    );
  }

  parse(text: string, role: Role, mark = this.file.mark): number {
    const value = this.numberIn(text, role, mark);
    if (value === undefined && isCellError(text))
      throw new InputError(
        role,
        text,
        `is ${text}, an error or a formula with no value: correct the cell, or open and save the workbook`,
      );
    if (value === undefined) throw mustBe(role, text, `a number with a decimal ${mark}`);
    const isPercent = this.side.columns.get(role)?.isPercent || this.file.options.percent?.includes(role);
    return isPercent && !text.endsWith("%") ? fromPercent(value) : value;
  }

  /** To expiry, in their own column or written out in the expiry's. */
  days(): number | undefined {
    const text =
      this.text("days") ??
      (this.file.expiry === undefined ? IN_DAYS.exec(this.text("expiry") ?? "")?.[0] : undefined);
    return text === undefined ? undefined : this.parse(IN_DAYS.exec(text)?.[1] ?? text, "days");
  }

  /** Undefined if the cell is empty or holds days, since a symbol's date is more exact than those. */
  writtenExpiry(): { number: number; unit?: "days" | "years" } | Readings | undefined {
    const { file, symbol } = this;
    const text = this.text("expiry");
    if (text === undefined || (IN_DAYS.test(text) && this.text("days") === undefined)) return undefined;
    const tenor = parseTenor(text);
    if (tenor !== undefined) return { number: tenor, unit: "years" };
    const friday =
      file.kind === "chain" && !file.calendar.readingsOf(text) && /[a-z-]/i.test(text) && thirdFriday(text);
    if (friday && !symbol) file.note(FILE_NOTICES.thirdFridays());
    if (friday) return symbol?.expiry ?? friday;
    const written = this.timeOrDate(text, "expiry", file.mark);
    // Programs write an expiry's date as midnight in its zone.
    if (typeof written !== "number")
      return written.time?.minutes === 0 ? { ...written, time: undefined } : written;
    return {
      number: written,
      unit:
        file.options.expiryUnit ??
        (/y(?:ea)?r|yte|tau/i.test(this.side.columns.get("expiry")?.name ?? "") ? "years" : undefined),
    };
  }

  timeOrDate(text: string, field: string, mark: DecimalMark): number | Readings {
    const value = parseTenor(text) ?? this.file.calendar.readingsOf(text) ?? parseNumber(text, mark);
    if (value === undefined)
      throw mustBe(field, text, "years, a span such as 30d, or a date such as 2025-06-20");
    return value;
  }
}
