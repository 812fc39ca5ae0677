import {
  type Contract,
  contractFromFields,
  digitsThatHold,
  type Greeks,
  type Engine,
  InputError,
  type PriceOptions,
  type PriceResult,
} from "mesoprice";
import { byId, compact, element, figure, say } from "../dom.js";
import { withEngine } from "../engines.js";
import { Form, type Values } from "../form.js";
import { type Running, Task } from "../task.js";
import { GROUPS, MODELS, optionsOf } from "./fields.js";
import { PricePlots, type Sample } from "./plots.js";
import { PRESETS, REQUIRED_DEFAULTS } from "./presets.js";

const SHARES_OF_LIFE = [0, 0.5, 0.8, 0.95];
const PATHS = 5;

function valuesInUrl(): Values {
  const given = Object.fromEntries(new URLSearchParams(location.search));
  const names = Object.values(GROUPS).flatMap((fields) => fields.map(({ name }) => name));
  if (!names.some((name) => name in given)) return PRESETS["American put"];
  return { ...REQUIRED_DEFAULTS, ...given, backend: given.backend === "cpu" ? "cpu" : "" };
}

function showResult(
  contract: Contract,
  { price, standardError, errorEstimate, greeks, greekErrors, run, warnings }: PriceResult,
): void {
  const { exercise = "european", type, barrier, model } = contract;
  const title = [
    exercise[0].toUpperCase() + exercise.slice(1),
    barrier?.kind,
    contract.payoff && `${contract.payoff.kind}-or-nothing`,
    type,
  ]
    .filter(Boolean)
    .join(" ");
  byId("contract-title").textContent = model
    ? `${title} · ${MODELS.find(({ kind }) => kind === model.kind)?.title}`
    : title;
  const output = byId("price");
  output.textContent = price.toFixed(Math.min(8, Math.max(2, 1 - Math.floor(Math.log10(errorEstimate)))));
  output.dataset.price = String(price);
  byId("error-bar").textContent =
    `± ${figure(errorEstimate, 2)} total (95%)${run.method === "ensemble" ? `, standard error ${figure(standardError, 2)}` : ""}`;
  const entries = Object.entries(greeks).map(([name, value]: [string, number]) => {
    const bound = greekErrors[name as keyof Greeks] ?? 0;
    const shown = element("dd", { title: `± ${figure(bound, 2)} (95%)` }, digitsThatHold(value, bound, 4));
    return element("div", {}, element("dt", {}, name), shown);
  });
  byId("greeks").replaceChildren(...entries);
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
      : `${method} · ${run.process} · ${size} · ${speed} · ${run.adapter}`;
  say(byId("warnings"), warnings.join(" "));
}

/** Smaller runs for the plot of error against N. Together they cost a third of the price's own. */
async function smallerRuns(
  engine: Engine,
  contract: Contract,
  options: PriceOptions,
  largest: number,
  { describe }: Running,
): Promise<Sample[]> {
  const samples: Sample[] = [];
  for (
    let realizations = Math.floor(largest / 4);
    realizations >= 4 && samples.length < (realizations < 32 ? 1 : 6);
    realizations = Math.floor(realizations / 4)
  ) {
    describe(`Priced. Measuring the error at N = ${compact(realizations)}…`);
    const { price, standardError } = await engine.price(contract, {
      ...options,
      realizations,
      seed: realizations,
    });
    samples.unshift({ realizations, price, standardError });
  }
  return samples;
}

export function startPriceView(): Task {
  const view = byId("price-view");
  const task = new Task(byId("price-status"));
  const plots = new PricePlots(byId("price-plots"));
  const host = byId<HTMLFormElement>("contract-form");
  const form = new Form(host, GROUPS, (name) => {
    const { preset, model, backend } = form.read();
    if (name === "preset" && preset) form.write({ ...PRESETS[preset], preset, backend });
    else form.set("preset", "");
    const parameters = name === "model" ? MODELS.find(({ kind }) => kind === model)?.parameters : undefined;
    for (const [parameter, { example }] of Object.entries(parameters ?? {}))
      form.set(parameter, String(example));
    if (name === "model" && !form.read().volatility) form.set("volatility", REQUIRED_DEFAULTS.volatility);
    reprice();
  });
  host.append(element("button", { class: "primary" }, "Price again"));

  async function priceAndPlot(values: Values, running: Running): Promise<string> {
    const { signal, onProgress, describe } = running;
    await withEngine(values.backend === "cpu" ? "cpu" : "gpu", async (engine) => {
      const [contract, options] = [contractFromFields(values), { ...optionsOf(values), signal, onProgress }];
      const result = await engine.price(contract, options);
      signal.throwIfAborted();
      view.classList.remove("stale");
      showResult(contract, result);
      describe("Priced. Drawing the curves…");
      // Drawing all charts in one go would hold up the page.
      await nextTask(signal);
      plots.showValue(contract, result);
      const plain = { ...options, greeks: false };
      const times = [...new Set(SHARES_OF_LIFE.map((share) => share * contract.expiry))];
      const simulation = await engine.simulate(contract, { ...plain, method: "mean", times, paths: PATHS });
      await nextTask(signal);
      plots.showSimulation(contract, simulation);
      const { realizations } = result.run;
      const samples = await smallerRuns(engine, contract, plain, realizations, running);
      const exactMean = await engine.price(contract, { ...plain, method: "mean" });
      await nextTask(signal);
      plots.showErrors([...samples, { ...result, realizations }], exactMean.price);
    });
    return "Done. The address bar holds a link to this run.";
  }

  function reprice(): void {
    const values = form.read();
    const linked = Object.entries(values).filter(([name]) => name !== "preset");
    history.replaceState(null, "", `?${new URLSearchParams(linked)}${location.hash}`);
    view.classList.add("stale");
    delete byId("price").dataset.price;
    say(byId("warnings"), "");
    form.explain();
    void task.run("Pricing…", (running) =>
      priceAndPlot(values, running).catch((error: unknown) => {
        if (running.signal.aborted || !(error instanceof InputError) || !form.explain(error)) throw error;
        throw new Error("Not priced: see the marked field.");
      }),
    );
  }

  form.write(valuesInUrl());
  reprice();
  return task;
}

async function nextTask(signal: AbortSignal): Promise<void> {
  await new Promise((resolve) => setTimeout(resolve));
  signal.throwIfAborted();
}
