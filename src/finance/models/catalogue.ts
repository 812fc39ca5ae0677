import type { Model } from "./model.js";
import { MODELS } from "./registry.js";

/** A model and the ranges of its parameters, for building forms and help. */
export type ModelDescription = Pick<
  Model,
  "kind" | "title" | "parameters" | "usesVolatility" | "takesLeverage"
>;

/** The values of `model.kind` and their parameters, for building forms. */
export function describeModels(): ModelDescription[] {
  return MODELS.map(({ kind, title, parameters, usesVolatility, takesLeverage }) =>
    structuredClone({ kind, title, parameters, usesVolatility, ...(takesLeverage && { takesLeverage }) }),
  );
}
