// The one reader for books, chains and positions. It goes by what headers mean, and has no parser for any vendor.
import { InputError, mustBe } from "../../base/common/errors.js";
import { atOnce, paced, type Work } from "../../base/common/event-loop.js";
import { LIMITS } from "../../base/common/limits.js";
import { isSameNotice, type Notice } from "../../base/common/notices.js";
import { isObject } from "../../base/common/schemas.js";
import { readBook } from "./book.js";
import { readChain } from "./chain/read-chain.js";
import { FileFacts } from "./fields/file-facts.js";
import { FileSources } from "./fields/sources.js";
import { checkRowCount, contentOf, type TextRecord } from "./formats/csv.js";
import { type Document, loadDocument, parseDocument, type Parsing } from "./formats/document.js";
import { contractsIn, frameRows, optionsIn, positionsIn } from "./formats/json-rows.js";
import { textOfJson } from "./formats/json-text.js";
import { FILE_NOTICES } from "./notices.js";
import { readPositions } from "./positions/read-positions.js";
import { notPositions } from "./positions/tables.js";
import { settingsOf } from "./sheet-options.js";
import { type OpenSheet, type Sheet, type SheetOptions, type SheetRow, withNotice } from "./sheet.js";
import { describeLayout, describeMargins, unionOfColumns } from "./tables/describe-table.js";
import { headerScore } from "./tables/layout.js";
import { Meanings, parseType, PRICE_ROLES } from "./tables/synonyms.js";
import { type Table, tableOf } from "./tables/table.js";

/**
 * Reads a book of contracts, a chain of quotes or a broker's positions from a file's bytes. It throws an `InputError`
 * for what makes the whole file unusable; a bad row only gets an `error`. For workbooks, see `loadSheet`.
 *
 * @example
 * const sheet = readSheet(new Uint8Array(await file.arrayBuffer()), { name: file.name, spot: 312.2 });
 */
export function readSheet(data: Uint8Array | string, options: SheetOptions = {}): Sheet {
  return atOnce(withPositions(parseDocument(data, parsingFor(options)), options));
}

/** `readSheet` for any file, .xlsx workbooks too. */
export async function loadSheet(data: Uint8Array | string, options: SheetOptions = {}): Promise<Sheet> {
  return paced(withPositions(await loadDocument(data, parsingFor(options)), options));
}

/** As `loadSheet`, but rows are made as they are asked for. That can add notes, and can still throw. */
export async function openAnySheet(data: Uint8Array | string, options: SheetOptions): Promise<OpenSheet> {
  return paced(openSheet(await loadDocument(data, parsingFor(options)), options));
}

const scoreOf = (cells: string[], kinds: Meanings[]): number =>
  Math.max(...kinds.map((meanings) => headerScore(cells, meanings)));

function parsingFor(input: SheetOptions): Parsing {
  const { options, kinds } = settingsOf(input);
  const all = options.kind ? kinds : [...kinds, new Meanings("book", options.columns, true)];
  return { encoding: options.encoding, score: (cells) => scoreOf(cells, all) };
}

/** Lets `riskOf` take any sheet with quantities. A broker's file may be no usable chain, and is then only positions. */
function* withPositions(document: Document, options: SheetOptions): Work<Sheet> {
  function* readAs(kind: SheetOptions["kind"]): Work<Sheet | InputError> {
    try {
      const { rows, notices, size: _, ...sheet } = yield* openSheet(document, { ...options, kind });
      const all: SheetRow[] = [];
      for (const row of rows) if (all.push(row) % 64 === 0) yield;
      return withNotice({ ...sheet, rows: all, notes: [] }, ...notices);
    } catch (error) {
      if (error instanceof InputError) return error;
      throw error;
    }
  }
  const sheet = yield* readAs(options.kind);
  if (sheet instanceof InputError) {
    const held = options.kind ? sheet : yield* readAs("positions");
    if (
      held instanceof InputError ||
      !held.positions?.some(({ kind, mark }) => kind !== "option" || mark !== undefined)
    )
      throw sheet;
    return withNotice(held, FILE_NOTICES.positionsOnly({ failure: sheet.message }));
  }
  const meanings = new Meanings("book", options.columns, true);
  const hasQuantities =
    !sheet.positions &&
    sheet.rows.length <= LIMITS.positions &&
    sheet.columns.some((name) => meanings.of(name)?.role === "quantity");
  const held = hasQuantities ? yield* readAs("positions") : undefined;
  if (!held || held instanceof InputError) return sheet;
  const isNew = (notice: Notice): boolean =>
    notice.level !== "note" && !sheet.notices?.some((other) => isSameNotice(other, notice));
  return withNotice(
    { ...sheet, positions: held.positions, leftOut: held.leftOut },
    ...(held.notices ?? []).filter(isNew).map((notice) => FILE_NOTICES.asPositions({ notice })),
  );
}

