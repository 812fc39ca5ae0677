import {
  type Contract,
  contractFromFields,
  type Engine,
  type FittedMarket,
  type PriceOptions,
} from "mesoprice";
import { byId, element, say } from "../dom.js";
import { withEngine } from "../engines.js";
import { fillInModel, namesIn, numbersIn } from "../fields.js";
import { Form, type Values } from "../form.js";
import { compact } from "../format.js";
import { keepInLink, valuesInLink } from "../link.js";
import type { PriceView } from "../tabs.js";
import { nextTask, Task, type Running } from "../task.js";
import { carriedMarket, neededMarket } from "../carried-market.js";
import { GROUPS, optionsOf } from "./fields.js";
import { PricePlots, type Sample } from "./plots.js";
import { PRESETS, REQUIRED_DEFAULTS } from "./presets.js";
import { showGreeks, showImplied, showResult } from "./quote.js";

const SHARES_OF_LIFE = [0, 0.5, 0.8, 0.95];
const PATHS = 5;

function firstValues(): Values {
  const { given, report } = valuesInLink("price", namesIn(GROUPS));
  say(byId("price-notice"), report);
  const backend = given.backend === "cpu" ? "cpu" : "";
  if (Object.keys(given).every((name) => name === "backend")) return { ...PRESETS["American put"], backend };
  const type = { c: "call", p: "put" }[given.type?.toLowerCase()] ?? given.type ?? REQUIRED_DEFAULTS.type;
  return {
    ...REQUIRED_DEFAULTS,
    ...(given.price && { volatility: "" }),
    ...given,
    type,
    backend,
  };
}

async function contractOf(engine: Engine, values: Values, signal: AbortSignal): Promise<Contract> {
  if (values.market) {
    const carried = neededMarket();
    return contractFromFields({ date: carried.date ?? undefined, ...values }, carried.market);
  }
  if (!values.price) return contractFromFields(values);
  const terms = contractFromFields({ ...values, volatility: 0 });
  return {
    ...terms,
    volatility: await engine.impliedVolatility(terms, numbersIn(values, ["price"]).price as number, {
      signal,
    }),
  };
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

export function start(): PriceView {
  const view = byId("price-view");
  const task = new Task(byId("price-status"));
  const plots = new PricePlots(byId("price-plots"));
  const host = byId<HTMLFormElement>("contract-form");
  const form = new Form(host, GROUPS, (name) => {
    const { preset, backend } = form.read();
    if (name === "preset" && preset) form.write({ ...PRESETS[preset], preset, backend });
    else form.set("preset", "");
    if (name === "model") fillInModel(form);
    const { volatility, price } = form.read();
    if (name === "model" && !volatility && !price) form.set("volatility", REQUIRED_DEFAULTS.volatility);
    say(byId("price-notice"), "");
    reprice();
  });
  // Each of the two takes the other's place.
  host.addEventListener("input", ({ target }) => {
    const other = { price: "volatility", volatility: "price" }[(target as HTMLInputElement).name];
    if (other) form.set(other, "");
  });
  host.append(element("button", { class: "primary" }, "Price again"));

  async function priceAndPlot(values: Values, running: Running): Promise<string> {
    const { signal, onProgress, describe } = running;
    await withEngine(values.backend === "cpu" ? "cpu" : "gpu", async (engine) => {
      const [contract, options] = [
        await contractOf(engine, values, signal),
        { ...optionsOf(values), signal, onProgress },
      ];
      const result = await engine.price(contract, options);
      signal.throwIfAborted();
      view.classList.remove("stale");
      showResult(contract, result, values.market && carriedMarket()?.name);
      showImplied(values.price ? (contract.volatility as number) : undefined);
      if (result.curve.spots.length === 1)
        return plots.clear("This model is priced on paths, which give no curves.");
      describe("Priced. Drawing the curves…");
      // Drawing all charts in one go would hold up the page.
      await nextTask(signal);
      plots.showValue(contract, result);
      const plain = { ...options, greeks: false };
      const exactMean = await engine.price(contract, { ...plain, method: "mean", greeks: true });
      signal.throwIfAborted();
      showGreeks(result, exactMean);
      const times = [...new Set(SHARES_OF_LIFE.map((share) => share * contract.expiry))];
      const simulation = await engine.simulate(contract, { ...plain, method: "mean", times, paths: PATHS });
      await nextTask(signal);
      plots.showSimulation(contract, simulation);
      const { realizations } = result.run;
      const samples = await smallerRuns(engine, contract, plain, realizations, running);
      await nextTask(signal);
      plots.showErrors([...samples, { ...result, realizations }], exactMean.price);
    });
    return values.market
      ? "Done. The fitted market stays in this window."
      : "Done. The address bar holds a link to this run.";
  }

  function reprice(): void {
    const values = form.read();
    keepInLink("price", Object.fromEntries(Object.entries(values).filter(([name]) => name !== "preset")));
    view.classList.add("stale");
    delete byId("price").dataset.price;
    say(byId("warnings"), "");
    form.review();
    void task.run("Pricing…", (running) =>
      form.guard("Not priced", () => priceAndPlot(values, running), running.signal),
    );
  }

  function useMarket({ market, expiries, fit }: FittedMarket, isAmerican: boolean): void {
    const { type, backend } = form.read();
    const isOnPaths = fit.model === "local-heston" || fit.model === "rough-bergomi";
    const expiry = `${Math.ceil(365 * expiries[expiries.length >> 1].expiry - 1e-6)}d`;
    form.write({
      ...REQUIRED_DEFAULTS,
      type,
      exercise: isAmerican && !isOnPaths ? "american" : "european",
      backend,
      market: "fitted",
      spot: String(market.spot),
      strike: String(Number(market.spot.toPrecision(3))),
      expiry,
    });
    reprice();
  }

  form.write(firstValues());
  reprice();
  return { useMarket };
}
