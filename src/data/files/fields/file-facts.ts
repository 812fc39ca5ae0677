// What holds for a whole file: how it writes numbers and dates, and what its margins and its name state.
import { Clock, type Moment } from "../../../base/calendar/clock.js";
import { daysOf, type Readings, thirdFriday } from "../../../base/calendar/dates.js";
import { momentOfDate } from "../../../base/calendar/spans.js";
import { parseTenor } from "../../../base/calendar/tenor.js";
import { findZone } from "../../../base/calendar/times.js";
import { sampleOf } from "../../../base/common/collections.js";
import { mustBe } from "../../../base/common/errors.js";
import { isSameNotice, type Notice } from "../../../base/common/notices.js";
import { type DecimalMark, isMissing, markShownBy, parseNumber } from "../../../base/common/number-text.js";
import { contentOf } from "../formats/csv.js";
import { isCoinTicker } from "../listings.js";
import type { SheetOptions } from "../sheet.js";
import { type OptionSymbol, parseSymbol } from "../symbols.js";
import type { Role } from "../tables/synonyms.js";
import type { SectionTitle, Table } from "../tables/table.js";
import { type FileName, readFileName } from "./file-name.js";
import { DateReader, decimalMarkOf } from "./number-and-date-formats.js";
import { closeOf, dateOption, namedQuoteDate, stampIn } from "./quote-date.js";
import { type Stated, statedDate, statedSpot } from "./stated-spot-and-date.js";

const MOST_NOTES = 30;
const SAMPLE_ROWS = 500;

export class FileFacts {
  readonly name: FileName;
  readonly mark: DecimalMark;
  readonly calendar: DateReader;
  readonly clock: Clock;
  readonly sections: SectionTitle[];
  /** Those of a sample of the rows. */
  readonly symbols: OptionSymbol[];
  /** Whether these are options on a coin, which trade at all hours. */
  readonly isCoin: boolean;
  /** From the options: it overrides the rows. */
  readonly expiry?: number | Readings;
  /** From the file's name: the last resort. */
  readonly namedExpiry?: Readings;
  /** The expiries that are dates, which need a quote date. */
  readonly expiryDates: Readings[];
  readonly statedDate?: Stated<Readings>;
  readonly spot?: Stated<number>;
  /** The last resort for a date, except for quotes. */
  readonly now?: Moment;
  /** From the options, else from the margins or the file's name. */
  readonly stamp: (hint?: number) => Moment | undefined;
  private readonly said: Notice[] = [];

  /** `isTyped` for a JSON array of contracts, whose numbers are in the library's units and whose rows stand alone. */
  constructor(
    readonly table: Table,
    readonly kind: NonNullable<SheetOptions["kind"]>,
    readonly options: SheetOptions,
    readonly notices: Notice[],
    delimiter: string,
    readonly isTyped: boolean,
  ) {
    this.name = readFileName(options.name);
    this.mark = options.decimal ?? (isTyped ? "point" : decimalMarkOf(table, delimiter, notices));
    this.calendar = new DateReader(table, this.mark, notices, this.name, options.dateOrder);
    this.sections = [...new Set(table.data.map(({ section }) => section))];
    this.symbols = [...this.distinct("symbol"), ...this.distinct("description")].flatMap(
      (text) => parseSymbol(text) ?? [],
    );
    this.isCoin =
      this.symbols.some(({ venue }) => venue === "coin") || this.distinct("underlying").some(isCoinTicker);
    this.expiry = expiryOption(options);
    const margin = statedDate(table.margins, kind === "positions");
    const candidate = this.expiryInName();
    this.expiryDates = this.writtenExpiries(candidate);
    const named = kind === "book" ? undefined : namedQuoteDate(this.name, this.expiryDates);
    this.statedDate = margin ?? (named && { value: named, line: 0 });
    this.namedExpiry =
      candidate && (candidate.isExpiry || !this.isQuotedBy(candidate)) ? candidate : undefined;
    this.spot = options.spot === undefined && !this.has("spot") ? spotIn(table, this.mark) : undefined;
    this.now = kind === "chain" ? undefined : momentOfDate(new Date());
    this.stamp = stampIn(this.statedDate, this.calendar, options, this.note);
    const closes = kind === "chain" && !this.isCoin && options.date === undefined;
    this.clock = new Clock(
      { close: closeOf(options), zone: this.zone(), closes, countsFromClose: this.isTyped },
      this.note,
    );
  }

