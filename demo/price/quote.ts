// The words and figures on the card with the price.
import { type PriceResult, TRADER_UNITS } from "mesoprice";
import { MODELS } from "../ui/fields.js";
import { count, figure, GREEK_NAMES, greekText, inWords } from "../ui/format.js";
import type { Stat } from "../ui/parts.js";
import type { Priced } from "./work.js";

const SHORT_UNITS = { delta: "", gamma: "", theta: "a day", vega: "a point", rho: "a point" };

/** `mean` gives those that the run itself lacks. */
export function greekStats(result: PriceResult, mean?: PriceResult): Stat[] {
  return GREEK_NAMES.flatMap((name) => {
    const { greeks, greekErrors } = result.greeks[name] === undefined && mean ? mean : result;
    const { divisor, unit } = TRADER_UNITS[name];
    // A model on paths has no exact mean to wait for.
    if (greeks[name] === undefined) return result.run.method === "paths" ? [] : { name, value: "…" };
    const source =
      greeks === result.greeks && !result.run.greeksByMean?.includes(name) ? "" : ", by the exact mean";
    return {
      name,
      value: greekText(name, greeks[name], greekErrors[name]),
      unit: SHORT_UNITS[name],
      title: `± ${figure((greekErrors[name] ?? 0) / divisor, 2)} ${unit} (95%)${source}`,
    };
  });
}

export function titleOf({ contract, marketName }: Partial<Priced>): string {
  if (!contract) return "Price";
  const { exercise = "european", type, barrier, payoff, model } = contract;
  const kind = [inWords(exercise), barrier?.kind, payoff && `${payoff.kind}-or-nothing`, type]
    .filter(Boolean)
    .join(" ");
  const market = marketName ?? MODELS.find((each) => each.kind === model?.kind)?.title;
  return [kind, `${figure(365 * contract.expiry, 4)} days`, market].filter(Boolean).join(" · ");
}

export function boundOf({ errorEstimate, errorParts, standardError, run }: PriceResult): string {
  const total = `± ${figure(errorEstimate, 2)} total (95%)`;
  if (run.realizations === 0) return total;
  if (!errorParts) return `${total}, standard error ${figure(standardError, 2)}`;
  return `${total}: ${figure(errorParts.sampling, 2)} sampling, ${figure(errorParts.grid, 2)} grid and dates`;
}

export function factsOf({ run }: PriceResult, tolerance?: number): string {
  if (run.method === "closed-form") return "Closed form: nothing is random here.";
  const seconds = Math.max(run.milliseconds, 0.01) / 1000;
  const facts =
    run.method === "paths"
      ? [`${count(run.realizations)} paths of ${run.steps} steps`, `${figure(seconds, 2)} s`]
      : [
          run.method === "ensemble" ? `Ensemble of ${count(run.realizations)} realizations` : "Exact mean",
          tolerance && `tolerance ${tolerance}, to suit them`,
          run.process,
          `${run.nodes} nodes × ${count(run.batches)} batch${run.batches === 1 ? "" : "es"}`,
          `${figure(seconds, 2)} s`,
          `${figure(run.nodeUpdates / seconds / 1e9, 2)} billion node updates/s`,
        ];
  return [...facts, run.adapter].filter(Boolean).join(" · ");
}
