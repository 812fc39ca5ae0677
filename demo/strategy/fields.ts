import { FIELDS, listed } from "../ui/fields.js";
import type { Field, Groups, Values } from "../ui/form.js";

export const MARKET_GROUPS: Groups = {
  "Today's market": [
    FIELDS.spot,
    FIELDS.volatility,
    FIELDS.rate,
    { name: "exercise", label: "Exercise", choices: listed("american", "european") },
  ],
  "When it was entered": [
    { name: "entrySpot", label: "Spot at entry", placeholder: "as today" },
    { name: "entryDate", label: "Date of entry", placeholder: "as today" },
  ],
  "Dividends, date and multiplier…": [
    FIELDS.dividends,
    FIELDS.dividendYield,
    { ...FIELDS.date, label: "Today's date" },
    { name: "multiplier", label: "Multiplier", placeholder: "100" },
  ],
};

const isOption = ({ type }: Values): boolean => type !== "stock";

/** A leg shows these once it has them, even if they are cleared. */
export const OWN_FIELDS: Field[] = [
  { name: "paid", label: "Paid" },
  FIELDS.rate,
  { ...FIELDS.dividendYield, label: "Yield", placeholder: undefined },
  { name: "exercise", label: "Style", choices: { "": "Market's", ...listed("american", "european") } },
  { name: "basis", label: "× spot" },
  { name: "entrySpot", label: "Entry spot" },
];

export const LEG_GROUPS: Groups = {
  "": [
    { name: "side", label: "Side", choices: listed("buy", "sell") },
    { name: "quantity", label: "Quantity" },
    { name: "type", label: "Type", choices: listed("call", "put", "stock") },
    { ...FIELDS.strike, isShown: isOption },
    { ...FIELDS.expiry, label: "Expiry", isShown: isOption },
    { name: "price", label: "Price" },
    { ...FIELDS.volatility, label: "Vol", isShown: isOption },
    ...OWN_FIELDS.map((field): Field => ({ ...field, isShown: (_, texts) => field.name in texts })),
  ],
};