  /** Adds a note, once. */
  readonly note = (notice: Notice): void => {
    if (this.said.length < MOST_NOTES && !this.said.some((other) => isSameNotice(other, notice)))
      for (const list of [this.said, this.notices]) list.push(notice);
  };

  has(role: Role): boolean {
    return this.table.layouts.some(({ sides }) => sides.some(({ columns }) => columns.has(role)));
  }

  /** A role's cells in a sample of the rows. */
  sample(role: Role): { text: string; isPercent: boolean }[] {
    return sampleOf(this.table.data, SAMPLE_ROWS).flatMap(({ layout, record }) => {
      const column = layout.sides[0].columns.get(role);
      return column ? { text: contentOf(record.cells[column.index]), isPercent: column.isPercent } : [];
    });
  }

  distinct(role: Role): string[] {
    return [...new Set(this.sample(role).map(({ text }) => text))];
  }

  private expiryInName(): FileName["dates"][number] | undefined {
    const others = [
      this.expiry !== undefined,
      this.has("expiry"),
      this.has("days"),
      this.symbols.length > 0,
      this.sections.some(({ expiry }) => expiry),
    ];
    if (this.kind === "positions" || others.includes(true)) return undefined;
    const { dates } = this.name;
    return (
      dates.find(({ isExpiry }) => isExpiry) ??
      dates.toSorted((a, b) => Math.max(...daysOf(b)) - Math.max(...daysOf(a)))[0]
    );
  }

  private writtenExpiries(named?: Readings): Readings[] {
    if (this.expiry !== undefined) return typeof this.expiry === "number" ? [] : [this.expiry];
    if (this.has("expiry"))
      return this.distinct("expiry").flatMap(
        (text) => this.calendar.readingsOf(text) ?? thirdFriday(text) ?? [],
      );
    return [...this.symbols, ...this.sections, { expiry: named }].flatMap(({ expiry }) => expiry ?? []);
  }

  /** A name's date that is no later than the quotes is the day of the download. */
  private isQuotedBy(named: Readings): boolean {
    const { date } = this.options;
    const own =
      date === undefined
        ? (this.calendar.readingsOf(this.distinct("date")[0] ?? "") ?? this.statedDate?.value)
        : dateOption("date", date, this.options);
    return (
      own !== undefined &&
      daysOf(named).every((day) => day <= Math.min(...daysOf(own)) || daysOf(own).includes(day))
    );
  }

  private zone(): ReturnType<typeof findZone> {
    const [written] = this.distinct("zone").filter((text) => !isMissing(text));
    const zone = written === undefined ? undefined : findZone(written);
    if (zone === undefined && /^[a-z][\w/ ]*$/i.test(written ?? "") && this.options.close === undefined)
      throw mustBe(
        "close",
        undefined,
        `the market's close and zone, as in "16:00 America/New_York": the file's zone ${written.slice(0, 40)} is not known`,
      );
    return zone ?? (this.symbols.some(({ venue }) => venue === "us") ? "America/New_York" : undefined);
  }
}

function expiryOption(options: SheetOptions): number | Readings | undefined {
  const { expiry } = options;
  if (expiry === undefined) return undefined;
  return /^[\d.]{1,7}$/.test(expiry)
    ? Number(expiry)
    : (parseTenor(expiry) ?? dateOption("expiry", expiry, options));
}

function spotIn(table: Table, mark: DecimalMark): Stated<number> | undefined {
  const stated = statedSpot(table.margins);
  if (!stated) return undefined;
  const ownMark = markShownBy(stated.value);
  const value = parseNumber(stated.value, ownMark === "point" || ownMark === "comma" ? ownMark : mark);
  return value ? { value, line: stated.line } : undefined;
}
