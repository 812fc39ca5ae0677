// A product's result for a terminal.
import { isoDate } from "../../base/calendar/dates.js";
import { alignedRows, digitsThatHold, percent, significant } from "../../base/common/format.js";
import { TRADER_UNITS } from "../../base/common/trader-units.js";
import { clamp, sumOf } from "../../base/numerics/arrays.js";
import type { CashFlow, ProductGreeks, ProductResult } from "../../methods/paths/result.js";
import type { TermSheet } from "../../finance/products/flat-fields.js";
import { Dates } from "../../base/calendar/years.js";
import { withRows } from "./contract.js";
import { printable } from "./terminal.js";

const UNITS = { ...TRADER_UNITS, correlation: { divisor: 100, unit: "a point of all correlations" } };
const MOST_DATES = 40;

function greekRows({ greeks, greekErrors }: ProductResult, names: readonly string[]): string[][] {
  return Object.entries(greeks ?? {}).flatMap(([name, values]: [string, number | number[]]) => {
    const { divisor, unit } = UNITS[name as keyof ProductGreeks];
    const bounds = [greekErrors?.[name as keyof ProductGreeks] ?? 0].flat().map((bound) => bound / divisor);
    return [values]
      .flat()
      .map((value, k) => [
        Array.isArray(values) ? `${name}, ${names[k]}` : name,
        `${digitsThatHold(value / divisor, bounds[k])} ± ${significant(bounds[k], 2)} ${unit}`,
      ]);
  });
}

function flowTable({ cashFlows, errorEstimate }: ProductResult, calendar: Dates): string {
  const decimals = clamp(1 - Math.floor(Math.log10(errorEstimate || 0.01)), 2, 8);
  const rowOf = (flow: CashFlow, k: number): string[] => [
    isoDate(calendar.dayOf(flow.time)),
    flow.time.toFixed(3),
    flow.expected.toFixed(decimals),
    flow.presentValue.toFixed(decimals),
    percent(flow.probability),
    // What has not stopped by the last date ends there.
    percent(
      k + 1 < cashFlows.length
        ? flow.stopProbability
        : Math.max(0, 1 - sumOf(cashFlows.slice(0, k), (each) => each.stopProbability)),
    ),
  ];
  const rows = cashFlows.map(rowOf);
  if (rows.length > MOST_DATES)
    rows.splice(MOST_DATES / 2, rows.length - MOST_DATES, [`… ${rows.length - MOST_DATES} more`]);
  return alignedRows([
    ["date", "years", "expected", "present value", "chance of paying", "chance of ending"],
    ...rows,
  ]);
}

export function describeProduct(
  { product, market, date }: TermSheet,
  result: ProductResult,
  name?: string,
  firstRows: string[][] = [],
): string {
  const { price, errorEstimate, standardError, bounds, distribution, run } = result;
  const assets =
    product.underlyings?.map((each) => ({ name: each })) ?? ("assets" in market ? market.assets : [market]);
  const names = assets.map((asset, k) => printable(asset.name ?? `asset ${k + 1}`));
  const kind = `${product.kind}${"type" in product ? ` ${product.type}` : ""}${assets.length > 1 ? ` on ${assets.length} assets` : ""}`;
  const quantiles = [2, 4, 6]
    .map((k) => distribution.quantiles[k])
    .map(({ probability, value }) => `${percent(probability, 0)} below ${significant(value, 4)}`);
  const calendar = new Dates(date ?? undefined);
  const summary = withRows(name ? `${printable(name)} (${kind})` : kind[0].toUpperCase() + kind.slice(1), [
    ...firstRows,
    [
      "price",
      `${digitsThatHold(price, errorEstimate)} ± ${significant(errorEstimate, 2)} (standard error ${significant(standardError, 2)})`,
    ],
    ...(bounds
      ? [
          [
            "bounds",
            `${digitsThatHold(bounds.lower, errorEstimate)} to ${digitsThatHold(bounds.upper, errorEstimate)}`,
          ],
        ]
      : []),
    ...(result.dueToday ? [["due today", `${significant(result.dueToday, 8)}, beside the price`]] : []),
    ...greekRows(result, names),
    ["payout", `${quantiles.join(", ")}, in today's money`],
    ["as of", `${isoDate(calendar.dayOf(0))}${date ? "" : " (today; --date sets another)"}`],
    [
      "run",
      `${run.method}: ${run.paths.toLocaleString("en-US")} paths of ${run.steps} step${run.steps === 1 ? "" : "s"}, on ${run.backend}: ${run.adapter}`,
    ],
  ]);
  return result.cashFlows.length > 0 ? `${summary}\n${flowTable(result, calendar)}\n` : summary;
}
