import type { JSX } from "preact";
import { carriedMarket } from "../shell/carried-market.js";
import { withEngine } from "../shell/engines.js";
import { linkedStore } from "../shell/link.js";
import { Run } from "../shell/run.js";
import { Chart } from "../ui/chart.js";
import { Form } from "../ui/form-view.js";
import { faultIn, fieldsIn, problemsOf } from "../ui/form.js";
import { decimalsFor, percent } from "../ui/format.js";
import { markedText, Notice, Stats, Status } from "../ui/parts.js";
import { wordsFor } from "../ui/words.js";
import { GROUPS } from "./fields.js";
import { boundOf, factsOf, greekStats, titleOf } from "./quote.js";
import { ACTIONS, LINKING } from "./state.js";
import { priceAndPlot, type Priced, type PriceInputs } from "./work.js";

export const { state, act } = linkedStore("price", LINKING, ACTIONS);
const words = wordsFor(fieldsIn(GROUPS));

const run = new Run<PriceInputs, Priced>(
  () => {
    const values = LINKING.toLink(state.value);
    return { values, fitted: values.market ? carriedMarket.value : undefined };
  },
  (inputs, running) =>
    withEngine(inputs.values.backend === "cpu" ? "cpu" : "gpu", (engine) =>
      priceAndPlot(engine, inputs, running),
    ),
  { opening: "Pricing…" },
);

const CHARTS = [
  ["value", "Value against spot", "The band is two standard errors wide each way; drag to zoom in."],
  ["times", "Curves at several times", "The exact mean, as expiry draws near."],
  ["boundary", "Early-exercise boundary", "Where exercise begins to pay."],
  ["paths", "Single realizations", "A larger α scatters them more."],
  ["error", "Error against N", "Sampling error falls as 1/√N."],
] as const;

export function View(): JSX.Element {
  const [{ texts, notice }, shown, fresh] = [state.value, run.shown.value, run.fresh.value];
  const { contract, result, isImplied } = shown;
  const problems = problemsOf(GROUPS, texts, faultIn(run.error.value), words.reword);
  return (
    <div class={run.isStale.value ? "view stale" : "view"}>
      <div id="quote" class={isImplied ? "card is-implied" : "card"}>
        <div class="headline">
          <div>
            <h2 id="contract-title">{titleOf(shown)}</h2>
            <p id="implied" aria-live="polite" hidden={!isImplied}>
              {isImplied && `Implied volatility ${percent(contract?.volatility as number, 2)}`}
            </p>
            <p aria-live="polite">
              <output id="price" class="answer" data-price={fresh.result?.price}>
                {result?.price.toFixed(decimalsFor(result.errorEstimate)) ?? "–"}
              </output>{" "}
              <span id="error-bar" class="muted">
                {result && boundOf(result)}
              </span>
            </p>
          </div>
          <Stats id="greeks" stats={result ? greekStats(result, shown.exactMean) : []} />
        </div>
        <p id="run-facts" class="muted facts">
          {result && factsOf(result, shown.tolerance)}
        </p>
        <Notice id="price-notice" text={notice} />
        <Notice
          id="warnings"
          text={words.sentences(fresh.result?.notices?.filter(({ code }) => code !== "likelyPercent"))}
        />
        <Status
          id="price-status"
          run={run}
          words={words}
          marked={markedText("Not priced", problems)}
          again="Price again"
        />
      </div>
      <Form
        id="contract-form"
        class="card controls"
        groups={GROUPS}
        texts={texts}
        problems={problems}
        onType={act.type}
        onSubmit={run.start}
        opensFirst
      />
      <div id="price-plots" class="plots">
        {CHARTS.map(([name, title, about]) => (
          <Chart title={title} about={about} picture={shown[name]} />
        ))}
      </div>
    </div>
  );
}
