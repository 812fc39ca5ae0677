// Settles what holds for a whole file, refuses what is missing or ambiguous, and says what was assumed.
import { Clock } from "../calendar/clock.js";
import { daysOf, thirdFriday } from "../calendar/dates.js";
import { momentOfDate, parseTenor } from "../calendar/spans.js";
import { findZone } from "../calendar/times.js";
import { sampleOf } from "../common/collections.js";
import { describeValue, InputError, mustBe } from "../common/errors.js";
import { kebab } from "../common/format.js";
import { isSameNotice, type Notice } from "../common/notices.js";
import { MARKET_FIELDS } from "../input/market.js";
import { type DecimalMark, markShownBy, parseNumber } from "../input/numbers.js";
import { looksLikeDays } from "../input/unit-mistakes.js";
import { maxOf } from "../numerics/arrays.js";
import { readFileName } from "./file-name.js";
import { type Need, refusal } from "./missing.js";
import { FILE_NOTICES } from "./notices.js";
import { Calendar, decimalMarkOf } from "./number-and-date-formats.js";
import { closeOf, dateOption, namedQuoteDate, stampIn } from "./quote-date.js";
import { contentOf } from "./records.js";
import { type FileContext, RowReader } from "./row-reader.js";
import type { SheetOptions } from "./sheet.js";
import { type Stated, statedDate, statedSpot } from "./stated-spot-and-date.js";
import { parseSymbol } from "./symbols.js";
import { type Meanings, parseType, PRICE_ROLES, type Role } from "./synonyms.js";
import type { Table } from "./table.js";

/** Sizes above which a typical value of a column is more likely a percentage than a fraction. */
const LIKELY_PERCENT = { rate: 0.5, dividendYield: 0.5, volatility: 3 };

const MOST_NOTES = 20;

function hasRole({ layouts }: Table, role: Role): boolean {
  return layouts.some(({ sides }) => sides.some(({ columns }) => columns.has(role)));
}

function* textsOf({ data }: Table, role: Role): Generator<{ text: string; isPercent: boolean }> {
  for (const { layout, record } of sampleOf(data, 500)) {
    const column = layout.sides[0].columns.get(role);
    if (column) yield { text: contentOf(record.cells[column.index]), isPercent: column.isPercent };
  }
}

function checkUnits(table: Table, mark: DecimalMark, options: SheetOptions): void {
  if (options.percent) return;
  const suspects = (Object.keys(LIKELY_PERCENT) as (keyof typeof LIKELY_PERCENT)[]).flatMap((role) => {
    const unmarked = [...textsOf(table, role)].filter(
      ({ text, isPercent }) => !isPercent && !text.endsWith("%"),
    );
    const sizes = unmarked
      .map(({ text }) => Math.abs(parseNumber(text, mark) ?? 0))
      .filter((size) => size > 0);
    const typical = sizes.sort((a, b) => a - b)[sizes.length >> 1];
    return options[role] === undefined && typical > LIKELY_PERCENT[role] ? [{ role, typical }] : [];
  });
  if (suspects.length === 0) return;
  const found = suspects.map(({ role, typical }) => `${role} is typically ${typical}`).join(" and ");
  const remedy = `Name the columns that are in percent, as in --percent ${suspects.map(({ role }) => kebab(role)).join(",")}, or set --percent none`;
  throw new InputError(
    "percent",
    undefined,
    `is unclear: ${found}, which could be percent or a fraction. ${remedy}`,
  );
}

function spotIn(table: Table, mark: DecimalMark): Stated<number> | undefined {
  const stated = statedSpot(table.margins);
  if (!stated) return undefined;
  const ownMark = markShownBy(stated.value);
  const value = parseNumber(stated.value, ownMark === "point" || ownMark === "comma" ? ownMark : mark);
  return value ? { value, line: stated.line } : undefined;
}

