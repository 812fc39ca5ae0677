// How well fits meet real quotes, and hedges their references.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import references from "../test/fixtures/hedging.json";
import { markdownTable, significant } from "../src/base/common/format.js";
import {
  type Contract,
  type Engine,
  fitMarket,
  hedge,
  loadSheet,
  type ValuedRow,
  valueSheet,
} from "../src/node.js";
import { maxOf } from "../src/base/numerics/arrays.js";
import { share } from "./coverage.js";

function isClean({ quote = {}, result }: ValuedRow): boolean {
  const delta = Math.abs(result?.greeks.delta ?? 0);
  return (quote.bid ?? 0) > 0 && (quote.ask ?? 0) > (quote.bid ?? 0) && delta > 0.05 && delta < 0.5;
}

/** `source` is a file of European quotes, or FILE:TICKER for the Americans on one underlying. */
async function fitRow(engine: Engine, source: string): Promise<string[]> {
  const [, path, ticker] = /^(.*?)(?::([A-Z]+))?$/.exec(source) as string[];
  const sheet = await loadSheet(readFileSync(path), {
    name: path,
    exercise: ticker ? "american" : undefined,
  });
  sheet.rows = sheet.rows.filter(({ quote }) => !ticker || quote?.underlying === ticker);
  const clean: ValuedRow[] = [];
  for await (const row of valueSheet(engine, sheet, { curves: false })) if (isClean(row)) clean.push(row);
  const strikes = [...new Set(sheet.rows.map(({ quote }) => quote?.strike ?? 0))].sort((a, b) => a - b);
  const fifths = new Set(strikes.filter((_, k) => k % 5 === 2));
  const isFifth = ({ quote }: ValuedRow): boolean => fifths.has(quote?.strike ?? 0);
  const inside = async (fitted: ValuedRow[], judged: ValuedRow[]): Promise<string> => {
    const { market } = await fitMarket(engine, { ...sheet, rows: fitted });
    const results = await engine.priceAll(
      judged.map(({ contract }) => ({ ...(contract as Contract), ...market })),
      { method: "mean" },
    );
    return share(
      judged.map(
        ({ quote = {} }, k) =>
          (quote.bid as number) <= results[k].price && results[k].price <= (quote.ask as number),
      ),
    );
  };
  const unseen = await inside(
    sheet.rows.filter((row) => !isFifth(row)),
    clean.filter(isFifth),
  );
  return [ticker ?? basename(path), String(clean.length), await inside(sheet.rows, clean), unseen];
}

export async function fitTable(engine: Engine, sources: string[]): Promise<string> {
  const rows = [];
  for (const source of sources) rows.push(await fitRow(engine, source));
  return markdownTable(
    ["Quotes", "Clean", "Inside the spread", "Every fifth strike, left out of the fit"],
    rows,
  );
}

export async function hedgeTable(engine: Engine): Promise<string> {
  const misses: number[][] = [];
  for (const { contract, options, capital, ratio, residualRisk } of references) {
    const { simulated, ...found } = await hedge(engine, contract as Contract, options);
    misses.push([
      (found.capital - capital) / contract.strike,
      found.ratio - ratio,
      found.residualRisk / residualRisk - 1,
      simulated.mean / simulated.standardError,
      (simulated.standardDeviation - found.residualRisk) / simulated.standardDeviationError,
    ]);
  }
  const header = [
    "Capital / strike",
    "Ratio",
    "Residual risk, relative",
    "Mean profit, in standard errors",
    "Deviation against the lattice, likewise",
  ];
  return markdownTable(header, [
    header.map((_, k) => significant(maxOf(misses.map((row) => Math.abs(row[k]))), 2)),
  ]);
}
