// The forms in which `book` and `chain` write their rows, one row at a time.
import { digitsThatHold } from "../../base/common/format.js";
import { TRADER_UNITS } from "../../base/common/trader-units.js";
import type { OpenSheet, ValuedRow } from "../../data/files/sheet.js";
import {
  type CellValue,
  csvHeader,
  csvRow,
  headerOf,
  jsonRow,
  RESULT_COLUMNS,
  typedRow,
  withoutControls,
} from "../../data/sheets/output.js";
import { checkWorkbookSize, toWorkbook } from "../../data/sheets/workbook-output.js";
import { GREEK_NAMES } from "../../finance/contract/greeks.js";
import { printable } from "./terminal.js";

export interface Format {
  head: string;
  row(row: ValuedRow, index: number): string;
  foot: string;
  /** For a format that is written in one piece, at the end. */
  whole?(): Promise<Uint8Array>;
}

type TableColumn = [title: string, width: number, figure: (row: ValuedRow) => CellValue];

function tableColumns({ kind }: OpenSheet, hasAllGreeks: boolean): TableColumn[] {
  const results = RESULT_COLUMNS[kind];
  const greeks = GREEK_NAMES.slice(0, hasAllGreeks ? 5 : 3).map((name): TableColumn => [
    TRADER_UNITS[name].heading,
    9,
    ({ result }) => {
      const { divisor } = TRADER_UNITS[name];
      return (
        result &&
        digitsThatHold((result.greeks[name] ?? 0) / divisor, (result.greekErrors[name] ?? 0) / divisor, 4)
      );
    },
  ]);
  const line: TableColumn = ["line", 5, (row) => String(row.line)];
  if (kind === "chain") {
    const implied = ({ impliedVolatility }: ValuedRow): CellValue =>
      impliedVolatility && `${(100 * impliedVolatility).toFixed(2)}%`;
    return [
      line,
      ["type", 4, results.type],
      ["strike", 9, results.strike],
      ["years", 7, results.expiry],
      ["price", 9, results.price],
      ["from", 4, results.priceSource],
      ["implied", 8, implied],
      ...greeks,
    ];
  }
  const field =
    (name: "type" | "spot" | "strike" | "expiry") =>
    (row: ValuedRow): CellValue =>
      row.contract?.[name];
  const exercise = ({ contract }: ValuedRow): CellValue => contract && (contract.exercise ?? "european");
  const error = ({ result }: ValuedRow): CellValue => result?.errorEstimate.toExponential(1);
  return [
    line,
    ["type", 4, field("type")],
    ["exercise", 8, exercise],
    ["spot", 8, field("spot")],
    ["strike", 8, field("strike")],
    ["years", 7, field("expiry")],
    ["price", 10, results.price],
    ["±", 7, error],
    ...greeks,
  ];
}

function fitted(figure: CellValue, width: number): string {
  if (typeof figure !== "number") return (figure ?? "").padStart(width);
  const isTiny = figure !== 0 && Math.abs(figure) < 1e-4;
  return (
    isTiny
      ? figure.toExponential(1)
      : String(Number(figure.toPrecision(width - (Math.abs(figure) < 1 ? 5 : 3))))
  ).padStart(width);
}

function table(sheet: OpenSheet, hasAllGreeks: boolean): Format {
  const columns = tableColumns(sheet, hasAllGreeks);
  return {
    head: `${columns.map(([title, width]) => title.padStart(width)).join(" ")}\n`,
    row: (row) => {
      const cells = columns.map(([, width, figure]) => fitted(figure(row), width)).join(" ");
      return row.error ? `${cells.trimEnd()}  ${printable(row.error)}\n` : `${cells}\n`;
    },
    foot: "",
  };
}

function xlsx(sheet: OpenSheet): Format {
  const rows: CellValue[][] = [headerOf(sheet)];
  checkWorkbookSize(sheet.size + 1, rows[0].length);
  return {
    head: "",
    row: (row) => (rows.push(typedRow(sheet, row)), ""),
    foot: "",
    whole: () => toWorkbook([{ name: sheet.kind, rows }]),
  };
}

export const FORMATS = {
  table,
  xlsx,
  csv: (sheet: OpenSheet): Format => ({ head: csvHeader(sheet), row: (row) => csvRow(sheet, row), foot: "" }),
  json: (sheet: OpenSheet): Format => ({
    head: "[",
    row: (row, index) => `${index > 0 ? "," : ""}\n${withoutControls(JSON.stringify(jsonRow(sheet, row)))}`,
    foot: "\n]\n",
  }),
};
