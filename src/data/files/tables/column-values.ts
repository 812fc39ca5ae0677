// What a column's cells say about it. That confirms or corrects its header, and finds columns with unknown headers.
import { findDate, findMoment } from "../../../base/calendar/dates.js";
import { findTime } from "../../../base/calendar/times.js";
import { isMissing, parseNumber } from "../../../base/common/number-text.js";
import { contentOf } from "../formats/csv.js";
import { parseSymbol } from "../symbols.js";
import { wordsOf } from "./header-words.js";
import { type HeaderMeaning, type Meanings, parseType, type Role, sideNamedBy } from "./synonyms.js";

export interface FileColumn extends HeaderMeaning {
  index: number;
  name: string;
}

/** Ranks behind every header. */
export const BY_VALUES = 1000;
const WITHOUT_UNIT = 150;
export const EMPTY = 2000;
/** Dates with these words in their header are neither the expiry nor the day of the quotes. */
const OTHER_DATES = /last|dividend|earn|settle|open|purchase|bought|acquired|list|issue|first|start/;

export const DIRECTION = /^(?:long|short|buy|sell|bought|sold|bot|sld|[bs]to|[lsb])(?:[ _]to[ _]open)?$/i;

/** Under either decimal mark. */
export const isNumber = (cell: string): boolean =>
  (parseNumber(cell) ?? parseNumber(cell, "comma")) !== undefined;
const isTicker = (cell: string): boolean =>
  /^[\^$./]?[a-z][\w .&/=-]{0,15}$/i.test(cell) && !/\d{4}/.test(cell);
const isCompanyName = (cell: string): boolean =>
  /\S [a-z]{3}/i.test(cell) && !/ (?:equity|index|comdty)$/i.test(cell);
const hasTimeOfDay = (cell: string): boolean =>
  /^\d{10,}$/.test(cell) || findMoment(cell)?.time !== undefined;
const mostly = (cells: string[], test: (cell: string) => unknown): boolean =>
  cells.filter(test).length > cells.length / 2;

