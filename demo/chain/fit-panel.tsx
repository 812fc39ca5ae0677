// Fits a market to the open chain, draws it against the quotes, and hands it to another tab.
import { computed } from "@preact/signals";
import type { FittedMarket } from "mesoprice";
import type { JSX } from "preact";
import { carry } from "../shell/carried-market.js";
import { show } from "../shell/link.js";
import { Chart } from "../ui/chart.js";
import { figure } from "../ui/format.js";
import { downloadJson, Notice, Select, Status } from "../ui/parts.js";
import { words } from "./fields.js";
import { fitAt } from "./fit-report.js";
import { act, expiry, fitting, state } from "./runs.js";

const MODELS = Object.entries({
  ...{ local: "Local volatility", heston: "Heston", bates: "Bates", "local-heston": "Local-stochastic" },
  ...{ "rough-bergomi": "Rough Bergomi", merton: "Merton", kou: "Kou" },
});

const atExpiry = computed(
  () => fitting.fresh.value.fitted && fitAt(fitting.fresh.value.fitted, expiry.value),
);

async function handOver(fitted: FittedMarket, tab: "price" | "product"): Promise<void> {
  const { market, date, fit } = fitted;
  carry({
    market,
    date,
    name: `${fit.model} fit to ${state.peek().file?.name}, spot ${figure(market.spot, 6)}`,
  });
  if (tab === "price")
    (await import("../price/view.js")).act.useMarket(fitted, expiry.peek()?.isAmerican ?? false);
  else (await import("../product/view.js")).act.chooseMarket("fitted", market.spot);
  show(tab);
}

export function FitPanel(): JSX.Element {
  const { fitted } = fitting.fresh.value;
  return (
    <div id="fit" class="card">
      <h2>A market from these quotes</h2>
      <p class="actions">
        <Select
          id="fit-model"
          label="Model"
          value={state.value.model}
          choices={MODELS}
          onChoice={act.chooseModel}
        />
        <button id="run-fit" onClick={fitting.start}>
          Fit
        </button>
      </p>
      <Status id="fit-status" run={fitting} words={words} />
      {fitted && (
        <div id="fit-result">
          <Chart
            title="Bid, ask and fit"
            about="For the expiry that the table shows."
            picture={atExpiry.value?.picture}
            height={200}
          />
          <p id="fit-expiry" class="muted">
            {atExpiry.value?.text}
          </p>
          <Notice id="fit-warnings" text={words.sentences(fitted.fit.notices)} />
          <p class="actions">
            <button id="use-market" class="primary" onClick={() => void handOver(fitted, "price")}>
              Price with this market
            </button>
            <button id="use-for-product" onClick={() => void handOver(fitted, "product")}>
              Use it for a product
            </button>
            <button
              id="save-market"
              onClick={() => downloadJson("market.json", { ...fitted, smiles: undefined })}
            >
              Save market.json
            </button>
          </p>
        </div>
      )}
    </div>
  );
}
