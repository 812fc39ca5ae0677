// A book's result for people to read.
import { groupBy } from "../../base/common/collections.js";
import { alignedRows, percent, shortList, significant } from "../../base/common/format.js";
import { TRADER_UNITS } from "../../base/common/trader-units.js";
import { GREEK_NAMES } from "../../finance/contract/greeks.js";
import type { NamedMarket } from "../../finance/market/named-market.js";
import { largestRisks } from "../../jobs/risk/largest-risks.js";
import type { PortfolioRisk, TradeName } from "../../jobs/risk/portfolio.js";
import type { Shift } from "../../jobs/risk/shifts.js";
import { nameOf } from "../../jobs/risk/sums.js";
import type { Exposure } from "../../jobs/risk/value-positions.js";
import { printable } from "./terminal.js";

const HEADINGS = ["value", ...GREEK_NAMES.map((name) => TRADER_UNITS[name].heading)];

const fixed = (value: number): string =>
  (Math.round(100 * value) / 100 + 0).toLocaleString("en-US", { minimumFractionDigits: 2 });
const signed = (value: number): string => `${value > 0 ? "+" : ""}${significant(value, 4)}`;

function inPoints(shift: number, byTicker: Shift["spotShifts"], unit: string): string {
  const each = byTicker ? Object.entries(byTicker) : [["", shift] as const];
  return each.map(([ticker, own]) => `${printable(ticker)} ${signed(100 * own)}${unit}`.trim()).join(", ");
}

function figuresOf(exposure: Partial<Exposure>): string[] {
  if (exposure.value === undefined) return ["not valued"];
  return [
    fixed(exposure.value),
    ...GREEK_NAMES.map((name) => fixed((exposure[name] ?? 0) / TRADER_UNITS[name].divisor)),
  ];
}

/** A row for each shift of the spot, and a table for each number of days. */
function scenarioTables(scenarios: PortfolioRisk["scenarios"], currency?: string): string[] {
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

function describePositions({ positions, totals, scenarios }: PortfolioRisk): string {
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
  return `${[`Positions\n\n${each}`, `Totals\n\n${sums}`, ...Object.keys(scenarios[0]?.profits ?? { "": 0 }).flatMap((currency) => scenarioTables(scenarios, currency)), units, ...lacking].join("\n\n")}\n`;
}

const SHOWN = { risks: 8, barriers: 5, events: 8, positions: 60 };
const NEAR_BARRIER = 0.25;

const withBound = (value: number, bound: number): string =>
  `${fixed(value)}${bound >= 0.005 ? ` ± ${significant(bound, 2)}` : ""}`;
const short = (name: TradeName): string =>
  printable(typeof name === "number" ? `line ${name}` : name).slice(0, 40);
const lacks = ({ missing }: { missing: TradeName[] }): string =>
  missing.length > 0 ? `, without ${shortList(missing.map(short), 5)}` : "";

function headlines({ summary, positions, scenarios, valueAtRisk, explain }: PortfolioRisk): string {
  const [worst] = scenarios.toSorted((a, b) => a.profit - b.profit);
  const lines = [
    `Value of ${positions.filter(({ error }) => error === undefined).length} positions on ${summary.date}: ${withBound(summary.value, summary.errorEstimate)} ${summary.currency ?? ""}`.trim() +
      lacks(summary),
    explain &&
      `Profit since ${printable(explain.since)}: ${withBound(explain.profit, explain.errorEstimate)}${lacks(explain)}`,
    valueAtRisk &&
      `Value at risk, one day at ${significant(100 * valueAtRisk.confidence, 4)}%: ${withBound(valueAtRisk.value, valueAtRisk.errorEstimate)}; expected shortfall ${fixed(valueAtRisk.expectedShortfall)}${lacks(valueAtRisk)}`,
    worst &&
      `Worst scenario: ${withBound(worst.profit, worst.errorEstimate)} at spot ${inPoints(worst.spotShift, worst.spotShifts, "%")}, volatility ${inPoints(worst.volatilityShift, worst.volatilityShifts, " points")}${worst.days ? `, after ${worst.days} days` : ""}${lacks(worst)}`,
  ];
  return lines.filter(Boolean).join("\n");
}

const section = (title: string, header: string[], rows: string[][], more = 0): string[] =>
  rows.length > 0
    ? [
        `${title}\n\n${alignedRows([header, ...rows])}${more > 0 ? `\n  … and ${more} more, which --json and --out have` : ""}`,
      ]
    : [];

function describeBook(risk: PortfolioRisk, market: NamedMarket): string {
  const { positions, scenarios, explain, events } = risk;
  const risks = largestRisks(risk, market).slice(0, SHOWN.risks);
  const near = positions
    .filter(({ barrierDistance = Infinity }) => barrierDistance < NEAR_BARRIER)
    .sort((a, b) => Math.abs(a.barrierDistance as number) - Math.abs(b.barrierDistance as number));
  const hasMarks = positions.some(({ mark }) => mark !== undefined);
  const parts = [
    headlines(risk),
    ...section(
      "Largest risks",
      ["if", "profit"],
      risks.map(({ move, profit, errorEstimate }) => [printable(move), withBound(profit, errorEstimate)]),
    ),
    ...section(
      "Notes near a barrier",
      ["note", "fall to it", "value"],
      near
        .slice(0, SHOWN.barriers)
        .map((each) => [
          short(nameOf(each)),
          (each.barrierDistance as number) < 0 ? "below it" : percent(each.barrierDistance as number),
          fixed(each.value ?? 0),
        ]),
      near.length - SHOWN.barriers,
    ),
    ...section(
      "Next dates",
      ["trade", "date", "expected", "chance to end"],
      events
        .slice(0, SHOWN.events)
        .map(({ id, date, expected, stopProbability }) => [
          short(id),
          date,
          fixed(expected),
          percent(stopProbability, 0),
        ]),
      events.length - SHOWN.events,
    ),
    ...section(
      "The profit explained",
      ["cause", "profit"],
      (explain?.steps ?? []).map(({ cause, profit, errorEstimate }) => [
        cause,
        withBound(profit, errorEstimate),
      ]),
    ),
    ...scenarioTables(scenarios),
    ...section(
      "Positions",
      ["position", "quantity", "price", ...(hasMarks ? ["mark"] : []), "currency", "value"],
      positions
        .slice(0, SHOWN.positions)
        .map(({ id, line, name, quantity, price, mark, currency = "", value, errorEstimate = 0 }) => [
          short(id ?? (name || line)),
          significant(quantity, 10),
          ...[price, ...(hasMarks ? [mark] : [])].map((each) =>
            each === undefined ? "" : significant(each, 6),
          ),
          printable(currency),
          value === undefined ? "not valued" : withBound(value, errorEstimate),
        ]),
      positions.length - SHOWN.positions,
    ),
  ];
  return `${parts.join("\n\n")}\n`;
}

export const describeRisk = (risk: PortfolioRisk, market?: NamedMarket): string =>
  market ? describeBook(risk, market) : describePositions(risk);
