// The one reader for books and chains. It goes by what headers mean, and has no parser for any vendor.
import * as z from "zod/mini";
import { InputError, mustBe } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { isObject, listOf, numberIn, oneOf, parse, positiveUpTo, record } from "../input/fields.js";
import { overridden, parseMarket } from "../input/market.js";
import { readChain } from "./chain/read-chain.js";
import { checkFileSize, decode, isArchive } from "./decode.js";
import { describeLayout, describeMargins, unionOfColumns } from "./describe-table.js";
import { contextOf } from "./file-context.js";
import { readJsonBook } from "./json-book.js";
import { recordsOfJson } from "./json-chain.js";
import { looksLikeJson, parseJson } from "./json-text.js";
import { headerScore } from "./layout.js";
import { checkRowCount, contentOf, readRecords, type TextRecord } from "./records.js";
import { bookRows } from "./rows.js";
import { opened, type OpenSheet, type Sheet, type SheetOptions } from "./sheet.js";
import { Meanings, parseType, PRICE_ROLES } from "./synonyms.js";
import { tableOf } from "./table.js";

const text = z.optional(z.string({ error: "text" }));
const rate = z.optional(numberIn(-LIMITS.rate, LIMITS.rate));
const optionsSchema = record({
  kind: z.optional(oneOf(["book", "chain"])),
  name: text,
  type: z.optional(oneOf(["call", "put"])),
  exercise: z.optional(oneOf(["european", "american", "bermudan"])),
  spot: z.optional(positiveUpTo(LIMITS.money)),
  rate,
  dividendYield: rate,
  volatility: z.optional(numberIn(0, LIMITS.volatility)),
  market: z.optional(z.unknown()),
  date: text,
  expiry: text,
  dateOrder: z.optional(oneOf(["day-first", "month-first"])),
  decimal: z.optional(oneOf(["point", "comma"])),
  percent: z.optional(listOf(oneOf(["rate", "dividendYield", "volatility"]), 0, 3, "columns")),
  encoding: text,
  close: text,
  underlying: z.optional(oneOf(["spot", "future"])),
  dividendModel: z.optional(oneOf(["spot", "escrowed"])),
  columns: z.optional(z.record(z.string(), z.string({ error: "a header" }), { error: "headers by field" })),
  expiryUnit: z.optional(oneOf(["days", "years"])),
  strikeScale: z.optional(positiveUpTo(LIMITS.moneyness)),
  priceScale: z.optional(
    z.union([z.literal("spot"), positiveUpTo(LIMITS.moneyness)], { error: 'a number above 0, or "spot"' }),
  ),
});

/**
 * Reads a book of contracts or a chain of quotes from a file's bytes. It throws an `InputError` for what
 * makes the whole file unusable; a bad row only gets an `error`. For workbooks, see `loadSheet`.
 *
 * @example
 * const sheet = readSheet(new Uint8Array(await file.arrayBuffer()), { name: file.name, spot: 312.2 });
 */
export function readSheet(data: Uint8Array | string, options: SheetOptions = {}): Sheet {
  return inMemory(openSheet(data, options));
}

/** `readSheet` for any file, .xlsx workbooks too. Their reader is loaded when one comes. */
export async function loadSheet(data: Uint8Array | string, options: SheetOptions = {}): Promise<Sheet> {
  return inMemory(await openAnySheet(data, options));
}

function inMemory({ kind, columns, rows, notes }: OpenSheet): Sheet {
  return { kind, columns, rows: [...rows], notes };
}

/** The options, and what headers mean for each kind of sheet that the file may be. */
function settingsOf(input: SheetOptions): { options: SheetOptions; kinds: Meanings[] } {
  const { market, ...rest } = parse(optionsSchema, input, "options");
  const options: SheetOptions = {
    ...rest,
    market: market === undefined ? undefined : overridden(parseMarket(market), rest as object),
  };
  if (options.market) options.kind ??= "book";
  if (options.market && options.kind === "chain")
    throw new InputError(
      "market",
      market,
      "cannot be given for a chain, whose market comes from its quotes: leave it out",
    );
  const kinds = (options.kind ? [options.kind] : (["book", "chain"] as const)).map(
    (kind) => new Meanings(kind, options.columns),
  );
  const roles = [...new Set(kinds.flatMap((kind) => kind.roles))];
  const unknown = Object.keys(options.columns ?? {}).find((field) => !roles.includes(field));
  if (unknown !== undefined)
    throw mustBe("columns", unknown, `field=header, with one of the fields ${roles.join(", ")}`);
  return { options, kinds };
}

