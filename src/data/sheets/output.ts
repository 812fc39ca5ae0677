// Valued rows as columns, as CSV and as JSON.
import Papa from "papaparse";
import type { Sheet, ValuedRow } from "../files/sheet.js";

export type CellValue = string | number | undefined;
type Columns = Record<string, (row: ValuedRow) => CellValue>;

const GREEKS = Object.fromEntries(
  (["delta", "gamma", "theta", "vega", "rho"] as const).map((name) => [
    name,
    (row: ValuedRow) => row.result?.greeks[name],
  ]),
);

/** The columns that are added to the input's. */
export const RESULT_COLUMNS: Record<Sheet["kind"], Columns> = {
  book: {
    price: (row) => row.result?.price,
    standardError: (row) => row.result?.standardError,
    errorEstimate: (row) => row.result?.errorEstimate,
    ...GREEKS,
    method: (row) => row.result?.run.method,
    backend: (row) => row.result?.run.backend,
    warnings: (row) => row.result?.warnings.join(" "),
    error: (row) => row.error,
  },
  chain: {
    type: (row) => row.quote?.type,
    strike: (row) => row.quote?.strike,
    expiry: (row) => row.quote?.expiry,
    price: (row) => row.quote?.price,
    priceSource: (row) => row.quote?.priceSource,
    impliedVolatility: (row) => row.impliedVolatility,
    ...GREEKS,
    error: (row) => row.error,
    spot: (row) => row.quote?.spot,
    forward: (row) => row.quote?.forward,
    discount: (row) => row.quote?.discount,
  },
};

/** Control characters could steer a terminal, so they are written as escapes. Tabs and line breaks stay. */
export function withoutControls(text: string): string {
  return text.replace(
    /[^\P{Cc}\t\n]|\p{Bidi_Control}/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** What a spreadsheet would run. Signed numbers and lone dashes are harmless, and stay as they are. */
const FORMULA = /^(?![-+]?[$€£]?[.,]*\d[\d.,]*(?:e[-+]?\d+)?\s?%?$|-+$)(?:\s*[=+\-@＝＋－＠]|[\t\r])/i;

/** Text that needs neither quotes nor an apostrophe. */
const HARMLESS = /^(?:[\w.]|-\d[\d.]*$|$)[^,"\p{Cc}\p{Bidi_Control}\ufeff]*(?<! )$/u;

export function csvCell(cell: CellValue): string {
  // String() would keep every number in a cache that the collector then has to sweep.
  if (typeof cell !== "string") return cell === undefined ? "" : JSON.stringify(cell);
  return HARMLESS.test(cell) ? cell : Papa.unparse([[withoutControls(cell)]], { escapeFormulae: FORMULA });
}

export function headerOf({ kind, columns }: Pick<Sheet, "kind" | "columns">): string[] {
  const unique = (name: string): string => (columns.includes(name) ? unique(`mesoprice.${name}`) : name);
  return [...columns, ...Object.keys(RESULT_COLUMNS[kind]).map(unique)];
}

export const csvLine = (cells: readonly CellValue[]): string => `${cells.map(csvCell).join(",")}\n`;
export const csvHeader = (sheet: Pick<Sheet, "kind" | "columns">): string => csvLine(headerOf(sheet));

/** With no zeros in front and no more digits than a spreadsheet keeps, which would make it a code. */
const PLAIN_NUMBER = /^-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:e[-+]?\d\d?)?$/i;

/** For a workbook. Beside decimal commas, a point may stand between thousands, so such a row's input stays text. */
export function typedRow({ kind }: Pick<Sheet, "kind">, row: ValuedRow): CellValue[] {
  const hasCommas = row.cells.some((cell) => /^-?[\d.]+,\d+%?$/.test(cell));
  return [
    ...row.cells.map((cell) =>
      PLAIN_NUMBER.test(cell) && !(hasCommas && cell.includes(".")) ? Number(cell) : cell,
    ),
    ...Object.values(RESULT_COLUMNS[kind]).map((figure) => figure(row)),
  ];
}

/** Remembers its last answer: the two sides of a line share its cells, and an expiry's rows their market. */
function repeating<T>(format: (value: T) => string): (value: T) => string {
  let [last, text]: [T?, string?] = [];
  return (value) => (value === last && text !== undefined ? text : (text = format((last = value))));
}

const inputCells = repeating((cells: readonly string[]) => cells.map((cell) => `${csvCell(cell)},`).join(""));

const WRITERS = Object.fromEntries(
  Object.entries(RESULT_COLUMNS).map(([kind, columns]) => [
    kind,
    Object.values(columns).map((figure) => ({ figure, format: repeating(csvCell) })),
  ]),
);

export function csvRow({ kind }: Pick<Sheet, "kind">, row: ValuedRow): string {
  return `${inputCells(row.cells)}${WRITERS[kind].map(({ figure, format }) => format(figure(row))).join(",")}\n`;
}

/** The input's columns followed by the results. Text that begins like a formula gets an apostrophe. */
export function sheetToCsv(sheet: Sheet, rows: readonly ValuedRow[]): string {
  return csvHeader(sheet) + rows.map((row) => csvRow(sheet, row)).join("");
}

/** `input` is the row as it was written, so that the user's own columns come back. */
export function jsonRow(
  { columns }: Pick<Sheet, "columns">,
  { line, cells, quote, result, impliedVolatility, error }: ValuedRow,
): object {
  const input = Object.fromEntries(columns.flatMap((name, k) => (cells[k] ? [[name, cells[k]]] : [])));
  if (!result) return { line, ...quote, error, input };
  return quote
    ? { line, ...quote, impliedVolatility, greeks: result.greeks, greekErrors: result.greekErrors, input }
    : { line, ...result, input };
}
