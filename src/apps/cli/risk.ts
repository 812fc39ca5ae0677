import { groupBy } from "../../base/common/collections.js";
import { alignedRows, percent, significant } from "../../base/common/format.js";
import { plainNumber } from "../../base/common/number-text.js";
import { TRADER_UNITS } from "../../base/common/trader-units.js";
import { GREEK_NAMES } from "../../finance/contract/greeks.js";
import { csvCell, type CellValue, withoutControls } from "../../data/sheets/output.js";
import { type Risk, riskOf } from "../../jobs/risk/risk.js";
import type { Shift } from "../../jobs/risk/shifts.js";
import { type Exposure, EXPOSURES, type ValuedPosition } from "../../jobs/risk/value-positions.js";
import { checkOutput, writeWhole } from "./file-io.js";
import { engineOptionsOf, type Flags, SHIFT_FLAGS, flagValuesOf } from "./flags.js";
import { inputsOf, openSheetAt } from "./open-sheet.js";
import { formatOf } from "./sheet.js";
import { note, noteAll, noteOnFile, printable, withProgress, worded } from "./terminal.js";
import { forColumns, withEngine } from "./with-engine.js";

const MOST_REPORTED = 50;
const HEADINGS = ["value", ...GREEK_NAMES.map((name) => TRADER_UNITS[name].heading)];

const fixed = (value: number): string =>
  (Math.round(100 * value) / 100 + 0).toLocaleString("en-US", { minimumFractionDigits: 2 });
const signed = (value: number): string => `${value > 0 ? "+" : ""}${significant(value, 4)}`;

function inPoints(shift: number, byTicker: Shift["spotShifts"], unit: string): string {
  const each = byTicker ? Object.entries(byTicker) : [["", shift] as const];
  return each.map(([ticker, own]) => `${printable(ticker)} ${signed(100 * own)}${unit}`.trim()).join(", ");
}

/** `ABC=-10%/XYZ=5%` moves each underlying by its own. */
function shiftsOf(flags: Flags): Record<string, unknown> {
  const byTicker = (item: unknown): unknown =>
    typeof item === "string" && item.includes("=")
      ? Object.fromEntries(
          [...item.matchAll(/([^=]+)=([^/]*)\/?/g)].map(([, ticker, shift]) => [ticker, plainNumber(shift)]),
        )
      : item;
  return Object.fromEntries(
    Object.entries(flagValuesOf(flags, SHIFT_FLAGS)).map(([field, items]) => [
      field,
      (items as unknown[]).map(byTicker),
    ]),
  );
}

function figuresOf(exposure: Partial<Exposure>): string[] {
  if (exposure.value === undefined) return ["not valued"];
  return [
    fixed(exposure.value),
    ...GREEK_NAMES.map((name) => fixed((exposure[name] ?? 0) / TRADER_UNITS[name].divisor)),
  ];
}

/** A row for each shift of the spot, and a table for each number of days. */
function scenarioTables(scenarios: Risk["scenarios"], currency?: string): string[] {
  return groupBy(scenarios, ({ days }) => days).map((own) => {
    const spotOf = ({ spotShift, spotShifts }: Shift): string => inPoints(spotShift, spotShifts, "%");
    const rows = groupBy(own, spotOf);
    const table = alignedRows([
      [
        "spot",
        ...rows[0].map(({ volatilityShift, volatilityShifts }) =>
          volatilityShift === 0 && !volatilityShifts
            ? "same volatility"
            : inPoints(volatilityShift, volatilityShifts, " points"),
        ),
      ],
      ...rows.map((row) => [
        spotOf(row[0]),
        ...row.map(
          ({ profit, profits, missing }) =>
            `${fixed(profits?.[currency ?? ""] ?? profit)}${missing.length > 0 ? "*" : ""}`,
        ),
      ]),
    ]);
    return `Profit${currency ? ` in ${printable(currency)}` : ""} ${own[0].days === 0 ? "at once" : `after ${own[0].days} day${own[0].days === 1 ? "" : "s"}`}\n\n${table}`;
  });
}

