// The one reader for books and chains. It goes by what headers mean, and has no parser for any vendor.
import * as z from "zod/mini";
import { InputError, mustBe } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { listOf, numberIn, oneOf, parse, positiveUpTo, record } from "../input/fields.js";
import { sumOf } from "../numerics/arrays.js";
import { decode } from "./decode.js";
import { contextOf } from "./file-context.js";
import { looksLikeJson, readJsonBook } from "./json-book.js";
import { headerScore, type Layout, layoutOf } from "./layout.js";
import { readRecords, type TextRecord } from "./records.js";
import { type FileContext, isFileFault, RowReader } from "./row-reader.js";
import { bookRow, chainRow } from "./rows.js";
import { opened, type OpenSheet, type Sheet, type SheetOptions, type SheetRow } from "./sheet.js";
import type { SheetKind } from "./synonyms.js";
import { type DataRecord, type Table, tableOf } from "./table.js";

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
  date: text,
  expiry: text,
  dateOrder: z.optional(oneOf(["day-first", "month-first"])),
  decimal: z.optional(oneOf(["point", "comma"])),
  percent: z.optional(listOf(oneOf(["rate", "dividendYield", "volatility"]), 0, 3, "columns")),
  encoding: text,
});

/**
 * Reads a book of contracts or a chain of quotes from a file's bytes. It throws an `InputError` for what
 * makes the whole file unusable; a bad row only gets an `error`.
 *
 * @example
 * const sheet = readSheet(new Uint8Array(await file.arrayBuffer()), { name: file.name, spot: 312.2 });
 */
export function readSheet(data: Uint8Array | string, options: SheetOptions = {}): Sheet {
  const { kind, columns, rows, notes } = openSheet(data, options);
  return { kind, columns, rows: [...rows], notes };
}

/** The same, but rows are made as they are asked for. That can add notes, and can still throw. */
export function openSheet(data: Uint8Array | string, input: SheetOptions): OpenSheet {
  if (typeof data !== "string" && !ArrayBuffer.isView(data))
    throw mustBe("file", data, "a Uint8Array or a string");
  const options: SheetOptions = parse(optionsSchema, input, "options");
  const notes: string[] = [];
  const content = decode(data, options.encoding, notes);
  if (looksLikeJson(content)) {
    if (options.kind === "chain")
      throw new InputError("file", undefined, "is JSON, and a chain must be CSV: export the quotes as CSV");
    return opened(readJsonBook(content, options, notes));
  }
  const kinds: SheetKind[] = options.kind ? [options.kind] : ["book", "chain"];
  const { records, delimiter } = readRecords(content, (cells) =>
    Math.max(...kinds.map((kind) => headerScore(cells, kind))),
  );
  const kind = options.kind ?? guessKind(records);
  const table = tableOf(records, kind);
  notes.push(...table.layouts.slice(0, 5).flatMap(describeLayout), ...describeMargins(table));
  const context = contextOf(table, kind, delimiter, options, notes);
  const { columns, align } = unionOfColumns(table.layouts);
  function* rows(): Generator<SheetRow> {
    for (const entry of table.data) yield* rowsOf(entry, align(entry), kind, context);
  }
  return { kind, columns, rows: rows(), size: sumOf(table.data, ({ layout }) => layout.sides.length), notes };
}

function guessKind(records: TextRecord[]): SheetKind {
  const header = records.slice(0, 150).find(({ cells }) => headerScore(cells, "book") > 0);
  const has = (kind: SheetKind, ...roles: string[]): boolean =>
    header !== undefined &&
    layoutOf(header.line, header.cells, kind).sides.some(({ columns }) =>
      roles.some((role) => columns.has(role)),
    );
  return has("book", "volatility", "model") && !has("chain", "bid", "ask", "mid", "last") ? "book" : "chain";
}

function rowsOf(
  entry: DataRecord,
  cells: readonly string[],
  kind: SheetKind,
  context: FileContext,
): SheetRow[] {
  const { record, layout } = entry;
  const { line } = record;
  return layout.sides.map((side) => {
    const quote = kind === "chain" ? {} : undefined;
    try {
      if (record.isBroken) throw new InputError("row", undefined, "has a quotation mark that is not closed");
      if (record.cells.slice(layout.names.length).some((cell) => cell.trim() !== "")) {
        throw new InputError(
          "row",
          undefined,
          `has ${record.cells.length} cells under ${layout.names.length} headers: quote any cell that holds the separator`,
        );
      }
      const reader = new RowReader(entry, side, context);
      return {
        line,
        cells,
        quote,
        ...(quote ? chainRow(reader, quote, context.options) : bookRow(reader, side, context.options)),
      };
    } catch (error) {
      if (!(error instanceof InputError) || isFileFault(error)) throw error;
      return { line, cells, quote, error: error.message, isFaulty: true };
    }
  });
}

/** Sections may have different headers; the output has every column of any of them, once. */
function unionOfColumns(layouts: Layout[]): {
  columns: string[];
  align: (entry: DataRecord) => readonly string[];
} {
  const places = new Map<string, number>();
  const columns: string[] = [];
  const placesOf = ({ names }: Layout): number[] => {
    const seen = new Map<string, number>();
    return names.map((name) => {
      const key = `${seen.set(name, (seen.get(name) ?? 0) + 1).get(name)} ${name}`;
      if (!places.has(key)) places.set(key, columns.push(name) - 1);
      return places.get(key) as number;
    });
  };
  const byLayout = new Map(layouts.map((layout) => [layout, placesOf(layout)]));
  const align = ({ record: { cells }, layout }: DataRecord): readonly string[] => {
    if (layout === layouts[0] && cells.length === columns.length) return cells;
    const aligned = columns.map(() => "");
    byLayout.get(layout)?.forEach((place, index) => (aligned[place] = cells[index] ?? ""));
    // Cells beyond the header stay, in its last column.
    const extra = cells.slice(layout.names.length).filter((cell) => cell.trim() !== "");
    if (extra.length > 0) aligned[columns.length - 1] = [aligned[columns.length - 1], ...extra].join(",");
    return aligned;
  };
  return { columns, align };
}

function describeLayout({ line, names, sides, sidesAssumed }: Layout): string[] {
  const used = new Set(sides.flatMap(({ columns }) => [...columns.values()].map(({ index }) => index)));
  const unused = [...new Set(names.filter((name, index) => name !== "" && !used.has(index)))];
  const lines = sides.map(({ type, columns }) => {
    const pairs = [...columns.values()]
      .sort((a, b) => a.index - b.index)
      .map(({ role, name, index }) => `${role} = "${name}"${type ? ` (${index + 1})` : ""}`);
    return `Columns${type ? ` for ${type}s` : ""}, line ${line}: ${pairs.join(", ")}.`;
  });
  if (sidesAssumed)
    lines.push(
      "Calls are taken to be on the left and puts on the right, unless a row's symbol or type says otherwise.",
    );
  return unused.length > 0 ? [...lines, `Kept but not used: ${unused.slice(0, 30).join(", ")}.`] : lines;
}

function describeMargins({ margins }: Table): string[] {
  if (margins.length === 0) return [];
  const lines = margins.slice(0, 25).map(({ line }) => line);
  return [
    `Lines that hold no option: ${lines.join(", ")}${margins.length > lines.length ? ` and ${margins.length - lines.length} more` : ""}.`,
  ];
}
