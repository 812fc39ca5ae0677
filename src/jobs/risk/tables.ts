// A book's result as flat tables, for CSV and for workbooks.
import { isObject } from "../../base/common/schemas.js";
import type { CellValue } from "../../data/sheets/output.js";
import type { NamedTable } from "../../data/sheets/workbook-output.js";
import type { PortfolioRisk } from "./portfolio.js";
import { nameOf } from "./sums.js";
import { EXPOSURES } from "./value-positions.js";

const POSITION_COLUMNS = [
  ..."line name underlying kind currency quantity multiplier type exercise strike expiry spot volatility price".split(
    " ",
  ),
  ...EXPOSURES,
  ..."cost profit warnings error".split(" "),
];

function cellOf(value: unknown): CellValue {
  if (Array.isArray(value)) return value.join(value.some((item) => /[.!]$/.test(String(item))) ? " " : "; ");
  return isObject(value) ? JSON.stringify(value) : (value as CellValue);
}

function tableOf(name: string, items: readonly object[], columns: readonly string[]): NamedTable {
  return {
    name,
    rows: [
      [...columns],
      ...items.map((item) => columns.map((column) => cellOf((item as Record<string, unknown>)[column]))),
    ],
  };
}

/** Positions come first. Lists that are empty are left out. */
export function riskTables(risk: PortfolioRisk): NamedTable[] {
  const { summary, positions, totals, sensitivities, scenarios, valueAtRisk, explain, events, warnings } =
    risk;
  const [label, bounded] = [
    ["greek", "of", "with", "expiry", "value", "errorEstimate"],
    ["errorEstimate", "missing"],
  ];
  const headline = [
    { ...summary, figure: "value" },
    ...(valueAtRisk
      ? [
          { ...valueAtRisk, figure: "valueAtRisk" },
          { ...valueAtRisk, figure: "expectedShortfall", value: valueAtRisk.expectedShortfall },
        ]
      : []),
    ...(explain ? [{ ...explain, figure: "profit", value: explain.profit, date: explain.since }] : []),
  ].map((row) => ({ ...row, currency: summary.currency }));
  const ofTrades = summary.date === undefined ? [] : ["id", "mark", "barrierDistance", "method", "backend"];
  return [
    tableOf("positions", positions, [...POSITION_COLUMNS, ...ofTrades]),
    tableOf("summary", headline, ["figure", "value", ...bounded, "currency", "date", "confidence"]),
    tableOf("totals", totals, ["underlying", "currency", ...EXPOSURES, "profit", "missing"]),
    tableOf("sensitivities", sensitivities, [...label, "missing"]),
    tableOf(
      "sensitivities by position",
      positions.flatMap((position) =>
        (position.sensitivities ?? []).map((each) => ({ ...each, id: nameOf(position) })),
      ),
      ["id", ...label],
    ),
    tableOf("scenarios", scenarios, [
      "spotShift",
      "volatilityShift",
      "days",
      "profit",
      ...bounded,
      "spotShifts",
      "volatilityShifts",
      "profits",
    ]),
    tableOf("valueAtRisk", valueAtRisk?.days ?? [], ["date", "profit", "errorEstimate"]),
    tableOf("explain", explain?.steps ?? [], ["cause", "profit", "errorEstimate"]),
    tableOf("events", events, ["id", "date", "expected", "errorEstimate", "stopProbability"]),
    tableOf(
      "warnings",
      warnings.map((warning) => ({ warning })),
      ["warning"],
    ),
  ].filter(({ rows }, k) => k === 0 || rows.length > 1);
}
