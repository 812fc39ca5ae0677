// The one reader for books, chains and positions. It goes by what headers mean, and has no parser for any vendor.
import { InputError, mustBe } from "../common/errors.js";
import type { Notice } from "../common/notices.js";
import { isObject } from "../input/fields.js";
import { readChain } from "./chain/read-chain.js";
import { checkFileSize, decode, isArchive } from "./decode.js";
import { describeLayout, describeMargins, unionOfColumns } from "./describe-table.js";
import { contextOf } from "./file-context.js";
import { readJsonBook } from "./json-book.js";
import { recordsOfJson } from "./json-chain.js";
import { looksLikeJson, parseJson } from "./json-text.js";
import { headerScore } from "./layout.js";
import { FILE_NOTICES } from "./notices.js";
import { positionRecords } from "./positions/json-positions.js";
import { readPositions } from "./positions/read-positions.js";
import { withPositions } from "./positions/with-positions.js";
import { checkRowCount, contentOf, readRecords, type TextRecord } from "./records.js";
import { bookRows } from "./rows.js";
import { settingsOf } from "./sheet-options.js";
import { type OpenSheet, type Sheet, type SheetOptions, withNotice } from "./sheet.js";
import { type Meanings, parseType, PRICE_ROLES } from "./synonyms.js";
import { tableOf } from "./table.js";

/**
 * Reads a book of contracts or a chain of quotes from a file's bytes. It throws an `InputError` for what
 * makes the whole file unusable; a bad row only gets an `error`. For workbooks, see `loadSheet`.
 *
 * @example
 * const sheet = readSheet(new Uint8Array(await file.arrayBuffer()), { name: file.name, spot: 312.2 });
 */
export function readSheet(data: Uint8Array | string, options: SheetOptions = {}): Sheet {
  return withPositions((own) => inMemory(openSheet(data, own)), options);
}

/** `readSheet` for any file, .xlsx workbooks too. Their reader is loaded when one comes. */
export async function loadSheet(data: Uint8Array | string, options: SheetOptions = {}): Promise<Sheet> {
  const sheets = await sheetsOf(data);
  return withPositions((own) => inMemory(sheets ? openWorkbook(sheets, own) : openSheet(data, own)), options);
}

function inMemory({ kind, columns, rows, positions, notices }: OpenSheet): Sheet {
  return withNotice(
    { kind, columns, rows: [...rows], ...(positions && { positions }), notes: [] },
    ...notices,
  );
}

/** As `loadSheet`, but rows are made as they are asked for. That can add notes, and can still throw. */
export async function openAnySheet(data: Uint8Array | string, input: SheetOptions): Promise<OpenSheet> {
  const sheets = await sheetsOf(data);
  return sheets ? openWorkbook(sheets, input) : openSheet(data, input);
}

type Workbook = { name: string; records: TextRecord[] }[];

async function sheetsOf(data: Uint8Array | string): Promise<Workbook | undefined> {
  if (!isArchive(data)) return undefined;
  checkFileSize(data.length);
  return (await import("./workbook.js")).readWorkbook(data);
}

function openWorkbook(sheets: Workbook, input: SheetOptions): OpenSheet {
  const { options, kinds } = settingsOf(input);
  const tables = sheets.filter(({ records }) =>
    records.slice(0, 150).some(({ cells }) => scoreOf(cells, kinds) > 0),
  );
  const notes =
    sheets.length > 1
      ? [FILE_NOTICES.sheetsRead({ names: tables.map(({ name }) => name), count: sheets.length })]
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
  const notes: Notice[] = [];
  const content = decode(data, options.encoding, notes);
  if (!looksLikeJson(content)) {
    const { records, delimiter } = readRecords(content, (cells) => scoreOf(cells, kinds));
    return sheetOf(records, delimiter, kinds, options, notes);
  }
  const json = parseJson(content);
  if (kinds[0].hasPositions) {
    const held = positionRecords(json, kinds[0]);
    if (held.length === 0)
      throw new InputError(
        "file",
        undefined,
        'has no JSON object with a "quantity": add one to each, or name it, as in --column quantity=KEY',
      );
    return sheetOf(held, ",", kinds, options, [...notes, FILE_NOTICES.readAsJson({ items: "positions" })]);
  }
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
    return sheetOf(records, ",", [chain], options, [...notes, FILE_NOTICES.readAsJson({ items: "options" })]);
  if (options.kind !== "chain") return readJsonBook(json, options, notes);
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
  notes: Notice[],
): OpenSheet {
  const meanings = kindOf(records, kinds);
  const table = tableOf(records, meanings);
  notes.push(...table.layouts.slice(0, 5).flatMap(describeLayout), ...describeMargins(table));
  const { columns, align } = unionOfColumns(table.layouts);
  const context = contextOf(table, meanings, { delimiter, align }, options, notes);
  if (meanings.hasPositions)
    return {
      kind: "book",
      columns,
      rows: [],
      size: 0,
      positions: readPositions(table, context),
      notices: notes,
    };
  if (meanings.kind === "chain")
    return { kind: "chain", columns, ...readChain(table, context, notes), notices: notes };
  return { kind: "book", columns, rows: bookRows(table, context), size: table.data.length, notices: notes };
}