function checkTable({ layouts, data }: Table, { chosen }: Meanings): void {
  const [rival] = layouts.flatMap(({ rivals }) => rivals);
  if (rival)
    throw new InputError("file", rival.name, `has two columns named "${rival.name}": remove or rename one`);
  if (data.length === 0)
    throw new InputError("file", undefined, `has a header on line ${layouts[0].line}, and no rows under it`);
  const names = layouts.flatMap((layout) => layout.names);
  const absent = Object.values(chosen).find(
    (header) => !names.some((name) => name.toLowerCase() === header.trim().toLowerCase()),
  );
  if (absent !== undefined)
    throw mustBe("columns", absent, `one of the file's headers: ${names.slice(0, 40).join(", ")}`);
}

/** `outranked` are the file's columns that a market replaces. */
function checkMarketApplies(tickers: string[], outranked: Role[], note: FileContext["note"]): void {
  const names = [...new Set(tickers.filter(Boolean).map((ticker) => ticker.toUpperCase()))];
  const unused = outranked.filter((role) => role !== "underlying");
  if (unused.length > 0) note(FILE_NOTICES.marketOutranksColumns({ fields: unused }));
  if (names.length > 1) note(FILE_NOTICES.marketForSeveral({ tickers: names.slice(0, 8) }));
}

/** Whether calls beside puts, or a row for the underlying, may give the spot. */
function mayImplySpot(table: Table, context: FileContext): boolean {
  const types = new Set<string>();
  for (const entry of table.data) {
    for (const side of entry.layout.sides) {
      const reader = new RowReader(entry, side, context);
      const type = reader.statedType();
      if (!reader.isOption() || (type && types.add(type).size === 2)) return true;
    }
  }
  return false;
}

