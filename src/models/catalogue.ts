import type { Model } from "./model.js";
import { MODELS } from "./registry.js";

export type ModelDescription = Pick<Model, "kind" | "title" | "parameters" | "usesVolatility">;

/** The values of `model.kind` and their parameters, for building forms. */
export function describeModels(): ModelDescription[] {
  return MODELS.map(({ kind, title, parameters, usesVolatility }) =>
    structuredClone({ kind, title, parameters, usesVolatility }),
  );
}
