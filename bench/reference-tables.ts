// Every reference contract at default options, by both methods, and the z-scores.
import { readFileSync } from "node:fs";
import { AMERICAN_PUT } from "../src/jobs/benchmark/measure.js";
import { markdownTable, significant } from "../src/base/common/format.js";
import type { Contract, Engine, Greeks, PriceResult } from "../src/node.js";
import { median } from "../src/base/numerics/statistics.js";
import { time } from "./rows.js";

interface Reference {
  contract: Contract;
  price: number;
  kind?: string;
  /** Its own uncertainty. */
  slack?: number;
  greeks?: Required<Greeks>;
}

const SEEDS = 300;
const METHODS = ["ensemble", "mean"] as const;

const load = (name: string): Reference[] =>
  JSON.parse(readFileSync(`test/fixtures/${name}.json`, "utf8")) as Reference[];

function featureOf({ kind, slack, contract: { model, barrier, dividends, exercise } }: Reference): string {
  return (
    (slack !== undefined ? kind?.replaceAll("-", " ") : undefined) ??
    model?.kind ??
    (barrier && "barrier") ??
    (dividends && "cash dividends") ??
    (exercise === "bermudan" ? "Bermudan" : "vanilla")
  );
}

export async function priceTable(engine: Engine): Promise<string> {
  const references = [
    "black-scholes",
    "hard-cases",
    "features",
    "models",
    "demanding",
    "terms",
    "terms-literature",
  ].flatMap(load);
  const priceRows = [];
  for (const feature of new Set(references.map(featureOf))) {
    const chosen = references.filter((reference) => featureOf(reference) === feature);
    for (const method of METHODS) {
      console.error(`Pricing ${feature} by ${method}…`);
      const results: PriceResult[] = [];
      for (const { contract } of chosen) results.push(await engine.price(contract, { method }));
      const errors = results.map(({ price }, i) => Math.abs(price - chosen[i].price));
      const relative = errors.map((error, i) => error / chosen[i].contract.strike);
      const times = results.map(({ run }) => run.milliseconds);
      const covered = errors.filter(
        (error, i) => error <= results[i].errorEstimate + (chosen[i].slack ?? 0),
      ).length;
      priceRows.push([
        feature,
        method,
        significant(median(relative), 2),
        significant(Math.max(...relative), 2),
        `${covered} of ${chosen.length}`,
        time(median(times)),
        time(Math.max(...times)),
      ]);
    }
  }
  return markdownTable(
    ["Contracts", "Method", "Median error", "Worst error", "Within errorEstimate", "Median time", "Longest"],
    priceRows,
  );
}

export async function greekTable(engine: Engine): Promise<string> {
  const GREEKS = ["delta", "gamma", "theta", "vega", "rho"] as const;
  const greekRows = [];
  for (const method of METHODS) {
    const chosen = load("greeks");
    const results = await engine.priceAll(
      chosen.map(({ contract }) => contract),
      { method, greeks: true },
    );
    const worst = (name: keyof Greeks): number =>
      Math.max(
        ...results.map(({ greeks }, i) =>
          Math.abs((greeks[name] ?? NaN) / (chosen[i].greeks?.[name] ?? NaN) - 1),
        ),
      );
    greekRows.push([method, ...GREEKS.map((name) => `${significant(100 * worst(name), 2)}%`)]);
  }
  return markdownTable(["Worst error", ...GREEKS], greekRows);
}

export async function scoreTable(engine: Engine): Promise<string> {
  const scoreRows = [];
  for (const exercise of ["european", "american"] as const) {
    const put = { ...AMERICAN_PUT, exercise };
    const { price: exact } = await engine.price(put, { method: "mean" });
    const scores = [];
    for (let seed = 0; seed < SEEDS; seed++) {
      const { price, standardError } = await engine.price(put, { seed });
      scores.push((price - exact) / standardError);
    }
    const mean = scores.reduce((a, b) => a + b) / SEEDS;
    const spread = Math.sqrt(scores.reduce((sum, z) => sum + (z - mean) ** 2, 0) / (SEEDS - 1));
    const million = await engine.price(put, { realizations: 1e6 });
    scoreRows.push([
      exercise,
      mean.toFixed(2),
      spread.toFixed(2),
      ((million.price - exact) / million.standardError).toFixed(2),
    ]);
  }
  return markdownTable(["Put", `Mean z, ${SEEDS} seeds`, "Spread", "z at a million realizations"], scoreRows);
}