/** As `loadSheet`, but rows are made as they are asked for. That can add notes, and can still throw. */
export async function openAnySheet(data: Uint8Array | string, input: SheetOptions): Promise<OpenSheet> {
  if (!isArchive(data)) return openSheet(data, input);
  checkFileSize(data.length);
  const { options, kinds } = settingsOf(input);
  const sheets = await (await import("./workbook.js")).readWorkbook(data);
  const tables = sheets.filter(({ records }) =>
    records.slice(0, 150).some(({ cells }) => scoreOf(cells, kinds) > 0),
  );
  const notes =
    sheets.length > 1
      ? [
          `Sheets read: ${tables.map(({ name }) => name).join(", ")}, of ${sheets.length}. Each counts its own lines.`,
        ]
      : [];
  // A sheet's name can be a section's title, as "Puts" is.
  const records = (tables.length > 0 ? tables : sheets).flatMap(({ name, records: own }) =>
    tables.length > 1 || parseType(name) ? [{ line: 0, cells: [name] }, ...own] : own,
  );
  checkRowCount(records.length);
  return sheetOf(records, ",", kinds, options, notes);
}

function openSheet(data: Uint8Array | string, input: SheetOptions): OpenSheet {
  if (typeof data !== "string" && !ArrayBuffer.isView(data))
    throw mustBe("file", data, "a Uint8Array or a string");
  if (isArchive(data))
    throw new InputError(
      "file",
      undefined,
      "is a workbook or an archive: read it with loadSheet, or save it as CSV",
    );
  const { options, kinds } = settingsOf(input);
  const notes: string[] = [];
  const content = decode(data, options.encoding, notes);
  if (!looksLikeJson(content)) {
    const { records, delimiter } = readRecords(content, (cells) => scoreOf(cells, kinds));
    return sheetOf(records, delimiter, kinds, options, notes);
  }
  const json = parseJson(content);
  const chain = kinds.find(({ kind }) => kind === "chain");
  const [first] = Array.isArray(json) ? (json as unknown[]) : [];
  const isBook =
    !chain ||
    (kinds.length > 1 &&
      isObject(first) &&
      kindOf([{ line: 0, cells: Object.keys(first) }], kinds) !== chain);
  const records = isBook ? [] : recordsOfJson(json, chain);
  if (
    chain &&
    records.length > 0 &&
    scoreOf(records[0].cells, [chain]) > 0 &&
    (options.kind ||
      PRICE_ROLES.some((role) => records[0].cells.some((cell) => chain.of(cell)?.role === role)))
  )
    return sheetOf(records, ",", [chain], options, [
      ...notes,
      "Read as JSON; a line number is a place among its options.",
    ]);
  if (options.kind !== "chain") return opened(readJsonBook(json, options, notes));
  const keys = records.length > 0 ? ` Its keys are ${records[0].cells.slice(0, 30).join(", ")}.` : "";
  throw new InputError(
    "file",
    undefined,
    `has no JSON object with a price and a strike or an option symbol.${keys} If they have other names, give those, as in --column strike=KEY`,
  );
}

function scoreOf(cells: string[], kinds: Meanings[]): number {
  return Math.max(...kinds.map((meanings) => headerScore(cells, meanings)));
}

function kindOf(records: TextRecord[], [book, chain]: Meanings[]): Meanings {
  if (!chain) return book;
  const header = records.slice(0, 150).find(({ cells }) => headerScore(cells, book) > 0);
  const has = (meanings: Meanings, roles: string[]): boolean =>
    header?.cells.some((cell) => roles.includes(meanings.of(contentOf(cell))?.role ?? "")) === true;
  return has(book, ["volatility", "model"]) && !has(chain, PRICE_ROLES) ? book : chain;
}

function sheetOf(
  records: TextRecord[],
  delimiter: string,
  kinds: Meanings[],
  options: SheetOptions,
  notes: string[],
): OpenSheet {
  const meanings = kindOf(records, kinds);
  const table = tableOf(records, meanings);
  notes.push(...table.layouts.slice(0, 5).flatMap(describeLayout), ...describeMargins(table));
  const { columns, align } = unionOfColumns(table.layouts);
  const context = contextOf(table, meanings, { delimiter, align }, options, notes);
  if (meanings.kind === "chain")
    return { kind: "chain", columns, ...readChain(table, context, notes), notes };
  return { kind: "book", columns, rows: bookRows(table, context), size: table.data.length, notes };
}
