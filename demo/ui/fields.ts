// Fields that several forms have. Their names are the library's, and so are a link's.
import { describeModels } from "mesoprice";
import type { Field, Values } from "./form.js";
import { inWords } from "./format.js";

export const MODELS = describeModels();

export const modelIn = ({ model }: Values): (typeof MODELS)[number] | undefined =>
  MODELS.find(({ kind }) => kind === model);
export const listed = (...values: string[]): Record<string, string> =>
  Object.fromEntries(values.map((value) => [value, value[0].toUpperCase() + value.slice(1)]));

export const FIELDS = {
  type: { name: "type", label: "Type", choices: listed("put", "call") },
  spot: { name: "spot", label: "Spot" },
  strike: { name: "strike", label: "Strike" },
  expiry: { name: "expiry", label: "Expiry (30d, date or years)", placeholder: "30d" },
  date: { name: "date", label: "Count dates from", placeholder: "now" },
  volatility: { name: "volatility", label: "Volatility", isPercent: true },
  rate: { name: "rate", label: "Rate", isPercent: true },
  dividendYield: { name: "dividendYield", label: "Dividend yield", placeholder: "0", isPercent: true },
  dividends: {
    name: "dividends",
    label: "Dividends (when:amount)",
    placeholder: "none, or 30d:1; 2027-03-19:2%",
    isFullWidth: true,
  },
  backend: { name: "backend", label: "Back end", choices: { "": "The faster", gpu: "WebGPU", cpu: "CPU" } },
} satisfies Record<string, Field>;

/** A choice among these models, and their parameters. */
export function modelFields(models = MODELS): Field[] {
  const choices = {
    "": "Black-Scholes",
    ...Object.fromEntries(models.map(({ kind, title }) => [kind, title])),
  };
  const names = new Set(models.flatMap(({ parameters }) => Object.keys(parameters)));
  return [
    { name: "model", label: "Model", choices, isFullWidth: true },
    ...[...names].map((name): Field => ({
      name,
      label: inWords(name),
      isShown: (values) => name in (modelIn(values)?.parameters ?? {}),
    })),
  ];
}

/** The texts after one field is typed in. Choosing a model fills in its parameters. */
export function typedInto(texts: Values, name: string, text: string): Values {
  const parameters = Object.entries((name === "model" && modelIn({ model: text })?.parameters) || {});
  return {
    ...texts,
    [name]: text,
    ...Object.fromEntries(parameters.map(([own, { example }]) => [own, String(example)])),
  };
}

/** Only these take thousands marks: a price of 1,500 may mean one and a half. */
const LARGE_COUNTS = ["realizations", "paths"];

/** Those of the named values that are given, as numbers. A text that is no number stays, for the library to refuse by name. */
export function numbersIn(values: Values, names: string[]): Record<string, unknown> {
  const numberOf = (name: string): unknown => {
    const text = values[name];
    const digits = LARGE_COUNTS.includes(name)
      ? text.replace(/(?<=^[1-9][\d, _]*)[, _](?=\d{3}\b)/g, "")
      : text;
    const number = Number(digits.replace(/\s*%$/, "e-2"));
    return Number.isNaN(number) ? text : number;
  };
  return Object.fromEntries(names.filter((name) => name in values).map((name) => [name, numberOf(name)]));
}
