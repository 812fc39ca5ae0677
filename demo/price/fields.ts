// The price form's fields. Their names are the library's, and so are the URL's.
import { describeModels, type PriceOptions } from "mesoprice";
import type { Field, Values } from "../form.js";
import { PRESETS } from "./presets.js";

export const MODELS = describeModels();

const modelIn = ({ model }: Values): (typeof MODELS)[number] | undefined =>
  MODELS.find(({ kind }) => kind === model);
const listed = (...values: string[]): Record<string, string> =>
  Object.fromEntries(values.map((value) => [value, value[0].toUpperCase() + value.slice(1)]));
const inWords = (name: string): string =>
  name
    .replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
    .replace(/^./, (letter) => letter.toUpperCase());
const hasBarrier = ({ barrierKind }: Values): boolean => barrierKind !== "";
const isDouble = ({ barrierKind = "" }: Values): boolean => barrierKind.startsWith("double");

const parameterFields = [...new Set(MODELS.flatMap(({ parameters }) => Object.keys(parameters)))].map(
  (name): Field => ({
    name,
    label: inWords(name),
    isShown: (values) => name in (modelIn(values)?.parameters ?? {}),
  }),
);

export const GROUPS: Record<string, Field[]> = {
  Contract: [
    {
      name: "preset",
      label: "Preset",
      choices: { "": "Choose…", ...listed(...Object.keys(PRESETS)) },
      isFullWidth: true,
    },
    { name: "type", label: "Type", choices: listed("put", "call") },
    { name: "exercise", label: "Exercise", choices: listed("european", "american", "bermudan") },
    {
      name: "exerciseTimes",
      label: "Exercise times (years)",
      placeholder: "0.25; 0.5",
      isFullWidth: true,
      isShown: ({ exercise }) => exercise === "bermudan",
    },
    {
      name: "payoffKind",
      label: "Payoff",
      choices: { "": "Vanilla", cash: "Cash digital", asset: "Asset digital" },
    },
    { name: "underlying", label: "Underlying", choices: { "": "Spot", future: "Future" } },
    {
      name: "payoffAmount",
      label: "Cash paid",
      isFullWidth: true,
      isShown: ({ payoffKind }) => payoffKind === "cash",
    },
    { name: "spot", label: "Spot" },
    { name: "strike", label: "Strike" },
    { name: "expiry", label: "Expiry (years)" },
    {
      name: "volatility",
      label: "Volatility",
      placeholder: "0.2 or 20%",
      isShown: (values) => modelIn(values)?.usesVolatility ?? true,
    },
    { name: "rate", label: "Rate", placeholder: "0.05 or 5%" },
    { name: "dividendYield", label: "Dividend yield", placeholder: "0" },
    {
      name: "dividends",
      label: "Dividends (time:amount or time:share)",
      placeholder: "none, or 0.25:1; 0.75:2%",
      isFullWidth: true,
    },
    {
      name: "dividendModel",
      label: "Dividend model",
      choices: { "": "The spot drops", escrowed: "Escrowed" },
      isFullWidth: true,
      isShown: ({ dividends }) => Boolean(dividends),
    },
    {
      name: "barrierKind",
      label: "Barrier",
      choices: { "": "None", ...listed("down-out", "up-out", "down-in", "up-in", "double-out", "double-in") },
      isFullWidth: true,
    },
    {
      name: "barrierLevel",
      label: "Barrier level",
      isShown: (values) => hasBarrier(values) && !isDouble(values),
    },
    { name: "barrierLower", label: "Lower level", isShown: isDouble },
    { name: "barrierUpper", label: "Upper level", isShown: isDouble },
    { name: "barrierRebate", label: "Rebate", placeholder: "0", isShown: hasBarrier },
    {
      name: "barrierTimes",
      label: "Watched at (years)",
      placeholder: "all times, or 0.25; 0.5",
      isFullWidth: true,
      isShown: hasBarrier,
    },
    {
      name: "model",
      label: "Model",
      choices: { "": "Black-Scholes", ...Object.fromEntries(MODELS.map(({ kind, title }) => [kind, title])) },
      isFullWidth: true,
    },
    ...parameterFields,
  ],
  Run: [
    { name: "realizations", label: "Realizations", placeholder: "auto, up to 1e8" },
    { name: "process", label: "Process", choices: listed("folded", "uniform", "non-uniform", "sweep") },
    { name: "alpha", label: "Alpha (α)", placeholder: "auto" },
    { name: "seed", label: "Seed", placeholder: "1" },
    { name: "tolerance", label: "Tolerance", placeholder: "auto" },
    { name: "method", label: "Method", choices: { ensemble: "Ensemble", mean: "Exact mean" } },
    { name: "nodes", label: "Nodes", placeholder: "auto" },
    { name: "batches", label: "Batches", placeholder: "auto" },
    { name: "greeks", label: "Greeks", choices: { "": "Δ, Γ, Θ", true: "Also vega, rho" } },
    { name: "backend", label: "Back end", choices: { "": "WebGPU", cpu: "CPU" } },
  ],
};

/** A text that is no number stays as it is, for the engine to refuse by name. */
export function optionsOf(values: Values): PriceOptions {
  const options: Record<string, unknown> = {
    method: values.method,
    process: values.process,
    greeks: values.greeks === "true",
  };
  for (const name of ["realizations", "alpha", "seed", "tolerance", "nodes", "batches"].filter(
    (field) => field in values,
  )) {
    const number = Number(
      name === "realizations" ? values[name].replace(/[, _](?=\d{3}\b)/g, "") : values[name],
    );
    options[name] = Number.isNaN(number) ? values[name] : number;
  }
  return options;
}
