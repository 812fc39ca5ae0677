// The price form's fields.
import { FIELDS, listed, modelFields, modelIn } from "../ui/fields.js";
import type { Field, Groups, Values } from "../ui/form.js";
import { PRESETS } from "./presets.js";

const hasBarrier = ({ barrierKind }: Values): boolean => barrierKind !== "";
const isDouble = ({ barrierKind = "" }: Values): boolean => barrierKind.startsWith("double");

/** A fitted market takes the place of this field. */
const ofTheMarket = (field: Field): Field => ({
  ...field,
  isShown: (values, texts) => values.market === "" && (field.isShown?.(values, texts) ?? true),
});

export const GROUPS: Groups = {
  "": [
    {
      name: "preset",
      label: "Preset",
      choices: { "": "Choose…", ...listed(...Object.keys(PRESETS)) },
      isFullWidth: true,
    },
    {
      name: "market",
      label: "Market",
      choices: { "": "Type it in", fitted: "Fitted on the Chain tab" },
      isFullWidth: true,
      isShown: ({ market }) => market !== "",
    },
    FIELDS.type,
    { name: "exercise", label: "Exercise", choices: listed("european", "american", "bermudan") },
    {
      name: "exerciseTimes",
      label: "Exercise times",
      placeholder: "3m; 6m",
      isFullWidth: true,
      isShown: ({ exercise }) => exercise === "bermudan",
    },
    ofTheMarket(FIELDS.spot),
    FIELDS.strike,
    { ...FIELDS.expiry, isFullWidth: true },
    ...[
      { ...FIELDS.volatility, isShown: (values: Values) => modelIn(values)?.usesVolatility ?? true },
      { name: "price", label: "or a quoted price", isShown: ({ model }: Values) => model === "" },
      FIELDS.rate,
      FIELDS.dividendYield,
    ].map(ofTheMarket),
  ],
  "More terms and models…": [
    ofTheMarket(FIELDS.dividends),
    {
      name: "dividendModel",
      label: "Dividend model",
      choices: { "": "The spot drops", escrowed: "Escrowed" },
      isFullWidth: true,
      isShown: ({ dividends }) => Boolean(dividends),
    },
    FIELDS.date,
    ofTheMarket({ name: "underlying", label: "Underlying", choices: { "": "Spot", future: "Future" } }),
    {
      name: "payoffKind",
      label: "Payoff",
      choices: { "": "Vanilla", cash: "Cash digital", asset: "Asset digital" },
    },
    { name: "payoffAmount", label: "Cash paid", isShown: ({ payoffKind }) => payoffKind === "cash" },
    {
      name: "barrierKind",
      label: "Barrier",
      choices: { "": "None", ...listed("down-out", "up-out", "down-in", "up-in", "double-out", "double-in") },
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
      label: "Watched at",
      placeholder: "all times, or 3m; 6m",
      isFullWidth: true,
      isShown: hasBarrier,
    },
    ...modelFields().map(ofTheMarket),
  ],
  "Numerical controls…": [
    { name: "realizations", label: "Realizations", placeholder: "auto, up to 1e8" },
    { name: "process", label: "Process", choices: listed("folded", "uniform", "non-uniform", "sweep") },
    { name: "alpha", label: "Alpha (α)", placeholder: "auto" },
    { name: "seed", label: "Seed", placeholder: "1" },
    { name: "tolerance", label: "Tolerance", placeholder: "auto" },
    { name: "method", label: "Method", choices: { ensemble: "Ensemble", mean: "Exact mean" } },
    { name: "nodes", label: "Nodes", placeholder: "auto" },
    { name: "batches", label: "Batches", placeholder: "auto" },
    { name: "greeks", label: "Vega and rho", choices: { "": "Exact mean", true: "From the run" } },
    { name: "backend", label: "Back end", choices: { "": "WebGPU", cpu: "CPU" } },
  ],
};
