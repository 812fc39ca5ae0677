// A table of market quotes: its titles, its header and its rows, with the file's own way to write numbers and dates.
import { findDate, isoDate } from "../../../base/calendar/dates.js";
import { describeValue, InputError } from "../../../base/common/errors.js";
import type { Notice } from "../../../base/common/notices.js";
import { type DecimalMark, isCellError, isMissing, parseNumber } from "../../../base/common/number-text.js";
import { median } from "../../../base/numerics/statistics.js";
import { readFileName } from "../fields/file-name.js";
import { DateReader, decimalMarkOf } from "../fields/number-and-date-formats.js";
import { contentOf, type TextRecord } from "../formats/csv.js";
import { type Document, loadDocument } from "../formats/document.js";
import { tableIn } from "../formats/json-rows.js";
import type { SheetOptions } from "../sheet.js";
import { isNumber } from "../tables/column-values.js";
import type { Table } from "../tables/table.js";
import { QUOTE_NOTICES } from "./notices.js";

export interface QuoteFile {
  name: string;
  data: Uint8Array | string;
}

/** What a file may leave unsaid. */
export interface QuoteOptions extends Pick<
  SheetOptions,
  "encoding" | "decimal" | "dateOrder" | "percent" | "expiryUnit"
> {
  curveKind?: "par" | "zero" | "discount" | "forward";
  compounding?: "continuous" | "annual" | "semiannual" | "simple";
  frequency?: number;
  gridAxis?: "strike" | "moneyness";
}

export interface QuoteLine {
  line: number;
  cells: string[];
}

const isFigure = (cell: string): boolean =>
  isNumber(cell) || (cell.length < 40 && findDate(cell) !== undefined);
const filled = ({ cells }: QuoteLine): string[] => cells.filter(Boolean);

/** Headers as plain lower-case words. */
export const plain = (text: string): string =>
  text
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .replace(/[_\-.]+/g, " ")
    .replace(/\s+/g, " ")
    .trim();

function recordsOf(document: Document): TextRecord[] {
  if (document.format === "csv") return document.records;
  return document.format === "json"
    ? tableIn(document.json)
    : document.sheets.reduce((a, b) => (b.records.length > a.records.length ? b : a)).records;
}

export class QuoteTable {
  /** Lines that are no part of the table. */
  readonly margins: QuoteLine[];
  /** Empty if the first row is data. */
  readonly header: string[];
  readonly rows: QuoteLine[];
  /** The file's name, titles, headers and first words, in which it may say what its numbers are. */
  readonly words: string;
  readonly mark: DecimalMark;
  private readonly calendar: DateReader;
  private hasCellErrors = false;

