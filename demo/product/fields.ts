// The Product tab's fields. Those of a named product come from its description.
import { describeProducts, type ProductDescription } from "mesoprice";
import { FIELDS, listed, modelFields } from "../fields.js";
import type { Field, Values } from "../form.js";
import { inWords } from "../format.js";
import { textOf, textsOf } from "./texts.js";

export const PRODUCTS = describeProducts();
export const productOf = (kind: string): ProductDescription | undefined =>
  PRODUCTS.find((each) => each.kind === kind);

export const KIND: Field = {
  name: "kind",
  label: "Product",
  choices: { ...listed(...PRODUCTS.map(({ kind }) => kind)), script: "A script of your own" },
  isFullWidth: true,
};

const SCRIPT_FIELDS: Field[] = [
  {
    name: "terms",
    label: "Terms",
    about: "Constants, as JSON",
    placeholder: '{"strike": 100}',
    isFullWidth: true,
  },
  {
    name: "state",
    label: "State",
    about: "A path's variables with their first values, as JSON",
    placeholder: '{"sum": 0}',
    isFullWidth: true,
  },
  { name: "notional", label: "Notional", about: "Sets the default tolerance" },
];

function fieldOf(described: ProductDescription["fields"][number]): Field {
  const { name, about, form, isOptional } = described;
  const field = { name, label: inWords(name), about: about[0].toUpperCase() + about.slice(1) };
  if (described.form === "choice")
    return {
      name,
      label: field.label,
      choices: { ...(isOptional && { "": "Default" }), ...listed(...described.choices) },
    };
  if (form === "flag") return { ...field, choices: { "": "No", true: "Yes" } };
  if (form === "times") return { ...field, isFullWidth: true, placeholder: "3m, 6m, or every 1m until 1y" };
  return { ...field, ...(name === "strike" && about === "the strike" && { about: undefined }) };
}

/** A script's fields stand in for those of a kind that is not known, which is then refused by name. */
export const termFields = (kind: string): Field[] => productOf(kind)?.fields.map(fieldOf) ?? SCRIPT_FIELDS;

/** A product to start from, struck at the spot. With `isLeast`, only the fields that it cannot do without. */
export function exampleOf(kind: string, spot: number, isLeast = false): Values {
  const fields = productOf(kind)?.fields.filter(({ isOptional }) => !(isLeast && isOptional)) ?? [];
  const examples = textsOf(Object.fromEntries(fields.map(({ name, example }) => [name, example])));
  return examples.strike === "100" ? { ...examples, strike: textOf(Number(spot.toPrecision(3))) } : examples;
}

const typedIn = (field: Field): Field => ({
  ...field,
  isShown: (values) => !values.market && (field.isShown?.(values) ?? true),
});

export const MARKET_GROUPS: Record<string, Field[]> = {
  "": [
    { name: "market", label: "Market", choices: { "": "Type it in", fitted: "Fitted on the Chain tab" } },
    typedIn(FIELDS.rate),
    ...modelFields().map(typedIn),
  ],
};

export const RUN_GROUPS: Record<string, Field[]> = {
  "Dividends and dates…": [
    { ...FIELDS.dividends, about: "For every asset" },
    { ...FIELDS.date, placeholder: "today", isFullWidth: true },
    {
      name: "fixings",
      label: "Past fixings",
      placeholder: '[{"time": "2026-01-15", "spot": 98}]',
      isFullWidth: true,
    },
  ],
  "Numerical controls…": [
    { name: "paths", label: "Paths", placeholder: "auto" },
    { name: "tolerance", label: "Tolerance", placeholder: "auto" },
    { name: "seed", label: "Seed", placeholder: "1" },
    { name: "greeks", label: "Greeks", choices: { "": "Yes", false: "No" } },
    { name: "backend", label: "Back end", choices: { "": "The faster", gpu: "WebGPU", cpu: "CPU" } },
  ],
};
