import type { Linking } from "../shell/link-values.js";
import { FIELDS, modelFields, MODELS, typedInto } from "../ui/fields.js";
import { type Groups, namesIn, textsFor, type Values, valuesOf } from "../ui/form.js";

export const GROUPS: Groups = {
  "A European that you sell": [
    FIELDS.type,
    FIELDS.strike,
    FIELDS.spot,
    { ...FIELDS.expiry, label: "Expiry" },
    FIELDS.volatility,
    FIELDS.rate,
    { name: "rebalances", label: "Rebalances", placeholder: "daily" },
    { name: "cost", label: "Cost of a trade", placeholder: "0", isPercent: true },
  ],
  "The real world…": [
    { name: "drift", label: "Drift", placeholder: "rate less yield", isPercent: true },
    FIELDS.dividendYield,
    ...modelFields(MODELS.filter(({ kind }) => kind === "merton" || kind === "kou")),
  ],
  "Numerical controls…": [
    { name: "paths", label: "Paths", placeholder: "1,000,000" },
    { name: "seed", label: "Seed", placeholder: "1" },
    FIELDS.date,
  ],
};
const REQUIRED: Values = {
  type: "call",
  spot: "100",
  strike: "100",
  expiry: "30d",
  volatility: "0.2",
  rate: "0.04",
};
const EXAMPLE: Values = { model: "merton", intensity: "1", meanLogJump: "-0.1", jumpVolatility: "0.08" };

export interface HedgeState {
  texts: Values;
  notice: string;
}

export const ACTIONS = {
  type: ({ texts }: HedgeState, name: string, text: string): HedgeState => ({
    texts: typedInto(texts, name, text),
    notice: "",
  }),
};

export const LINKING: Linking<HedgeState> = {
  keys: namesIn(GROUPS),
  fromLink: (given, notice) => ({
    texts: textsFor(GROUPS, { ...REQUIRED, ...(Object.keys(given).length > 0 ? given : EXAMPLE) }),
    notice,
  }),
  toLink: ({ texts }) => valuesOf(GROUPS, texts),
};
