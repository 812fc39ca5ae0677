// The named products. To add one, list it here: its checks, flags and form follow.
import { asian } from "./named/asian.js";
import { autocallable } from "./named/autocallable.js";
import { basket } from "./named/basket.js";
import { cliquet } from "./named/cliquet.js";
import type { NamedProduct, ProductField } from "./named/definition.js";
import { lookback } from "./named/lookback.js";
import { bestOf, worstOf } from "./named/rainbow.js";
import { varianceSwap, volatilitySwap } from "./named/variance-swap.js";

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
] as readonly NamedProduct[];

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
