// The named products. To add one, list it here: its checks, flags and form follow.
import { asian } from "./named/asian.js";
import { autocallable } from "./named/autocallable.js";
import { basket } from "./named/basket.js";
import { cliquet } from "./named/cliquet.js";
import type { NamedProduct, ProductField } from "./named/definition.js";
import { lookback } from "./named/lookback.js";
import { note } from "./named/note.js";
import { bestOf, worstOf } from "./named/rainbow.js";
import { varianceSwap, volatilitySwap } from "./named/variance-swap.js";
import type { CommonTerms } from "./product.js";

export const NAMED_PRODUCTS = [
  asian,
  lookback,
  basket,
  bestOf,
  worstOf,
  cliquet,
  varianceSwap,
  volatilitySwap,
  autocallable,
  note,
] as unknown as readonly NamedProduct[];

/** What every product may say, and what each field is about. */
export const COMMON_FIELDS: Record<keyof CommonTerms, string> = {
  underlyings: "its assets, by their names in the market; by default all",
  currency: "what it pays in; by default the market's",
  issuer: "whose spread discounts it",
  calendar: "for its schedules and its lag, such as XNYS; by default those of its underlyings",
  paymentLag: "business days from a date to what it pays",
};

/** A named product and its fields. */
export interface ProductDescription {
  kind: string;
  about: string;
  /** False if it reads only the first asset. */
  takesSeveralAssets: boolean;
  fields: (ProductField & { name: string })[];
}

/** The named products and their fields, for building forms and help. */
export function describeProducts(): ProductDescription[] {
  return NAMED_PRODUCTS.map(({ kind, about, isSingle, fields }) => ({
    kind,
    about,
    takesSeveralAssets: !isSingle,
    fields: Object.entries<ProductField>(fields).map(([name, field]) => ({
      name,
      ...structuredClone(field),
    })),
  }));
}
