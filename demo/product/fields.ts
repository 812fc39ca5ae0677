// The Product tab's fields. Those of a named product come from its description.
import { describeProducts, type ProductDescription } from "mesoprice";
import { FIELDS, listed, modelFields } from "../ui/fields.js";
import type { Field, Groups, Values } from "../ui/form.js";
import { inWords } from "../ui/format.js";
import { asValues, isRecord, parsedOr, textOf } from "./texts.js";

export const PRODUCTS = describeProducts();
export const productOf = (kind: string): ProductDescription | undefined =>
  PRODUCTS.find((each) => each.kind === kind);

export const KIND_GROUPS: Groups = {
  "": [
    {
      name: "kind",
      label: "Product",
      choices: { ...listed(...PRODUCTS.map(({ kind }) => kind)), script: "A script of your own" },
    },
    { name: "name", label: "Name", placeholder: "for its file" },
  ],
};

/** What every product may say. */
export const COMMON_FIELDS: Field[] = [
  { name: "underlyings", label: "Underlyings", placeholder: "all, or ABC, DEF", isFullWidth: true },
  { name: "currency", label: "Currency", placeholder: "the market's" },
  { name: "issuer", label: "Issuer" },
  { name: "calendar", label: "Calendar", placeholder: "such as XNYS" },
  { name: "paymentLag", label: "Payment lag", placeholder: "business days" },
];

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
  const field = {
    name,
    label: inWords(name.replace(/.*\./, "")),
    about: about[0].toUpperCase() + about.slice(1),
  };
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

/** Of a product with parts, so many of its other fields stay unfolded. */
const BASIC_TERMS = 4;

/** A script's fields stand in for those of a kind that is not known, which is then refused by name. */
export function termGroups(kind: string): Groups {
  const fields = productOf(kind)?.fields.map(fieldOf) ?? SCRIPT_FIELDS;
  const groups: Groups = { "": [] };
  const hasParts = fields.some(({ name }) => name.includes("."));
  fields.forEach((field, k) => {
    const [part, rest] = field.name.split(".");
    const isBasic = !hasParts || k < BASIC_TERMS;
    (groups[rest ? `${inWords(part)}…` : isBasic ? "" : "Limits on each asset…"] ??= []).push(field);
  });
  return { ...groups, "Underlyings, issuer and calendar…": COMMON_FIELDS };
}

/** The numbers that can be solved for. */
export function solveGroups(kind: string, terms: Values): Groups {
  const own = kind === "script" ? parsedOr(terms.terms ?? "") : undefined;
  const names = isRecord(own)
    ? Object.keys(own)
        .filter((name) => typeof own[name] === "number")
        .map((name) => `terms.${name}`)
    : (productOf(kind)?.fields ?? []).filter((field) => "min" in field).map(({ name }) => name);
  const choices = Object.fromEntries(names.map((name) => [name, termLabel(name)]));
  return {
    "Solve for a term…": [
      { name: "solve", label: "Term", choices: { "": "None", ...choices } },
      { name: "price", label: "At a price of", isShown: ({ solve }) => solve !== "" },
    ],
  };
}

export const termLabel = (path: string): string => inWords(path.replace(/^terms\./, "").replace(".", " "));

/** A product to start from, struck at the spot. With `isLeast`, only the fields that it cannot do without. */
export function exampleOf(kind: string, spot: number, isLeast = false): Values {
  const fields = productOf(kind)?.fields.filter(({ isOptional }) => !(isLeast && isOptional)) ?? [];
  const examples = asValues(Object.fromEntries(fields.map(({ name, example }) => [name, example])));
  return examples.strike === "100" ? { ...examples, strike: textOf(Number(spot.toPrecision(3))) } : examples;
}

const typedIn = (field: Field): Field => ({
  ...field,
  isShown: (values, texts) => !values.market && (field.isShown?.(values, texts) ?? true),
});

export const MARKET_GROUPS: Groups = {
  "": [
    {
      name: "market",
      label: "Market",
      choices: { "": "Type it in", fitted: "Fitted on the Chain tab", loaded: "From a file" },
    },
    typedIn(FIELDS.rate),
    ...modelFields().map(typedIn),
  ],
};

export const assetGroups = (usesVolatility: boolean): Groups => ({
  "": [
    { name: "name", label: "Name" },
    FIELDS.spot,
    { ...FIELDS.volatility, label: "Vol", isShown: () => usesVolatility },
    { ...FIELDS.dividendYield, label: "Yield" },
  ],
});

export const EVENT_GROUPS: Groups = {
  "": [{ name: "times", label: "Dates", placeholder: "3m, 6m, or every 1m until 1y" }],
};

export const RUN_GROUPS: Groups = {
  "Dividends and date…": [
    { ...FIELDS.dividends, about: "For every asset" },
    { ...FIELDS.date, placeholder: "the market's, or today", isFullWidth: true },
  ],
  "Numerical controls…": [
    { name: "paths", label: "Paths", placeholder: "auto" },
    { name: "tolerance", label: "Tolerance", placeholder: "auto" },
    { name: "seed", label: "Seed", placeholder: "1" },
    { name: "greeks", label: "Greeks", choices: { "": "Yes", false: "No" } },
    FIELDS.backend,
  ],
};
