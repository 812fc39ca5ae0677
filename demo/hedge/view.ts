import { contractFromFields, type Engine, hedge, type HedgeOptions, type HedgeResult } from "mesoprice";
import { Chart } from "../chart.js";
import { byId, say } from "../dom.js";
import { withEngine } from "../engines.js";
import { FIELDS, fillInModel, modelFields, MODELS, namesIn, numbersIn } from "../fields.js";
import { type Field, Form, type Values } from "../form.js";
import { keepInLink, valuesInLink } from "../link.js";
import { type Running, Task } from "../task.js";
import { densityOf, riskLines, showFigures, showOptimum, TITLES } from "./report.js";

const GROUPS: Record<string, Field[]> = {
  "A European that you sell": [
    FIELDS.type,
    FIELDS.strike,
    FIELDS.spot,
    { ...FIELDS.expiry, label: "Expiry" },
    FIELDS.volatility,
    FIELDS.rate,
    { name: "rebalances", label: "Rebalances", placeholder: "daily" },
    { name: "cost", label: "Cost of a trade", placeholder: "0", isPercent: true },
  ],
  "The real world…": [
    { name: "drift", label: "Drift", placeholder: "rate less yield", isPercent: true },
    FIELDS.dividendYield,
    ...modelFields(MODELS.filter(({ kind }) => kind === "merton" || kind === "kou")),
  ],
  "Numerical controls…": [
    { name: "paths", label: "Paths", placeholder: "1,000,000" },
    { name: "seed", label: "Seed", placeholder: "1" },
    FIELDS.date,
  ],
};
const REQUIRED: Values = {
  type: "call",
  spot: "100",
  strike: "100",
  expiry: "30d",
  volatility: "0.2",
  rate: "0.04",
};
const EXAMPLE: Values = { model: "merton", intensity: "1", meanLogJump: "-0.1", jumpVolatility: "0.08" };

export function start(): void {
  const view = byId("hedge-view");
  const task = new Task(byId("hedge-status"));
  const profits = new Chart(
    "The seller's profit at expiry",
    "Both hedges on the same paths. The scale is logarithmic, to show the rare large losses.",
  );
  const risks = new Chart("Risk against rebalances", "Before costs. With jumps it levels off.");
  const ratios = new Chart("The hedge against the spot", "Shares to hold today.");
  byId("hedge-plots").append(profits.card, risks.card, ratios.card);
  const form = new Form(byId<HTMLFormElement>("hedge-form"), GROUPS, (name) => {
    if (name === "model") fillInModel(form);
    say(byId("hedge-notice"), "");
    rehedge();
  });

  async function hedgeAndPlot(
    engine: Engine,
    values: Values,
    { signal, onProgress, describe }: Running,
  ): Promise<string> {
    const contract = contractFromFields(values);
    const options: HedgeOptions = {
      ...numbersIn(values, ["rebalances", "cost", "drift", "paths", "seed"]),
      signal,
    };
    const results: HedgeResult[] = [];
    for (const strategy of ["optimal", "delta"] as const)
      results.push(
        await hedge(engine, contract, {
          ...options,
          strategy,
          onProgress({ fraction, secondsLeft, optimum }) {
            if (optimum && !signal.aborted) showOptimum(optimum);
            onProgress({
              fraction: (results.length + fraction) / 2.2,
              ...(strategy === "delta" && { secondsLeft }),
            });
          },
        }),
      );
    const [runs, { spots: xs, ratios: best, deltas }] = [
      results.map(({ simulated }) => simulated),
      results[0].curve,
    ];
    view.classList.remove("stale");
    showFigures(results[0], runs);
    profits.draw({ lines: runs.map(densityOf), x: "Profit", y: "Density", log: "y" });
    ratios.draw({
      lines: [
        { label: TITLES.optimal, colour: 0, xs, ys: best },
        { label: TITLES.delta, colour: 1, style: "dashed", xs, ys: deltas },
      ],
      x: "Spot",
      y: "Shares",
    });
    risks.clear("Waiting for the run.");
    describe("Hedged. Trying other numbers of rebalances…");
    risks.draw({
      lines: await riskLines(engine, contract, options),
      x: "Rebalances",
      y: "Standard deviation",
      log: "x",
      fromZero: true,
    });
    return "Done. The address bar holds a link to this run.";
  }

  function rehedge(): void {
    const values = form.read();
    keepInLink("hedge", values);
    view.classList.add("stale");
    byId("hedge-figures").classList.remove("fresh");
    form.review();
    void task.run("Hedging…", (running) =>
      form.guard(
        "Not hedged",
        () => withEngine("gpu", (engine) => hedgeAndPlot(engine, values, running)),
        running.signal,
      ),
    );
  }

  const { given, report } = valuesInLink("hedge", namesIn(GROUPS));
  say(byId("hedge-notice"), report);
  form.write({ ...REQUIRED, ...(Object.keys(given).length > 0 ? given : EXAMPLE) });
  rehedge();
}