/** A book has volatilities and no quotes. */
function kindOf(records: TextRecord[], [book, chain]: Meanings[]): Meanings {
  if (!chain) return book;
  const header = records.slice(0, 150).find(({ cells }) => headerScore(cells, book) > 0);
  const has = (meanings: Meanings, roles: string[]): boolean =>
    header?.cells.some((cell) => roles.includes(meanings.of(contentOf(cell))?.role ?? "")) === true;
  return has(book, ["volatility", "model"]) && !has(chain, PRICE_ROLES) ? book : chain;
}

/** A frame that pandas wrote by column, or a lone row, as a list of rows. */
function asRows(json: unknown, kinds: Meanings[]): unknown {
  const rows =
    frameRows(json)?.map(({ "": index, ...row }) => ({
      ...(/[a-z]/i.test(textOfJson(index)) && { ticker: index }),
      ...row,
    })) ?? (isObject(json) ? [json] : []);
  const keys = Object.keys(rows[0] ?? {});
  return scoreOf(keys, kinds) > 0 &&
    (rows[0] !== json || Object.values(rows[0]).filter((value) => typeof value !== "object").length > 2)
    ? rows
    : json;
}

function jsonRecords(json: unknown, kinds: Meanings[], notices: Notice[]): [TextRecord[], Meanings] {
  const [first] = kinds;
  const [chain, book] = ["chain", "book"].map((wanted) => kinds.find(({ kind }) => kind === wanted));
  const refusal = (problem: string): InputError => new InputError("file", undefined, problem);
  if (first.hasPositions) {
    const records = positionsIn(json, first);
    if (!records) throw notPositions();
    if (records.length === 0)
      throw refusal(
        'has no JSON object with a "quantity": add one to each, or name it, as in --column quantity=KEY',
      );
    return (notices.push(FILE_NOTICES.readAsJson({ items: "positions" })), [records, first]);
  }
  const isBook =
    !chain || (book && Array.isArray(json) && kindOf(contractsIn(json.slice(0, 1)), kinds) === book);
  const records = isBook ? [] : optionsIn(json, chain);
  const [{ cells: keys = [] } = {}] = records;
  if (
    chain &&
    headerScore(keys, chain) > 0 &&
    (!book || keys.some((key) => PRICE_ROLES.includes(chain.of(key)?.role ?? "")))
  )
    return (notices.push(FILE_NOTICES.readAsJson({ items: "options" })), [records, chain]);
  if (!book)
    throw refusal(
      `has no JSON object with a price and a strike or an option symbol.${keys.length > 0 ? ` Its keys are ${keys.slice(0, 30).join(", ")}.` : ""} If they have other names, give those, as in --column strike=KEY`,
    );
  if (!Array.isArray(json)) throw refusal("must hold a JSON array of contracts: put [ and ] around them");
  return (notices.push(FILE_NOTICES.readAsJsonBook()), [contractsIn(json), book]);
}

function recordsOf(document: Document, kinds: Meanings[], notices: Notice[]): [TextRecord[], Meanings] {
  if (document.format === "json") return jsonRecords(asRows(document.json, kinds), kinds, notices);
  if (document.format === "csv") return [document.records, kindOf(document.records, kinds)];
  const { sheets } = document;
  const tables = sheets.filter(({ records }) =>
    records.slice(0, 150).some(({ cells }) => scoreOf(cells, kinds) > 0),
  );
  const namesOf = (some: typeof sheets): string[] => some.map(({ name }) => name);
  if (sheets.length > 1)
    notices.push(
      FILE_NOTICES.sheetsRead({
        names: namesOf(tables),
        count: sheets.length,
        hidden: namesOf(sheets.filter(({ isHidden }) => isHidden)),
      }),
    );
  // A sheet's name can be a section's title, as "Puts" and "Trades" are.
  const records = (tables.length > 0 ? tables : sheets).flatMap(({ name, records: own }) =>
    tables.length > 1 || parseType(name) ? [{ line: 0, cells: [name] }, ...own] : own,
  );
  checkRowCount(records.length);
  return [records, kindOf(records, kinds)];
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

function* openSheet(document: Document, input: SheetOptions): Work<OpenSheet> {
  const { options, kinds } = settingsOf(input);
  const notices = [...document.notices];
  const [records, meanings] = recordsOf(document, kinds, notices);
  const kind = meanings.hasPositions ? "positions" : meanings.kind;
  const isTyped = document.format === "json" && kind === "book";
  const table = yield* tableOf(records, meanings, document.format === "json");
  if (!isTyped) {
    notices.push(...table.layouts.slice(0, 5).flatMap(describeLayout), ...describeMargins(table));
    checkTable(table, meanings);
  }
  const { columns, align } = unionOfColumns(table.layouts);
  const facts = new FileFacts(
    table,
    kind,
    options,
    notices,
    document.format === "csv" ? document.delimiter : ",",
    isTyped,
  );
  const file = Object.assign(facts, { sources: new FileSources(facts) });
  if (kind === "positions")
    return { kind: "book", columns, rows: [], size: 0, ...(yield* readPositions(file)), notices };
  if (kind === "chain") return { kind, columns, ...(yield* readChain(file, align)), notices };
  return { kind, columns, rows: readBook(file, align), size: table.data.length, notices };
}
