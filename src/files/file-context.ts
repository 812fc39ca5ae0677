// Settles what holds for a whole file, refuses what is missing or ambiguous, and says what was assumed.
import { InputError, mustBe } from "../common/errors.js";
import { Calendar, decimalMarkOf } from "./number-and-date-formats.js";
import { findDate, isoDate, type Readings } from "./dates.js";
import { statedDate, statedSpot } from "./stated-spot-and-date.js";
import { type DecimalMark, markShownBy, parseNumber } from "../input/numbers.js";
import { contentOf } from "./records.js";
import type { FileContext } from "./row-reader.js";
import type { SheetOptions } from "./sheet.js";
import { parseSymbol } from "./symbols.js";
import { PRICE_ROLES, type Role, type SheetKind } from "./synonyms.js";
import type { Table } from "./table.js";

/** Sizes above which a typical value of a column is more likely a percentage than a fraction. */
const LIKELY_PERCENT = { rate: 0.5, dividendYield: 0.5, volatility: 3 };

export function kebab(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

function hasRole({ layouts }: Table, role: Role): boolean {
  return layouts.some(({ sides }) => sides.some(({ columns }) => columns.has(role)));
}

function* textsOf({ data }: Table, role: Role): Generator<{ text: string; isPercent: boolean }> {
  for (const { layout, record } of data.slice(0, 5000)) {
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

function dateOption(field: string, text: string, { dateOrder }: SheetOptions): Readings {
  const readings = findDate(text);
  const [dayFirst, monthFirst] = [readings?.["day-first"], readings?.["month-first"]];
  const isClear = dayFirst === monthFirst || dayFirst === undefined || monthFirst === undefined;
  const day = isClear ? (dayFirst ?? monthFirst) : dateOrder && readings?.[dateOrder];
  if (day === undefined)
    throw mustBe(field, text, "a date that can be read only one way, such as 2025-06-18");
  return { text, "day-first": day, "month-first": day };
}

function spotIn(table: Table, mark: DecimalMark, notes: string[]): number | undefined {
  const stated = statedSpot(table.margins);
  if (!stated) return undefined;
  const ownMark = markShownBy(stated.value);
  const spot = parseNumber(stated.value, ownMark === "point" || ownMark === "comma" ? ownMark : mark);
  if (spot) notes.push(`Spot: ${spot}, from line ${stated.line}.`);
  return spot || undefined;
}

function quoteDayIn(
  table: Table,
  calendar: Calendar,
  options: SheetOptions,
  notes: string[],
): FileContext["quoteDay"] {
  let day = options.date === undefined ? undefined : dateOption("date", options.date, options)["day-first"];
  const stated = day === undefined ? statedDate(table.margins) : undefined;
  let isNoted = day !== undefined;
  return (hint) => {
    if (stated) day ??= calendar.dayOf(stated.value, stated.line, hint);
    const used = day ?? hint;
    if (!isNoted && used !== undefined) {
      notes.push(
        `Quote date: ${isoDate(Math.round(used))}, from ${day === undefined ? "the days to expiry" : `line ${stated?.line}`}.`,
      );
      isNoted = true;
    }
    return day;
  };
}

export function contextOf(
  table: Table,
  kind: SheetKind,
  delimiter: string,
  options: SheetOptions,
  notes: string[],
): FileContext {
  const has = (role: Role): boolean => hasRole(table, role);
  const missing = (field: string, example: string): InputError =>
    new InputError(
      field,
      undefined,
      `is missing: the file has no column for it, and does not state it. Give it, as in --${kebab(field)} ${example}`,
    );
  const [rival] = table.layouts.flatMap(({ rivals }) => rivals);
  if (rival)
    throw new InputError("file", rival.name, `has two columns named "${rival.name}": remove or rename one`);
  if (table.data.length === 0)
    throw new InputError(
      "file",
      undefined,
      `has a header on line ${table.layouts[0].line}, and no rows under it`,
    );
  if (kind === "chain" && !PRICE_ROLES.some(has))
    throw new InputError(
      "file",
      undefined,
      "has no quotes: it needs columns for bid and ask, or for a last price",
    );

  const mark = options.decimal ?? decimalMarkOf(table, delimiter, notes);
  const calendar = new Calendar(table, mark, notes, options.dateOrder);
  const spot = options.spot === undefined && !has("spot") ? spotIn(table, mark, notes) : undefined;
  if (options.spot === undefined && !has("spot") && spot === undefined) throw missing("spot", "100");
  let hasSymbols = false;
  for (const { text } of textsOf(table, "symbol")) if ((hasSymbols = parseSymbol(text) !== undefined)) break;
  const hasType =
    options.type ??
    (has("type") ||
      hasSymbols ||
      table.data.some(({ layout, section }) => layout.sides[0].type ?? section.type));
  if (!hasType) throw missing("type", "call");

  const expiry =
    options.expiry === undefined
      ? undefined
      : /^[\d.]{1,7}$/.test(options.expiry)
        ? Number(options.expiry)
        : dateOption("expiry", options.expiry, options);
  const hasExpiry =
    expiry !== undefined ||
    has("expiry") ||
    has("days") ||
    hasSymbols ||
    table.data.some(({ section }) => section.expiry);
  const namedExpiry = hasExpiry
    ? undefined
    : findDate(options.name?.replace(/^.*[\\/]|\.[a-z]+$/gi, "") ?? "");
  if (!hasExpiry && !namedExpiry) throw missing("expiry", "2025-06-20");
  if (namedExpiry)
    notes.push(`Expiry: ${namedExpiry.text}, from the file's name. If that is not the expiry, set --expiry.`);

  if (kind === "book" && options.rate === undefined && !has("rate")) throw missing("rate", "0.05");
  if (kind === "book" && options.volatility === undefined && !has("volatility") && !has("model"))
    throw missing("volatility", "0.2");
  checkUnits(table, mark, options);
  const defaults = { exercise: "european", rate: "0", dividendYield: "0" };
  const assumed = (Object.keys(defaults) as (keyof typeof defaults)[]).filter(
    (field) => options[field] === undefined && !has(field),
  );
  if (assumed.length > 0)
    notes.push(
      `Assumed, as neither the file nor a flag says: ${assumed.map((field) => `--${kebab(field)} ${defaults[field]}`).join(", ")}.`,
    );
  return {
    options,
    mark,
    calendar,
    spot,
    expiry,
    namedExpiry,
    quoteDay: quoteDayIn(table, calendar, options, notes),
  };
}