export function contextOf(
  table: Table,
  meanings: Meanings,
  { delimiter, align }: { delimiter: string } & Pick<FileContext, "align">,
  options: SheetOptions,
  notes: Notice[],
): FileContext {
  checkTable(table, meanings);
  const { kind, hasPositions } = meanings;
  const has = (role: Role): boolean => hasRole(table, role);
  const distinct = (role: Role): string[] => [...new Set([...textsOf(table, role)].map(({ text }) => text))];
  const said: Notice[] = [];
  const note = (notice: Notice): void => {
    if (said.length < MOST_NOTES && !said.some((other) => isSameNotice(other, notice)))
      for (const list of [said, notes]) list.push(notice);
  };
  const name = readFileName(options.name);
  const mark = options.decimal ?? decimalMarkOf(table, delimiter, notes);
  const calendar = new Calendar(table, mark, notes, name, options.dateOrder);
  const symbols = distinct("symbol").flatMap((text) => parseSymbol(text) ?? []);

  const expiry =
    options.expiry === undefined
      ? undefined
      : /^[\d.]{1,7}$/.test(options.expiry)
        ? Number(options.expiry)
        : (parseTenor(options.expiry) ?? dateOption("expiry", options.expiry, options));
  const sections = [...new Set(table.data.map(({ section }) => section))];
  const hasExpiry =
    expiry !== undefined ||
    has("expiry") ||
    has("days") ||
    symbols.length > 0 ||
    sections.some((section) => section.expiry);
  const latest = name.dates.toSorted((a, b) => Math.max(...daysOf(b)) - Math.max(...daysOf(a)))[0];
  const namedExpiry =
    hasExpiry || hasPositions ? undefined : (name.dates.find(({ isExpiry }) => isExpiry) ?? latest);
  const written = has("expiry")
    ? distinct("expiry").flatMap((text) => calendar.readingsOf(text) ?? thirdFriday(text) ?? [])
    : [...symbols, ...sections, { expiry: namedExpiry }].flatMap((each) => each.expiry ?? []);
  const expiries = typeof expiry === "number" ? [] : expiry ? [expiry] : written;
  const namedDate = kind === "chain" || hasPositions ? namedQuoteDate(name, expiries) : undefined;
  const stated = statedDate(table.margins) ?? (namedDate && { value: namedDate, line: 0 });

  const isCoin =
    symbols.some(({ venue }) => venue === "coin") ||
    distinct("underlying").some((text) => /^(?:BTC|ETH|SOL)(?:$|[-_/]?USD)/i.test(text));
  const zone =
    distinct("zone").map(findZone)[0] ??
    (symbols.some(({ venue }) => venue === "us") ? "America/New_York" : undefined);
  const clock = new Clock(
    { close: closeOf(options), zone, closes: kind === "chain" && !isCoin && options.date === undefined },
    note,
  );
  const spot = options.spot === undefined && !has("spot") ? spotIn(table, mark) : undefined;
  const context = {
    kind,
    options,
    mark,
    calendar,
    clock,
    name,
    isCoin,
    now: kind === "book" ? momentOfDate(new Date()) : undefined,
    spot,
    expiry,
    namedExpiry,
    note,
    align,
    stamp: stampIn(stated, calendar, options, note),
  };

  const quoted =
    options.date === undefined
      ? (distinct("date").map((text) => calendar.readingsOf(text))[0] ?? stated?.value)
      : dateOption("date", options.date, options);
  // A name's date that is no later than the quotes is the day of the download.
  const isDownloadDay =
    namedExpiry &&
    !namedExpiry.isExpiry &&
    quoted &&
    daysOf(namedExpiry).every((day) => day <= Math.min(...daysOf(quoted)) || daysOf(quoted).includes(day));
  const needsMarket = kind === "book" && !options.market && !hasPositions;
  const lacks: Record<Need, unknown> = {
    quantity: !has("quantity"),
    quotes: kind === "chain" && !PRICE_ROLES.some(has),
    spot:
      options.spot === undefined &&
      !options.market &&
      !has("spot") &&
      !spot &&
      !(kind === "chain" && (has("forward") || mayImplySpot(table, context))),
    type:
      !options.type &&
      !has("type") &&
      symbols.length === 0 &&
      !table.layouts.some(({ sides }) => sides[0].type) &&
      !sections.some(({ type }) => type),
    expiry: !hasExpiry && (!namedExpiry || isDownloadDay),
    date:
      kind === "chain" &&
      expiries.length > 0 &&
      options.date === undefined &&
      !has("date") &&
      !has("days") &&
      !stated,
    rate: needsMarket && options.rate === undefined && !has("rate"),
    volatility: needsMarket && options.volatility === undefined && !has("volatility") && !has("model"),
  };
  // What a position lacks is its own fault, as other rows may not need it.
  const needs = (Object.keys(lacks) as Need[]).filter(
    (need) => (hasPositions ? need === "quantity" : need !== "quantity") && lacks[need],
  );
  const oddType =
    kind === "chain" && lacks.spot && distinct("type").find((text) => text !== "" && !parseType(text));
  if (needs.length > 0)
    throw refusal(
      needs,
      table,
      oddType
        ? `Calls and puts could imply the spot, but the type ${describeValue(oddType)} is neither.`
        : "",
    );
  if (options.market)
    checkMarketApplies(
      distinct("underlying").concat(symbols.map(({ root }) => root)),
      MARKET_FIELDS.filter(has),
      note,
    );
  else checkUnits(table, mark, options);

  if (namedExpiry) note(FILE_NOTICES.expiryFromName({ text: namedExpiry.text }));
  if (kind === "book" && spot && !hasPositions) note(FILE_NOTICES.spotFromLine(spot));
  const bare =
    kind === "book" && expiry === undefined && !options.expiryUnit
      ? distinct("expiry").map((text) => (calendar.readingsOf(text) ? 0 : (parseNumber(text, mark) ?? 0)))
      : [];
  if (bare.length > 0 && bare.every(Number.isInteger) && looksLikeDays(maxOf(bare)))
    note(FILE_NOTICES.expiriesAsYears({ example: maxOf(bare) }));
  const lacksStyle = !hasPositions && options.exercise === undefined && !has("exercise");
  if (lacksStyle && kind === "chain" && name.isAmerican) note(FILE_NOTICES.exerciseFromName());
  const assumed = {
    ...(lacksStyle && !(kind === "chain" && name.isAmerican) && { exercise: "european" }),
    ...(needsMarket && options.dividendYield === undefined && !has("dividendYield") && { dividendYield: 0 }),
  };
  if (Object.keys(assumed).length > 0) note(FILE_NOTICES.assumedOptions({ options: assumed }));
  return context;
}
