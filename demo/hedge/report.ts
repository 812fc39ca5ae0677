// Shows a hedge: its figures, and the lines of its charts.
import {
  type Contract,
  type Engine,
  hedge,
  type HedgeOptions,
  type HedgeResult,
  InputError,
  type SimulatedHedge,
} from "mesoprice";
import type { Line } from "../chart.js";
import { byId, element, say, stat } from "../dom.js";
import { figure, money, sentencesOf } from "../format.js";

export const TITLES = { optimal: "Least risk", delta: "Delta" };
const REBALANCES = [1, 2, 4, 8, 16, 32, 64, 128];
/** For the delta's risk at each of those, which no lattice gives. */
const FEW_PATHS = 40_000;

export function densityOf(
  { strategy, paths, histogram: { edges, counts } }: SimulatedHedge,
  colour: number,
): Line {
  const inner = [...counts.keys()].slice(1, -1).filter((k) => counts[k] > 0 && edges[k + 1] > edges[k]);
  const ys = inner.map((k) => counts[k] / paths / (edges[k + 1] - edges[k]));
  return {
    label: TITLES[strategy],
    colour,
    style: "area",
    xs: inner.map((k) => (edges[k] + edges[k + 1]) / 2),
    ys,
  };
}

export function showOptimum({
  capital,
  ratio,
  residualRisk,
  delta,
}: Pick<HedgeResult, "capital" | "ratio" | "residualRisk" | "delta">): void {
  byId("hedge-figures").replaceChildren(
    stat("Charge", figure(capital, 5)),
    stat("Hold", figure(ratio), "shares"),
    stat("Risk that is left", figure(residualRisk), "one deviation"),
    stat("Black-Scholes delta", figure(delta), "shares"),
  );
  byId("hedge-figures").classList.add("fresh");
}

export function showFigures({ rebalances, notices }: HedgeResult, runs: SimulatedHedge[]): void {
  const decimals = Math.max(2, Math.min(8, -Math.floor(Math.log10(runs[0].standardError))));
  const rows: Record<string, (run: SimulatedHedge) => number[]> = {
    "Mean profit": (run) => [run.mean, run.standardError],
    "Standard deviation": (run) => [run.standardDeviation, run.standardDeviationError],
    "1% make less than": ({ quantiles }) => [quantiles[1].value, quantiles[1].standardError],
    "Mean loss in the worst 5%": (run) => [run.expectedShortfall, run.expectedShortfallError],
  };
  const cells = (read: (typeof rows)[string]): HTMLElement[] =>
    runs.map((run) =>
      element(
        "td",
        {},
        read(run)
          .map((value) => money(value, decimals))
          .join(" ± "),
      ),
    );
  byId("hedge-table").replaceChildren(
    element(
      "thead",
      {},
      element(
        "tr",
        {},
        element("th", { scope: "col" }, "Simulated"),
        ...runs.map(({ strategy }) => element("th", { scope: "col" }, TITLES[strategy])),
      ),
    ),
    element(
      "tbody",
      {},
      ...Object.entries(rows).map(([title, read]) =>
        element("tr", {}, element("th", { scope: "row" }, title), ...cells(read)),
      ),
    ),
  );
  const [{ paths, run }] = runs;
  byId("hedge-facts").textContent =
    `${paths.toLocaleString("en-US")} paths of ${rebalances} rebalances each · ${run.adapter} · for one share, in today's money · ± is a standard error`;
  say(byId("hedge-warnings"), sentencesOf(notices));
}

/** It ends early where the lattice would grow too large. */
export async function riskLines(engine: Engine, contract: Contract, options: HedgeOptions): Promise<Line[]> {
  const results: HedgeResult[] = [];
  try {
    for (const rebalances of REBALANCES)
      results.push(
        await hedge(engine, contract, {
          ...options,
          rebalances,
          strategy: "delta",
          cost: 0,
          paths: FEW_PATHS,
        }),
      );
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  const xs = results.map(({ rebalances }) => rebalances);
  return [
    {
      label: TITLES.optimal,
      colour: 0,
      style: "line and dots",
      xs,
      ys: results.map(({ residualRisk }) => residualRisk),
    },
    {
      label: TITLES.delta,
      colour: 1,
      style: "dots",
      xs,
      ys: results.map(({ simulated }) => simulated.standardDeviation),
    },
  ];
}
