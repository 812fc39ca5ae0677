// Whether a book's bounds hold: the same book under many seeds, against one run at a far tighter tolerance.
import { readFileSync } from "node:fs";
import { percent, significant } from "../src/base/common/format.js";
import { maxOf } from "../src/base/numerics/arrays.js";
import type { Engine } from "../src/engine/engine-type.js";
import type { Portfolio, PortfolioRisk, RiskOptions } from "../src/jobs/risk/portfolio.js";
import { riskOf } from "../src/jobs/risk/risk.js";

export const BOOK_COVERAGE_HEADER = ["Figures", "Judged", "Covered", "Worst error / bound"];

type Figures = Record<string, [value: number, bound: number][]>;

const figuresOf = ({
  summary,
  positions,
  sensitivities,
  scenarios,
  explain,
  valueAtRisk,
}: PortfolioRisk): Figures => ({
  "The book's value": [[summary.value, summary.errorEstimate]],
  "Notes' values": positions
    .filter(({ kind }) => kind === "product")
    .map(({ value = NaN, errorEstimate = 0 }) => [value, errorEstimate]),
  Sensitivities: sensitivities
    .filter(({ of }) => of !== "IDX")
    .map(({ value, errorEstimate }) => [value, errorEstimate]),
  Scenarios: scenarios.map(({ profit, errorEstimate }) => [profit, errorEstimate]),
  "Value at risk": valueAtRisk ? [[valueAtRisk.value, valueAtRisk.errorEstimate]] : [],
  "Profit explained": explain ? [[explain.profit, explain.errorEstimate]] : [],
});

export async function bookCoverage(engine: Engine, seed: number, seeds: number): Promise<string[][]> {
  const reference = JSON.parse(readFileSync("test/fixtures/portfolio.json", "utf8")) as Required<Portfolio> &
    Pick<RiskOptions, "history"> & { explain: Pick<RiskOptions, "previous"> };
  const { trades, market, history, explain } = reference;
  const options = {
    spotShifts: [-0.2, 0.1],
    volatilityShifts: [0, 0.05],
    history,
    confidence: 0.98,
    previous: explain.previous,
  };
  const truth = figuresOf(
    await riskOf(engine, { trades, market }, { ...options, seed: 1, tolerance: 1.5e-4 }),
  );
  const gaps: Record<string, number[]> = {};
  for (let k = 0; k < seeds; k++)
    for (const [name, figures] of Object.entries(
      figuresOf(await riskOf(engine, { trades, market }, { ...options, seed: seed + k, tolerance: 2e-3 })),
    ))
      (gaps[name] ??= []).push(
        ...figures.flatMap(([value, bound], i) =>
          bound > 0 ? Math.abs(value - truth[name][i][0]) / bound : [],
        ),
      );
  return Object.entries(gaps).map(([name, own]) => [
    name,
    String(own.length),
    percent(own.filter((gap) => gap <= 1).length / own.length),
    significant(maxOf(own), 2),
  ]);
}
