// The card with the price and its Greeks.
import { type Contract, type PriceResult, TRADER_UNITS } from "mesoprice";
import { byId, say, stat } from "../dom.js";
import { MODELS } from "../fields.js";
import { figure, GREEK_NAMES, greekText, percent, sentencesOf } from "../format.js";

const SHORT_UNITS = { delta: "", gamma: "", theta: "a day", vega: "a point", rho: "a point" };

/** `mean` gives those that the run itself lacks. */
export function showGreeks(result: PriceResult, mean?: PriceResult): void {
  const entries = GREEK_NAMES.flatMap((name) => {
    const { greeks, greekErrors } = result.greeks[name] === undefined && mean ? mean : result;
    const { divisor, unit } = TRADER_UNITS[name];
    // A model on paths has no exact mean to wait for.
    if (greeks[name] === undefined) return result.run.method === "paths" ? [] : stat(name, "…");
    const source =
      greeks === result.greeks && !result.run.greeksByMean?.includes(name) ? "" : ", by the exact mean";
    return stat(
      name,
      greekText(name, greeks[name], greekErrors[name]),
      SHORT_UNITS[name],
      `± ${figure((greekErrors[name] ?? 0) / divisor, 2)} ${unit} (95%)${source}`,
    );
  });
  byId("greeks").replaceChildren(...entries);
}

export function showImplied(volatility: number | undefined): void {
  // When a quote was given, the volatility is the answer.
  byId("quote").classList.toggle("is-implied", volatility !== undefined);
  say(byId("implied"), volatility === undefined ? "" : `Implied volatility ${percent(volatility, 2)}`);
}

export function showResult(contract: Contract, result: PriceResult, marketName?: string): void {
  const { price, standardError, errorEstimate, run, notices } = result;
  const { exercise = "european", type, barrier, model } = contract;
  const title = [
    exercise[0].toUpperCase() + exercise.slice(1),
    barrier?.kind,
    contract.payoff && `${contract.payoff.kind}-or-nothing`,
    type,
  ]
    .filter(Boolean)
    .join(" ");
  const modelTitle = MODELS.find(({ kind }) => kind === model?.kind)?.title;
  byId("contract-title").textContent = [
    title,
    `${figure(365 * contract.expiry, 4)} days`,
    marketName ?? modelTitle,
  ]
    .filter(Boolean)
    .join(" · ");
  const output = byId("price");
  output.textContent = price.toFixed(Math.min(8, Math.max(2, 1 - Math.floor(Math.log10(errorEstimate)))));
  output.dataset.price = String(price);
  byId("error-bar").textContent =
    `± ${figure(errorEstimate, 2)} total (95%)${run.realizations > 0 ? `, standard error ${figure(standardError, 2)}` : ""}`;
  showGreeks(result);
  const seconds = Math.max(run.milliseconds, 0.01) / 1000;
  const size = `${run.nodes} nodes × ${run.batches.toLocaleString("en-US")} batch${run.batches === 1 ? "" : "es"}`;
  const speed = `${figure(seconds, 2)} s · ${figure(run.nodeUpdates / seconds / 1e9, 2)} billion node updates/s`;
  const method =
    run.method === "ensemble"
      ? `Ensemble of ${run.realizations.toLocaleString("en-US")} realizations`
      : "Exact mean";
  byId("run-facts").textContent =
    run.method === "closed-form"
      ? "Closed form: nothing is random here."
      : run.method === "paths"
        ? `${run.realizations.toLocaleString("en-US")} paths of ${run.steps} steps · ${figure(seconds, 2)} s · ${run.adapter}`
        : `${method} · ${run.process} · ${size} · ${speed} · ${run.adapter}`;
  say(byId("warnings"), sentencesOf(notices?.filter(({ code }) => code !== "likelyPercent")));
}
