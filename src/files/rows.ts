// The options in a table's rows, and a book's contracts.
import { InputError } from "../common/errors.js";
import { listItems, nestFields, type NumberReader } from "../input/flat-fields.js";
import { inMarket } from "../input/market.js";
import { markShownBy } from "../input/numbers.js";
import { parseContract, parseVanilla } from "../input/parse-contract.js";
import type { Contract } from "../models/registry.js";
import type { Side } from "./layout.js";
import { type FileContext, isFileFault, RowReader } from "./row-reader.js";
import type { Quote, SheetRow } from "./sheet.js";
import { POSITION_ROLES } from "./synonyms.js";
import type { DataRecord, Table } from "./table.js";

/** Roles that a book's row does not hand on as they are written. */
const INTERPRETED = new Set(
  [
    "type exercise spot strike expiry days date timeOfDay zone symbol underlying".split(" "),
    POSITION_ROLES,
  ].flat(),
);

const NUMBERS = ["rate", "dividendYield", "volatility"] as const;

type Known = Partial<Record<"spot" | (typeof NUMBERS)[number], number>> & {
  exercise?: string;
  underlying?: string;
};

/** A row that could not be read. */
export type FaultyRow = Required<Pick<SheetRow, "line" | "error" | "isFaulty">> & Pick<SheetRow, "quote">;

/** What `read` makes of each side of a line, unless it leaves that out. In a chain it gets a quote to fill. */
export function readSides<T>(
  entry: DataRecord,
  context: FileContext,
  read: (reader: RowReader, side: Side, quote?: Quote) => T | undefined,
): (T | FaultyRow)[] {
  const { record, layout } = entry;
  const isTooLong =
    record.cells.length > layout.names.length &&
    record.cells.slice(layout.names.length).some((cell) => cell.trim() !== "");
  const fault =
    record.fault ??
    (isTooLong &&
      `has ${record.cells.length} cells under ${layout.names.length} headers: quote any cell that holds the separator`);
  const rows: (T | FaultyRow)[] = [];
  for (const side of layout.sides) {
    const quote = context.kind === "chain" ? {} : undefined;
    try {
      if (fault) throw new InputError("row", undefined, fault);
      const found = read(new RowReader(entry, side, context), side, quote);
      if (found) rows.push(found);
    } catch (error) {
      if (!(error instanceof InputError) || isFileFault(error)) throw error;
      rows.push({ line: record.line, quote, error: error.message, isFaulty: true });
    }
  }
  return rows;
}

/** `known` are numbers that stand in where the row has none. */
export function contractIn(
  row: RowReader,
  side: Side,
  { options, mark }: FileContext,
  known: Known = {},
): Contract {
  const [type, exercise, spot, strike, expiry] = [
    row.type(),
    row.exercise() ?? known.exercise,
    known.spot ?? row.spot(),
    row.strike(),
    row.term().years,
  ];
  const texts: Record<string, string | number> = {};
  let isPlain =
    !known.underlying &&
    !options.underlying &&
    !options.dividendModel &&
    !options.market &&
    !options.dividends;
  for (const role of side.columns.keys()) {
    const text = INTERPRETED.has(role) ? undefined : row.text(role);
    if (text === undefined) continue;
    texts[role] = text;
    isPlain &&= (NUMBERS as readonly string[]).includes(role) && text[0] !== "{" && text[0] !== "[";
  }
  if (isPlain) {
    const [rate, dividendYield = 0, volatility] = NUMBERS.map((role) => row.setting(role) ?? known[role]);
    return parseVanilla({ type, exercise, spot, strike, expiry, rate, dividendYield, volatility });
  }
  for (const role of NUMBERS) texts[role] = options[role] ?? texts[role] ?? known[role];
  // A spreadsheet takes a list for text, and leaves its decimal marks as they were typed.
  const listed = listItems(
    `${texts.exerciseTimes ?? ""};${texts.barrierTimes ?? ""};${texts.dividends ?? ""}`,
  ).flatMap((item) => item.split(":"));
  const listMark = listed.map(markShownBy).find((shown) => shown === "point" || shown === "comma") ?? mark;
  const read: NumberReader = (text, field) =>
    field.startsWith("time of ")
      ? row.time(text, field.replace("time of ", ""), listMark)
      : row.parse(text, field, field === "amount" ? listMark : mark);
  const terms = nestFields(
    {
      ...texts,
      underlying: options.underlying ?? texts.underlyingKind ?? known.underlying,
      dividendModel: options.dividendModel ?? texts.dividendModel,
      type,
      exercise,
      spot,
      strike,
      expiry,
    },
    read,
  );
  const placed = options.market ? inMarket(terms as object, options.market) : (terms as object);
  return parseContract(options.dividends ? { ...placed, dividends: row.givenDividends() } : placed);
}

export function* bookRows({ data }: Table, context: FileContext): Generator<SheetRow> {
  for (const entry of data) {
    const [found] = readSides(entry, context, (reader, side) => contractIn(reader, side, context));
    const [{ line }, cells] = [entry.record, context.align(entry)];
    yield "error" in found
      ? { line, cells, error: found.error, isFaulty: true }
      : { line, cells, contract: found };
  }
}