function corrected(
  column: FileColumn,
  cells: string[],
  { kind, hasPositions }: Meanings,
): FileColumn | undefined {
  const as = (role: Role): FileColumn => ({ ...column, role });
  if (column.isChosen) return column;
  if (cells.length === 0) return { ...column, rank: column.rank + EMPTY };
  if (
    /^underlying$/i.test(column.name) &&
    kind === "book" &&
    cells.every((cell) => /^(?:spot|future)$/i.test(cell))
  )
    return as("underlyingKind");
  switch (column.role) {
    // Books have long had columns of these names for figures and labels of their own.
    case "payoffKind":
      return cells.some((cell) => /^[a-z{]/i.test(cell)) ? column : undefined;
    case "underlyingKind":
      return cells.some((cell) => /^(?:spot|future)$/i.test(cell)) ? column : undefined;
    case "marketValue":
      return cells.every((cell) => /^[A-Z]{3}$/.test(cell)) ? as("currency") : column;
    case "direction":
      return cells.some((cell) => DIRECTION.test(cell)) ? column : undefined;
    case "type":
      if (cells.every((cell) => DIRECTION.test(cell))) return as("direction");
      return cells.some(parseType) ? column : { ...column, rank: column.rank + EMPTY };
    case "spot":
      return !column.side &&
        !/price|last|close/.test(wordsOf(column.name).join()) &&
        mostly(cells, (cell) => !isNumber(cell))
        ? { ...as("underlying"), rank: wordsOf(column.name).length > 1 ? BY_VALUES : column.rank }
        : column;
    case "expiry":
      // Plain numbers under a header that names no unit give way to a column that does.
      return cells.every((cell) => isNumber(cell) && cell.length < 5) &&
        !/y(?:ea)?r|yte|tau/i.test(column.name)
        ? { ...column, rank: column.rank + WITHOUT_UNIT }
        : column;
    case "date":
      // Days that differ between holdings are those on which they were bought.
      if (hasPositions && /trade/i.test(column.name) && new Set(cells).size > 1) return undefined;
      // Times that differ from row to row under this name are those of each option's last trade.
      if (/trade/i.test(column.name) && new Set(cells).size > 1 && cells.some(hasTimeOfDay))
        return { ...column, rank: column.rank + EMPTY };
      return mostly(cells, (cell) => findTime(cell) && !findDate(cell)) ? as("timeOfDay") : column;
    case "timeOfDay":
      if (cells.every(hasTimeOfDay)) return { ...as("date"), rank: BY_VALUES };
      return mostly(cells, (cell) => findTime(cell) && !findDate(cell)) ? column : undefined;
    case "symbol":
      if (cells.some(parseSymbol)) return column;
      if (hasPositions && (!cells.every(isTicker) || mostly(cells, isCompanyName)))
        return { ...column, rank: BY_VALUES + column.rank };
      if (column.side)
        return kind === "chain" && mostly(cells, isNumber) ? { ...as("last"), rank: BY_VALUES } : undefined;
      return !/desc/i.test(column.name) && cells.every(isTicker)
        ? { ...as("underlying"), rank: BY_VALUES + column.rank }
        : { ...column, rank: column.rank + EMPTY };
    default:
      return column;
  }
}

/** Of unnamed columns of dates, the latest is the expiry, and a day on which all the others agree is that of the quotes. */
function datedColumns(
  unnamed: FileColumn[],
  cellsOf: (column: FileColumn) => string[],
  has: (role: Role) => boolean,
): FileColumn[] {
  const dated = unnamed
    .filter((column) => !OTHER_DATES.test(wordsOf(column.name).join()))
    .map((column) => ({
      column,
      days: cellsOf(column).map((cell) => (isNumber(cell) || cell.length > 35 ? undefined : findDate(cell))),
    }))
    .filter(({ days }) => days.every(Boolean))
    .map(({ column, days }) => ({
      column,
      days: days.map((each) => each?.["month-first"] ?? each?.["day-first"] ?? 0),
    }))
    .sort((a, b) => Math.max(...a.days) - Math.max(...b.days));
  const expiry = has("expiry") || has("symbol") || has("days") ? undefined : dated.pop();
  const isOneDay = new Set(dated.flatMap(({ days }) => days)).size === 1;
  const date = has("date") || has("days") || !isOneDay ? undefined : dated[0];
  return [
    ...(expiry ? [{ ...expiry.column, role: "expiry" }] : []),
    ...(date ? [{ ...date.column, role: "date" }] : []),
  ];
}

/** `named` are the columns whose headers are known, and `sample` some of the rows under them. */
export function withValues(
  named: FileColumn[],
  names: string[],
  sample: string[][],
  meanings: Meanings,
): FileColumn[] {
  const filled = names.map((_, index) =>
    sample.map((row) => contentOf(row[index])).filter((cell) => !isMissing(cell)),
  );
  const cellsOf = ({ index }: FileColumn): string[] => filled[index];
  const columns = named.flatMap((column) => corrected(column, cellsOf(column), meanings) ?? []);
  const has = (role: Role): boolean => columns.some((column) => column.role === role && column.rank < EMPTY);
  const unnamed = names
    .map((name, index): FileColumn => ({ name, index, role: "", rank: BY_VALUES, isPercent: false }))
    .filter(({ index }) => filled[index].length > 0 && !named.some((column) => column.index === index));
  if (!has("symbol") && !has("description"))
    for (const column of unnamed.filter((each) => mostly(cellsOf(each), parseSymbol)))
      columns.push({ ...column, role: "symbol", side: sideNamedBy(wordsOf(column.name))?.side });
  // A column of one letter may be an exchange's code.
  const holdsTypes = (cells: string[]): boolean =>
    cells.every(parseType) && (cells[0].length > 2 || new Set(cells.map(parseType)).size === 2);
  const typed =
    has("type") || has("symbol") ? undefined : unnamed.find((column) => holdsTypes(cellsOf(column)));
  // A column of few codes, under a header that says so, names the underlyings.
  const isCodes = (column: FileColumn): boolean =>
    wordsOf(column.name).includes("symbol") &&
    !/exch|m[ae]r?ke?t|curr|venue|cond/i.test(column.name) &&
    cellsOf(column).every((cell) => cell.length > 2 && !parseSymbol(cell)) &&
    new Set(cellsOf(column)).size <= cellsOf(column).length / 4;
  const coded =
    meanings.kind === "chain" &&
    !has("underlying") &&
    !columns.some((column) => column.role === "symbol" && column.rank < EMPTY)
      ? unnamed.find(isCodes)
      : undefined;
  // A side that went unread would turn what was sold into what was bought, so any header will do.
  const holdsSides = (cells: string[]): boolean =>
    mostly(cells, (cell) => cell.length > 2 && DIRECTION.test(cell));
  const sided =
    meanings.hasPositions && !has("direction") && unnamed.find((column) => holdsSides(cellsOf(column)));
  // Under one header for both, a value stands beside its currency.
  const beside = columns.find(
    ({ role, name }) => role === "currency" && meanings.of(name)?.role === "marketValue",
  );
  if (beside) columns.push({ ...beside, role: "marketValue", index: beside.index + 1 });
  if (sided) columns.push({ ...sided, role: "direction" });
  if (coded) columns.push({ ...coded, role: "underlying" });
  if (typed) columns.push({ ...typed, role: "type" });
  return [...columns, ...datedColumns(unnamed, cellsOf, has)];
}
