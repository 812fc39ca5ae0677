// From the Hedge tab's values to both hedges, and the lines of their charts.
import {
  type Contract,
  contractFromFields,
  type Engine,
  hedge,
  type HedgeOptions,
  type HedgeResult,
  InputError,
  type SimulatedHedge,
} from "mesoprice";
import type { Running } from "../shell/run.js";
import type { Line, Picture } from "../ui/drawing.js";
import { numbersIn } from "../ui/fields.js";
import type { Values } from "../ui/form.js";

export interface Hedged extends Record<"profits" | "risks" | "ratios", Picture> {
  /** It is known before the paths end. */
  optimum: Pick<HedgeResult, "capital" | "ratio" | "residualRisk" | "delta">;
  results: HedgeResult[];
}

export const TITLES = { optimal: "Least risk", delta: "Delta" };
const REBALANCES = [1, 2, 4, 8, 16, 32, 64, 128];
/** For the delta's risk at each of those, which no lattice gives. */
const FEW_PATHS = 40_000;

function densityOf({ strategy, paths, histogram: { edges, counts } }: SimulatedHedge, colour: number): Line {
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

/** It ends early where the lattice would grow too large. */
async function riskLines(engine: Engine, contract: Contract, options: HedgeOptions): Promise<Line[]> {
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

export async function hedgeAndPlot(
  engine: Engine,
  values: Values,
  { signal, onProgress, describe, publish }: Running<Hedged>,
): Promise<string> {
  const contract = contractFromFields(values);
  const options: HedgeOptions = {
    ...numbersIn(values, ["rebalances", "cost", "drift", "paths", "seed"]),
    signal,
  };
  const results: HedgeResult[] = [];
  for (const strategy of ["optimal", "delta"] as const) {
    const report: HedgeOptions["onProgress"] = ({ fraction, secondsLeft, optimum }) => {
      if (optimum) publish({ optimum });
      onProgress({
        fraction: (results.length + fraction) / 2.2,
        ...(strategy === "delta" && { secondsLeft }),
      });
    };
    results.push(await hedge(engine, contract, { ...options, strategy, onProgress: report }));
  }
  const { spots: xs, ratios, deltas } = results[0].curve;
  const lines: Line[] = [
    { label: TITLES.optimal, colour: 0, xs, ys: ratios },
    { label: TITLES.delta, colour: 1, style: "dashed", xs, ys: deltas },
  ];
  publish({
    ...{ optimum: results[0], results, ratios: { lines, x: "Spot", y: "Shares" } },
    profits: {
      lines: results.map(({ simulated }, k) => densityOf(simulated, k)),
      x: "Profit",
      y: "Density",
      log: "y",
    },
  });
  describe("Hedged. Trying other numbers of rebalances…");
  publish({
    risks: {
      lines: await riskLines(engine, contract, options),
      x: "Rebalances",
      y: "Standard deviation",
      log: "x",
      fromZero: true,
    },
  });
  return "Done. The address bar holds a link to this run.";
}
