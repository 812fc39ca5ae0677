import { InputError } from "../../base/common/errors.js";
import { alignedRows, percent, significant } from "../../base/common/format.js";
import { metered } from "../../base/common/progress.js";
import { clamp } from "../../base/numerics/arrays.js";
import { loadHistory } from "../../data/files/history.js";
import type { Contract } from "../../finance/models/registry.js";
import { hedge, type HedgeResult, type SimulatedHedge } from "../../jobs/hedge/hedge.js";
import { returnsOf } from "../../jobs/hedge/returns.js";
import { checkedOptions, type HedgeOptions, logCarryOf } from "../../jobs/hedge/setting.js";
import { type Chart, chartsToSvg } from "../../jobs/paper/svg-chart.js";
import { contractOf, headingOf, noteWarnings } from "./contract.js";
import { checkOutput, readInput, writeWhole } from "./file-io.js";
import { engineOptionsOf, type Flags, flagValuesOf, HEDGE_FLAGS } from "./flags.js";
import { inputsOf, sheetOptionsOf } from "./open-sheet.js";
import { note, noteOnFile, withProgress } from "./terminal.js";
import { withEngine } from "./with-engine.js";

const TITLES = { optimal: "least risk", delta: "Black-Scholes delta" };

/** The options with the history's returns. Its mean is a poor guess of the future's, so it is kept only when asked for. */
async function withHistory(
  path: string,
  flags: Flags,
  contract: Contract,
  options: HedgeOptions,
): Promise<HedgeOptions> {
  const history = await readInput(path)
    .then((data) => loadHistory(data, sheetOptionsOf(undefined, path, flags)))
    .catch((error: unknown) => {
      throw error instanceof InputError && error.field === "file"
        ? new InputError("history", path, error.problem)
        : error;
    });
  const { returns, rebalances, drift: own, notes } = returnsOf(history, contract.expiry, options.rebalances);
  const drift = flags.drift === "history" ? own : (options.drift ?? logCarryOf(contract) / contract.expiry);
  const fate =
    flags.drift === "history"
      ? "was kept"
      : `was ${options.drift === undefined ? "removed, for rate less yield" : "replaced by the drift"}, ${percent(drift)}. To keep it, set --drift history`;
  noteOnFile([...history.notes, ...notes]);
  note(`The sample's mean, a growth of ${percent(own)} a year, ${fate}.`);
  return { ...options, returns, rebalances, drift };
}

function describe(
  contract: Contract,
  { capital, ratio, residualRisk, delta, rebalances }: HedgeResult,
  runs: SimulatedHedge[],
  cost = 0,
): string {
  const decimals = clamp(1 - Math.floor(Math.log10(runs[0].standardError)), 2, 10);
  const withError = (value: number, error: number): string =>
    [value, error].map((number) => number.toFixed(decimals)).join(" ± ");
  const line = (title: string, cell: (run: SimulatedHedge) => string): string[] => [title, ...runs.map(cell)];
  const [{ paths, quantiles, run }] = runs;
  const table = alignedRows([
    line("", ({ strategy }) => TITLES[strategy]),
    line("shares to hold now", ({ strategy }) => (strategy === "optimal" ? ratio : delta).toFixed(4)),
    line("mean profit", ({ mean, standardError }) => withError(mean, standardError)),
    line("standard deviation", (each) => withError(each.standardDeviation, each.standardDeviationError)),
    ...[1, 2, 4, 6].map((k) =>
      line(`${percent(quantiles[k].probability, 0)} of paths make less than`, (each) =>
        withError(each.quantiles[k].value, each.quantiles[k].standardError),
      ),
    ),
    line("mean loss in the worst 5%", (each) =>
      withError(each.expectedShortfall, each.expectedShortfallError),
    ),
  ]);
  return `${headingOf(contract)}; sold, and hedged ${rebalances === 1 ? "once" : `${rebalances} times`}

  capital        ${significant(capital, 5)}  (to charge, before costs)
  residual risk  ${significant(residualRisk, 4)}  (least standard deviation of the profit)

${table}

  Money is today's, for an option on one share; ± is a standard error. Cost: ${significant(100 * cost)}% of the value traded.
  ${paths.toLocaleString("en-US")} paths each, on ${run.backend}: ${run.adapter}
`;
}

function chartsOf({ curve }: HedgeResult, runs: SimulatedHedge[]): Chart[] {
  const against = (values: number[]): [number, number][] => curve.spots.map((spot, i) => [spot, values[i]]);
  const densityOf = ({ histogram: { edges, counts }, paths }: SimulatedHedge): [number, number][] =>
    counts
      .slice(1, -1)
      .flatMap((count, k) =>
        count > 0 && edges[k + 2] > edges[k + 1]
          ? [[(edges[k + 1] + edges[k + 2]) / 2, count / paths / (edges[k + 2] - edges[k + 1])]]
          : [],
      );
  return [
    {
      title: "The seller's profit at expiry",
      subtitle: runs
        .map(
          ({ strategy, standardDeviation }) =>
            `${TITLES[strategy]}: deviation ${significant(standardDeviation)}`,
        )
        .join("; "),
      x: { label: "Profit, in today's money" },
      y: { label: "Density", log: true },
      series: runs.map((run) => ({ label: TITLES[run.strategy], marks: "line", points: densityOf(run) })),
    },
    {
      title: "The hedge today",
      subtitle: "Shares for each option sold",
      x: { label: "Spot" },
      y: { label: "Shares" },
      series: [
        { label: TITLES.optimal, marks: "line", points: against(curve.ratios) },
        { label: TITLES.delta, marks: "dashes", points: against(curve.deltas) },
      ],
    },
  ];
}

export async function hedgeCommand(flags: Flags): Promise<number> {
  const { history, plot } = flags as Partial<Record<string, string>>;
  const given = checkedOptions(
    flagValuesOf(history && flags.drift === "history" ? { ...flags, drift: undefined } : flags, HEDGE_FLAGS),
  );
  const engineOptions = engineOptionsOf(flags);
  // Returns take the place of a market's volatility and model.
  const contract = await contractOf(
    history && flags.model === undefined
      ? { ...flags, model: "black-scholes", volatility: flags.volatility ?? "0" }
      : flags,
  );
  if (plot !== undefined) await checkOutput("plot", plot, inputsOf(flags));
  const options = history && contract.expiry > 0 ? await withHistory(history, flags, contract, given) : given;
  const strategies = ["optimal", "delta"] as const;
  const results = await withEngine(engineOptions, (engine) =>
    withProgress("Hedging", async (show) => {
      const [done, report] = [[] as HedgeResult[], metered(show)];
      for (const strategy of strategies)
        done.push(
          await hedge(engine, contract, {
            ...options,
            strategy,
            onProgress: ({ fraction }) => report({ fraction: (done.length + fraction) / 2 }),
          }),
        );
      return done;
    }),
  );
  const runs = results.map(({ simulated }) => simulated);
  const [chosen, other] = options.strategy === "delta" ? results.toReversed() : results;
  noteWarnings(chosen, contract);
  if (plot !== undefined) await writeWhole(plot, (write) => write(chartsToSvg(chartsOf(chosen, runs), 1)));
  process.stdout.write(
    flags.json
      ? `${JSON.stringify({ ...chosen, compared: other.simulated })}\n`
      : describe(contract, chosen, runs, options.cost),
  );
  return 0;
}
