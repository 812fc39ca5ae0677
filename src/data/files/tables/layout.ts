// From a header row to where each field stands, once for a stacked file and twice for calls beside puts.
import { type FileColumn, EMPTY, withValues } from "./column-values.js";
import { contentOf } from "../formats/csv.js";
import { parseSymbol } from "../symbols.js";
import { isOwnRole, type Meanings, parseType, PRICE_ROLES, type Role } from "./synonyms.js";

/** The columns of one option in a row. */
export interface Side {
  type?: "call" | "put";
  columns: Map<Role, FileColumn>;
}

export interface Layout {
  line: number;
  names: string[];
  /** In a statement: what the table is called. */
  title?: string;
  sides: Side[];
  /** Whether nothing but custom says that the calls are on the left. */
  sidesAssumed: boolean;
  /** Columns that lost their role to another of just the same name. */
  rivals: FileColumn[];
}

function recognize(cells: string[], meanings: Meanings): FileColumn[] {
  return cells.flatMap((cell, index) => {
    const name = contentOf(cell);
    const meaning = meanings.of(name);
    return meaning ? [{ ...meaning, index, name }] : [];
  });
}

/** How many fields a row names if it is a header, else 0. */
export function headerScore(cells: string[], meanings: Meanings): number {
  // Most rows hold a number, and leave here. pandas numbers no header cell, so none is lost.
  if (cells.some((cell) => /^\s*[-+]?[\d.,]*\d\s*$/.test(cell))) return 0;
  const roles = new Set(recognize(cells, meanings).map(({ role }) => role));
  const isKeyed =
    roles.has("strike") ||
    (roles.has("quantity") &&
      ["symbol", "underlying", "description", "spot"].some((role) => roles.has(role))) ||
    (roles.has("symbol") &&
      (meanings.kind === "book" ? roles.has("volatility") : PRICE_ROLES.some((role) => roles.has(role))));
  return isKeyed && roles.size >= 2 ? roles.size + (roles.has("strike") ? 10 : 0) : 0;
}

function best(columns: FileColumn[]): Map<Role, FileColumn> {
  const chosen = new Map<Role, FileColumn>();
  for (const column of columns)
    if (column.rank < (chosen.get(column.role)?.rank ?? Infinity)) chosen.set(column.role, column);
  return chosen;
}

/** The index at which the second option's columns begin, if price columns repeat. */
function divide(columns: FileColumn[]): number | undefined {
  const prices = columns.filter(({ role }) => PRICE_ROLES.includes(role));
  const isRepeat = (column: FileColumn, among: FileColumn[]): boolean =>
    among.some(
      (other) =>
        other.index < column.index &&
        other.role === column.role &&
        other.rank % EMPTY === column.rank % EMPTY,
    );
  const strikes = columns.filter(({ role }) => role === "strike");
  const strike = best(strikes).get("strike")?.index ?? -1;
  const left = prices.filter(({ index }) => index < strike);
  if (prices.some((column) => column.index > strike && isRepeat(column, left))) {
    return strikes.find((column) => isRepeat(column, strikes))?.index ?? strike;
  }
  if (!prices.some((column) => column.role !== "last" && isRepeat(column, prices))) return undefined;
  return columns.find((column) => isRepeat(column, columns) || column.side === "put")?.index;
}

/** `above` is the row before the header, which may label the sides; `sample` has some rows after it. */
export function layoutOf(
  line: number,
  cells: string[],
  meanings: Meanings,
  above: string[] = [],
  sample: string[][] = [],
): Layout {
  const names = cells.map(contentOf);
  const { kind } = meanings;
  const columns = withValues(recognize(cells, meanings), names, sample, meanings);
  const isOwn = ({ role }: FileColumn): boolean => isOwnRole(role);
  const shared = best(columns.filter((column) => !isOwn(column)));
  const sideOf = (type: Side["type"], own: FileColumn[]): Side => ({
    type,
    columns: new Map([...shared, ...best(own)]),
  });
  const layout = { line, names, sidesAssumed: false, rivals: [] };

  const labelled = (["call", "put"] as const).filter((type) =>
    columns.some(({ side, role }) => side === type && PRICE_ROLES.includes(role)),
  );
  // With a column of types or symbols, the P of a lone "PBid" is no side.
  const isTyped =
    labelled.length === 1 &&
    sample.some((row) =>
      columns.some(({ role, side, index }) =>
        role === "type"
          ? parseType(contentOf(row[index]))
          : role === "symbol" && !side && parseSymbol(contentOf(row[index])),
      ),
    );
  if (labelled.length > 0 && !isTyped)
    return {
      ...layout,
      sides: labelled.map((type) =>
        sideOf(
          type,
          columns.filter(({ side }) => side === type),
        ),
      ),
    };

  const middle = kind === "chain" ? divide(columns) : undefined;
  if (middle === undefined) {
    const chosen = best(columns);
    const settle = columns.find(
      (column) => /settl|sttlm/i.test(column.name) && column.role === "last" && column !== chosen.get("last"),
    );
    const volume = names.findIndex((name) =>
      /^(?:(?:total |traded )?vol(?:ume)?|contracts|no\.? of contracts|ttltradgvol|成交量)$/i.test(name),
    );
    if (settle && volume >= 0 && kind === "chain" && !chosen.get("last")?.isChosen)
      chosen
        .set("settle", { ...settle, role: "settle" })
        .set("volume", { ...settle, role: "volume", index: volume, name: names[volume] });
    const rivals = columns.filter(
      (column) => chosen.get(column.role) !== column && chosen.get(column.role)?.name === column.name,
    );
    return { ...layout, rivals, sides: [{ columns: chosen }] };
  }
  const [firstLabel] = [...names, ...above]
    .map((cell) => parseType(/^(calls?|puts?)\b/i.exec(contentOf(cell))?.[0] ?? ""))
    .filter(Boolean);
  const [left, right] = firstLabel === "put" ? (["put", "call"] as const) : (["call", "put"] as const);
  const sides = [
    sideOf(
      left,
      columns.filter(({ index }) => index < middle),
    ),
    sideOf(
      right,
      columns.filter(({ index }) => index >= middle),
    ),
  ];
  return { ...layout, sides, sidesAssumed: firstLabel === undefined };
}

export function unusedNames({ names, sides }: Layout): string[] {
  const used = new Set(sides.flatMap(({ columns }) => [...columns.values()].map(({ index }) => index)));
  return [...new Set(names.filter((name, index) => name !== "" && !used.has(index)))];
}