function describe({ positions, totals, scenarios }: Risk): string {
  const gains = positions.some(({ profit }) => profit !== undefined) ? ["since entry"] : [];
  const gainOf = ({ profit }: { profit?: number }): string[] =>
    gains.map(() => (profit === undefined ? "" : fixed(profit)));
  const each = alignedRows([
    ["position", "line", "quantity", "price", "volatility", ...HEADINGS, ...gains],
    ...positions.map((position) => [
      printable(position.name).slice(0, 40),
      String(position.line),
      significant(position.quantity, 10),
      position.price === undefined ? "" : significant(position.price, 6),
      position.volatility === undefined ? "" : percent(position.volatility),
      ...figuresOf(position),
      ...gainOf(position),
    ]),
  ]);
  const sums = alignedRows([
    ["underlying", ...HEADINGS, ...gains],
    ...totals.map((total) => [
      `${printable(total.underlying).slice(0, 40) || "all"}${total.currency ? ` (${printable(total.currency)})` : ""}${total.missing.length > 0 ? "*" : ""}`,
      ...figuresOf(total),
      ...gainOf(total),
    ]),
  ]);
  const units =
    "Delta is in shares and gamma in shares per 1 of spot. Theta is money a day; vega and rho are money a point (pt).";
  const lacking = scenarios.some(({ missing }) => missing.length > 0)
    ? ["* Lacks positions that could not be valued."]
    : [];
  return `${[`Positions\n\n${each}`, `Totals\n\n${sums}`, ...Object.keys(scenarios[0].profits ?? { "": 0 }).flatMap((currency) => scenarioTables(scenarios, currency)), units, ...lacking].join("\n\n")}\n`;
}

const CSV_COLUMNS = [
  ...[
    "line",
    "name",
    "underlying",
    "kind",
    "currency",
    "quantity",
    "multiplier",
    "type",
    "exercise",
    "strike",
    "expiry",
    "spot",
  ],
  ...["volatility", "price", ...EXPOSURES, "cost", "profit", "warnings", "error"],
] as (keyof ValuedPosition)[];

function asCsv({ positions }: Risk): string {
  const cellOf = (value: unknown): string =>
    csvCell(Array.isArray(value) ? value.join(" ") : (value as CellValue));
  return [CSV_COLUMNS, ...positions.map((position) => CSV_COLUMNS.map((name) => cellOf(position[name])))]
    .map((cells) => `${cells.join(",")}\n`)
    .join("");
}

const WRITERS = {
  table: describe,
  csv: asCsv,
  json: (risk: Risk): string => `${withoutControls(JSON.stringify(risk))}\n`,
};

export async function riskCommand(path: string, flags: Flags): Promise<number> {
  const [shifts, engineOptions] = [shiftsOf(flags), forColumns(engineOptionsOf(flags))];
  const { out } = flags as Partial<Record<string, string>>;
  // Unlike a book, a report is read by people, so a pipe gets the table too.
  const format = (flags.json ?? flags.format ?? out) ? formatOf(flags) : "table";
  if (out !== undefined) await checkOutput("out", out, inputsOf(flags, path));
  const sheet = await openSheetAt(path, "positions", flags);
  noteOnFile(sheet.notices);
  const risk = await withEngine(engineOptions, (engine) =>
    withProgress("Revaluing", (show) => riskOf(engine, sheet, { ...shifts, onProgress: show })),
  );
  const remarks = risk.positions.flatMap(({ line, name, error, notices = [] }) =>
    (error === undefined ? notices.map(worded) : [error]).map(
      (text) => `line ${line}${name && ` (${name})`}: ${text}`,
    ),
  );
  remarks.slice(0, MOST_REPORTED).forEach(note);
  if (remarks.length > MOST_REPORTED)
    note(`… and ${remarks.length - MOST_REPORTED} more, which --json lists.`);
  noteAll(risk.notices);
  const text = WRITERS[format](risk);
  if (out === undefined) process.stdout.write(text);
  else await writeWhole(out, (write) => write(text));
  return risk.scenarios.some(({ missing }) => missing.length > 0) ? 1 : 0;
}
