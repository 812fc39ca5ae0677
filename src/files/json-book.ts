import { CLOCK_NOTICES } from "../calendar/clock-notices.js";
import { findDate } from "../calendar/dates.js";
import { momentOfDate } from "../calendar/spans.js";
import { describeValue, InputError } from "../common/errors.js";
import type { Notice } from "../common/notices.js";
import { isObject, nearestName } from "../input/fields.js";
import { plainNumber, readerFrom } from "../input/flat-fields.js";
import { inMarket } from "../input/market.js";
import { CONTRACT_FIELDS, parseContract } from "../input/parse-contract.js";
import { BadLine, type JsonObject, textOfJson } from "./json-text.js";
import { FILE_NOTICES } from "./notices.js";
import { checkRowCount, contentOf } from "./records.js";
import type { OpenSheet, SheetOptions, SheetRow } from "./sheet.js";
import { Meanings } from "./synonyms.js";

const LABELS = ["symbol", "underlying", "date", "timeOfDay", "zone", "days"];
let meanings: Meanings | undefined;

const OVERRIDES = [
  "type",
  "exercise",
  "spot",
  "rate",
  "dividendYield",
  "volatility",
  "underlying",
  "dividendModel",
  "dividends",
] as const;

/** A key that is no field only labels its row, unless it may be meant as a field that the row lacks. */
function isLabel(name: string, item: JsonObject): boolean {
  // It may be a ticker.
  if (name === "underlying") return !/^\s*(?:spot|futures?|forward)\s*$/i.test(String(item[name]));
  if (CONTRACT_FIELDS.includes(name)) return false;
  const meant = (meanings ??= new Meanings("book")).of(name)?.role;
  if (meant && LABELS.includes(meant)) return true;
  const field = meant && CONTRACT_FIELDS.includes(meant) ? meant : nearestName(name, CONTRACT_FIELDS, 0.5);
  return field === undefined ? meant === undefined : field in item;
}

/** Forgives letter case, stray spaces and numbers in quotes, as the CSV reader does. */
function tidied(item: Record<string, unknown>, date?: string): Record<string, unknown> {
  const tidy = (name: string, value: unknown): unknown =>
    typeof value === "string"
      ? value === "NaN"
        ? NaN
        : name === "expiry"
          ? readerFrom(date)(contentOf(value), name)
          : plainNumber(contentOf(value).toLowerCase(), name)
      : value;
  return Object.fromEntries(
    Object.entries(item).flatMap(([name, value]) => (isLabel(name, item) ? [] : [[name, tidy(name, value)]])),
  );
}

/** A JSON array of contracts, with the fields that the library takes. */
export function readJsonBook(items: unknown, options: SheetOptions, notes: Notice[]): OpenSheet {
  if (!Array.isArray(items))
    throw new InputError("file", undefined, "must hold a JSON array of contracts: put [ and ] around them");
  checkRowCount(items.length);
  const names = new Set<string>();
  for (const item of items)
    if (isObject(item) && !(item instanceof BadLine))
      for (const name in item) if (names.size < 64) names.add(name);
  const columns = [...names];
  const overrides = Object.fromEntries(
    OVERRIDES.filter((name) => options[name] !== undefined).map((name) => [name, options[name]]),
  );
  const placed = (terms: object): object => (options.market ? inMarket(terms, options.market) : terms);
  const dateOf = ({ date }: JsonObject): string | undefined =>
    options.date ?? (typeof date === "string" ? date : undefined);
  const countsFromNow = items.some(
    (item) => isObject(item) && !dateOf(item) && typeof item.expiry === "string" && findDate(item.expiry),
  );
  const rows = items.map((item: unknown, index): SheetRow => {
    const cells = columns.map((name) => (isObject(item) ? textOfJson(item[name]) : ""));
    try {
      if (item instanceof BadLine)
        throw new InputError("row", undefined, `is not valid JSON: ${describeValue(item.text)}`);
      return {
        line: index + 1,
        cells,
        contract: parseContract(
          isObject(item) ? placed({ ...tidied(item, dateOf(item)), ...overrides }) : item,
        ),
      };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { line: index + 1, cells, error: error.message, isFaulty: true };
    }
  });
  return {
    kind: "book",
    columns,
    rows,
    size: rows.length,
    notices: [
      ...notes,
      FILE_NOTICES.readAsJsonBook(),
      ...(countsFromNow ? [CLOCK_NOTICES.countsFromNow({ day: momentOfDate(new Date()).day })] : []),
    ],
  };
}
