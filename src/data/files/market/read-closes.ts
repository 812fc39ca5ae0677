// The closes of several assets: a column for each, with or without a header of fields, or a row for each asset and day.
import { isoDate } from "../../../base/calendar/dates.js";
import { closeRank, NOT_CLOSES } from "../history.js";
import type { QuoteLine, QuoteTable } from "./quote-table.js";

/** By name, and then by day. */
export type Closes = Map<string, Map<number, number>>;

const rankOf = (header = ""): number => closeRank(header, true);
const isField = (header = ""): boolean => rankOf(header) < Infinity || NOT_CLOSES.test(header);

/** Each column's field and asset, from one header such as `ABC.Close`, or from two. */
function labelsOf(
  { header }: QuoteTable,
  second: QuoteLine | undefined,
  column: number,
): { field: string; asset: string } {
  const filledIn = (cells: string[]): string => cells.slice(1, column + 1).findLast(Boolean) ?? "";
  const own = header[column] ?? "";
  const split =
    /^\(?'?(.+?)'?[._ ,]+'?((?:adj(?:usted)?[ ._]?)?close|adjusted|open|high|low|volume)'?\)?$|^\(?'?((?:adj[ _]?)?close|open|high|low|volume)'?[._,]\s*'?(.+?)'?\)?$/i.exec(
      own,
    );
  const parts = second
    ? [filledIn(header), filledIn(second.cells)]
    : split && rankOf(own) === Infinity
      ? split.slice(1).filter(Boolean)
      : [own];
  const isAdjusted = (part: string): boolean => /^adjusted$/i.test(part);
  return {
    field: parts.find((part) => isField(part) || isAdjusted(part)) ?? "close",
    asset: parts.find((part) => !isField(part) && !isAdjusted(part)) ?? "",
  };
}

/** `name` is for a file that has one asset and does not name it. */
export function readCloses(table: QuoteTable, name?: string): Closes {
  const [dated] = table.dateColumns;
  if (dated === undefined) throw table.refusal("has no dates: it needs a column of them, beside the closes");
  const numeric = table.numberColumns;
  const isData = ({ cells }: QuoteLine): boolean =>
    numeric.some((column) => table.numberIn(cells[column] ?? "") !== undefined) &&
    /\d/.test(cells[dated] ?? "");
  const second =
    isData(table.rows[0]) || table.isDate(table.rows[0].cells[dated] ?? "") ? undefined : table.rows[0];
  const ticker = table.named(
    [/^(?:ticker|symbol|asset|underlying|ric|code|security)$/, /^name$/],
    table.columns.filter((column) => !numeric.includes(column) && column !== dated),
  );
  const labels = numeric.map((column) => ({ column, ...labelsOf(table, second, column) }));
  const hasFields = labels.some(({ asset, field }) => !asset && rankOf(field) < Infinity);
  const candidates = labels.filter(({ asset }) => !hasFields || !asset);
  const best = Math.min(...candidates.map(({ field }) => rankOf(field)));
  if (best === Infinity)
    throw table.refusal("has no column of closes: name it Close, or name each column after its asset");
  const columns = candidates.filter(({ field }) => rankOf(field) === best);
  const closes: Closes = new Map();
  for (const row of table.rows.filter((each) => isData(each) || table.isDate(each.cells[dated] ?? "")))
    for (const { column, asset } of columns) {
      const own = (ticker === undefined ? columns.length === 1 && name : row.cells[ticker]) || asset;
      if (!own) throw table.refusal("does not name its asset: give it as NAME=FILE");
      const [close, day] = [table.number(row, column, "a price"), table.day(row.cells[dated], row.line)];
      if (close === undefined) continue;
      if (!(close > 0))
        throw table.refusal(
          `has ${close} on line ${row.line}, where a price above 0 belongs: correct or remove that line`,
        );
      const days = closes.get(own) ?? new Map<number, number>();
      if ((days.get(day) ?? close) !== close)
        throw table.refusal(
          `has two prices of ${own} for ${isoDate(day)}, the second on line ${row.line}: keep one`,
        );
      closes.set(own, days.set(day, close));
    }
  return closes;
}