  private constructor(
    readonly file: string,
    document: Document,
    readonly options: QuoteOptions,
    readonly notices: Notice[],
  ) {
    const all = recordsOf(document).map(({ line, cells, fault }): QuoteLine => {
      if (fault) throw this.refusal(`line ${line} ${fault}: correct or remove that line`);
      return { line, cells: cells.map(contentOf) };
    });
    const isRemark = (each: QuoteLine): boolean =>
      /^(?:#|\/\/|sep=)/.test(each.cells[0]) && !isMissing(each.cells[0]);
    const body = all.filter(
      (each) =>
        !isRemark(each) && filled(each).length > 0 && !filled(each).every((cell) => /^[-=]+$/.test(cell)),
    );
    const width = median(body.filter((each) => each.cells.some(isFigure)).map((each) => filled(each).length));
    // A title is short, and the corner of a matrix may be empty.
    const first = body.findIndex(
      (each) =>
        filled(each).length >= Math.max(2, width - 1, Math.min(3, width)) ||
        (!each.cells[0] && filled(each).length >= Math.max(1, width - 1)),
    );
    if (first < 0) throw this.refusal("has no table: it needs a header, and rows of numbers under it");
    const indent = Math.min(...body.slice(first, first + 200).map(({ cells }) => cells.findIndex(Boolean)));
    const [top, ...rest] = body.slice(first).map(({ line, cells }) => ({ line, cells: cells.slice(indent) }));
    const isData = filled(top).length === 2 && findDate(top.cells[0]) && isNumber(top.cells[1]);
    this.header = isData ? [] : top.cells;
    const isFooter = (each: QuoteLine): boolean =>
      (filled(each).length === 1 && !isFigure(filled(each)[0])) ||
      /^(?:grand |sub)?totals?\b|^(?:sum|average|source)\b/i.test(filled(each)[0]);
    this.rows = [...(isData ? [top] : []), ...rest].filter(
      (each) => !isFooter(each) && String(each.cells) !== String(this.header),
    );
    if (this.rows.length === 0) throw this.refusal(`has a header on line ${top.line}, and no rows under it`);
    this.margins = [...body.slice(0, first), ...all.filter(isRemark), ...rest.filter(isFooter)];
    const told = [...this.margins.slice(0, 50), top, ...this.rows.slice(0, 3)]
      .flatMap(filled)
      .filter((cell) => !isFigure(cell));
    this.words = plain([file.replace(/^.*[\\/]/, ""), ...told].join(" | "));
    const table = asTable([top, ...this.rows], this.margins);
    this.mark =
      options.decimal ?? decimalMarkOf(table, document.format === "csv" ? document.delimiter : ",", notices);
    this.calendar = new DateReader(table, this.mark, notices, readFileName(file), options.dateOrder);
  }

  static async load(
    { name, data }: QuoteFile,
    options: QuoteOptions,
    notices: Notice[],
  ): Promise<QuoteTable> {
    const score = (cells: string[]): number =>
      cells.length > 1
        ? cells.map(contentOf).filter((cell) => isFigure(cell) && !/[;\t|]/.test(cell)).length +
          cells.length / 100
        : 0;
    // Decimal commas would split a row more often than its own delimiter does.
    const delimiterOf = (text: string): string | undefined =>
      [";", "\t", "|"].find(
        (mark) =>
          text
            .slice(0, 2 ** 14)
            .split("\n")
            .filter((line) => line.includes(mark) && /\d/.test(line)).length >=
          Math.max(
            1,
            text
              .slice(0, 2 ** 14)
              .trim()
              .split("\n")
              .filter((line) => /\d/.test(line)).length * 0.6,
          ),
      );
    const document = await loadDocument(data, { encoding: options.encoding, score, delimiterOf });
    notices.push(...document.notices);
    return new QuoteTable(name, document, options, notices);
  }

  refusal(problem: string): InputError {
    return new InputError("file", this.file, `${this.file} ${problem}`);
  }

  /** For what only the user can tell. */
  question(option: keyof QuoteOptions, what: string, answers: string): InputError {
    return new InputError(
      option,
      undefined,
      `is needed, as ${this.file} does not say ${what}: give ${answers}`,
    );
  }

  get columns(): number[] {
    return [...Array(Math.max(this.header.length, this.rows[0].cells.length)).keys()];
  }

  /** The first column whose header fits, by the first pattern that any fits. */
  named(patterns: RegExp[], among = this.columns): number | undefined {
    return patterns.flatMap((pattern) =>
      among.filter((column) => pattern.test(plain(this.header[column] ?? ""))),
    )[0];
  }

  /** The columns in which at least half of the filled cells pass a test. */
  columnsOf(passes: (cell: string, column: number) => unknown): number[] {
    return this.columns.filter((column) => {
      const cells = this.rows
        .slice(0, 400)
        .map((row) => row.cells[column] ?? "")
        .filter((cell) => !isBlank(cell));
      return 2 * cells.filter((cell) => passes(cell, column)).length >= Math.max(1, cells.length);
    });
  }

  get numberColumns(): number[] {
    const dated = this.dateColumns;
    return this.columnsOf((cell, column) => !dated.includes(column) && this.numberIn(cell) !== undefined);
  }

  get dateColumns(): number[] {
    return this.columnsOf((cell, column) => this.isDate(cell, this.header[column]));
  }

  /** A plain number counts as a date only under a header that says so, or under none. */
  isDate(cell: string, header = "x"): boolean {
    const isSerial = isNumber(cell) && !/^(?:19|20)\d{6}$/.test(cell);
    return (
      cell.length < 40 &&
      (!isSerial || /date|time|day|expir|matur|^$/.test(plain(header))) &&
      this.calendar.readingsOf(cell) !== undefined
    );
  }

  numberIn(cell: string): number | undefined {
    return parseNumber(cell, this.mark);
  }

  /** Undefined for an empty cell. Anything else that is no number stops the file. */
  number({ line, cells }: QuoteLine, column: number, what: string): number | undefined {
    const cell = cells[column] ?? "";
    const value = this.numberIn(cell);
    if (cells.slice(this.columns.length).some(Boolean))
      throw this.refusal(`line ${line} has more cells than headers: correct or remove that line`);
    if (isCellError(cell) && !this.hasCellErrors) {
      this.hasCellErrors = true;
      this.notices.push(QUOTE_NOTICES.cellErrors({ file: this.file, cell, line }));
    }
    if (Number.isFinite(value) || isBlank(cell)) return value;
    throw this.refusal(
      `has ${describeValue(cell)} on line ${line}, where ${what} belongs: correct or remove that line`,
    );
  }

  day(cell: string, line: number): number {
    const readings = this.calendar.readingsOf(cell ?? "");
    const day = readings && this.calendar.dayOf(readings, line);
    if (day === undefined)
      throw this.refusal(
        `has ${describeValue(cell ?? "")} on line ${line}, where a date belongs: correct or remove that line`,
      );
    return day;
  }

  /** Those of the market's date, or else of the latest before it. */
  latest<Item>(items: Item[], dayOf: (item: Item) => number, today: number, of?: string): Item[] {
    const days = items.map(dayOf);
    const last = days.reduce((best, day) => (day <= today && day > best ? day : best), -Infinity);
    if (last === -Infinity)
      throw this.refusal(
        `has nothing${of ? ` for ${of}` : ""} up to ${isoDate(today)}: give a later --date, or an earlier file`,
      );
    if (last < today)
      this.notices.push(QUOTE_NOTICES.olderQuotes({ file: this.file, date: isoDate(last), of }));
    return items.filter((_, k) => days[k] === last);
  }

  /** Whether its figures are in percent, if an option, their signs or its words tell. A sign has been applied already. */
  statedUnit(field: "rate" | "volatility", cells: string[], header = ""): number | undefined {
    const signed = cells.filter((cell) => cell.endsWith("%")).length;
    if (signed === cells.length) return 1;
    if (signed > 0) throw this.refusal("has some figures with % and some without: write them all one way");
    if (this.options.percent) return this.options.percent.includes(field) ? 0.01 : 1;
    if (/\bbps?\b|basis points/.test(plain(header))) return 1e-4;
    return /%|percent|\bpct\b/.test(plain(header)) ||
      /percent|\bpcpa\b|\(%\)|in %/.test(field === "rate" ? this.words : "")
      ? 0.01
      : undefined;
  }
}

const isBlank = (cell: string): boolean => isMissing(cell) || cell === "ND";

/** In the form from which the file's decimal mark and order of dates are told. */
function asTable(lines: QuoteLine[], margins: QuoteLine[]): Table {
  const columns = new Map(
    lines[0].cells
      .slice(0, 12)
      .map((_, index) => [String(index), { role: "date", index, name: "", rank: 0, isPercent: false }]),
  );
  const layout = { line: 0, names: [], sides: [{ columns }], sidesAssumed: false, rivals: [] };
  return {
    layouts: [layout],
    data: lines.map((record) => ({ record, layout, section: {} })),
    margins,
    lines: [],
  };
}

/** Without the noise that multiplying leaves. */
export const inUnit = (value: number, unit: number): number => Number((value * unit).toPrecision(14));
