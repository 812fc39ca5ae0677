import type { SimulatedHedge } from "mesoprice";
import type { JSX } from "preact";
import { withEngine } from "../shell/engines.js";
import { linkedStore } from "../shell/link.js";
import { Run } from "../shell/run.js";
import { Chart } from "../ui/chart.js";
import { Form } from "../ui/form-view.js";
import { faultIn, fieldsIn, problemsOf, type Values } from "../ui/form.js";
import { count, decimalsFor, figure, money } from "../ui/format.js";
import { Grid, markedText, Notice, Stats, Status } from "../ui/parts.js";
import { wordsFor } from "../ui/words.js";
import { ACTIONS, GROUPS, LINKING } from "./state.js";
import { hedgeAndPlot, type Hedged, TITLES } from "./work.js";

const { state, act } = linkedStore("hedge", LINKING, ACTIONS);
const words = wordsFor(fieldsIn(GROUPS));
const run = new Run<Values, Hedged>(
  () => LINKING.toLink(state.value),
  (values, running) => withEngine("gpu", (engine) => hedgeAndPlot(engine, values, running)),
  { opening: "Hedging…" },
);

const ROWS: Record<string, (own: SimulatedHedge) => number[]> = {
  "Mean profit": (own) => [own.mean, own.standardError],
  "Standard deviation": (own) => [own.standardDeviation, own.standardDeviationError],
  "1% make less than": ({ quantiles }) => [quantiles[1].value, quantiles[1].standardError],
  "Mean loss in the worst 5%": (own) => [own.expectedShortfall, own.expectedShortfallError],
};

function Simulated({ results }: Pick<Hedged, "results">): JSX.Element {
  const hedges = results.map(({ simulated }) => simulated);
  const [{ standardError, paths, run: made }] = hedges;
  const decimals = Math.max(2, decimalsFor(standardError) - 1);
  const rows = Object.entries(ROWS).map(([title, read]) => [
    title,
    ...hedges.map((own) =>
      read(own)
        .map((value) => money(value, decimals))
        .join(" ± "),
    ),
  ]);
  return (
    <>
      <Grid
        id="hedge-table"
        heads={["Simulated", ...hedges.map(({ strategy }) => TITLES[strategy])]}
        rows={rows}
      />
      <p id="hedge-facts" class="muted facts">
        {count(paths)} paths of {results[0].rebalances} rebalances each · {made.adapter} · for one share, in
        today's money · ± is a standard error
      </p>
    </>
  );
}

export function View(): JSX.Element {
  const [{ texts, notice }, { optimum, results, profits, risks, ratios }] = [state.value, run.shown.value];
  const problems = problemsOf(GROUPS, texts, faultIn(run.error.value), words.reword);
  const stats = optimum && [
    { name: "Charge", value: figure(optimum.capital, 5) },
    { name: "Hold", value: figure(optimum.ratio), unit: "shares" },
    { name: "Risk that is left", value: figure(optimum.residualRisk), unit: "one deviation" },
    { name: "Black-Scholes delta", value: figure(optimum.delta), unit: "shares" },
  ];
  return (
    <div class={run.isStale.value ? "view stale" : "view"}>
      <div class="card">
        <Stats id="hedge-figures" stats={stats ?? []} isLarge />
        {results && <Simulated results={results} />}
        <Notice id="hedge-notice" text={notice} />
        <Notice id="hedge-warnings" text={words.sentences(run.fresh.value.results?.[0].notices)} />
        <Status
          id="hedge-status"
          run={run}
          words={words}
          marked={markedText("Not hedged", problems)}
          again="Hedge again"
        />
      </div>
      <Form
        id="hedge-form"
        class="card controls"
        groups={GROUPS}
        texts={texts}
        problems={problems}
        onType={act.type}
        onSubmit={run.start}
        opensFirst
      />
      <div id="hedge-plots" class="plots">
        <Chart
          title="The seller's profit at expiry"
          about="Both hedges on the same paths. The scale is logarithmic, to show the rare large losses."
          picture={profits}
        />
        <Chart
          title="Risk against rebalances"
          about="Before costs. With jumps it levels off."
          picture={risks}
        />
        <Chart title="The hedge against the spot" about="Shares to hold today." picture={ratios} />
      </div>
    </div>
  );
}
