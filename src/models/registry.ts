import { InputError } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { type ContractUnder, numbersOf } from "../contract/contract.js";
import type { Problem } from "../contract/problem.js";
import { bates } from "./bates.js";
import { blackScholes, blackScholesPaths } from "./black-scholes.js";
import { escrowed } from "./escrowed.js";
import { heston } from "./heston.js";
import { hullWhite } from "./hull-white.js";
import { kou } from "./kou.js";
import { localVolatility, localVolatilityPaths } from "./local-volatility.js";
import { merton } from "./merton.js";
import type { Dynamics, Model } from "./model.js";
import type { PathAsset, PathModel } from "./path-model.js";
import { withBarriers } from "./with-barriers.js";

/** To add a model, list it here. Types, validation, flags, book columns and the page's form follow. */
const REGISTERED = [merton, kou, heston, hullWhite, bates] as const;

type ParametersOf<M> =
  M extends Model<infer Kind, infer Name> ? { kind: Kind } & Record<Name, number> : never;

export type ModelParameters = ParametersOf<(typeof REGISTERED)[number]>;

/** An option and its market, under Black-Scholes or one of the registered models. */
export type Contract = ContractUnder<ModelParameters>;

export const MODELS: readonly Model[] = REGISTERED;

export function modelOf({ kind }: { kind: string }): Model {
  const model = MODELS.find((candidate) => candidate.kind === kind);
  if (!model) throw new Error(`No model is registered as ${kind}.`);
  return model;
}

export function dynamicsOf(problem: Problem): Dynamics {
  const { model } = problem;
  const withoutModel = problem.localVolatility ? localVolatility : blackScholes;
  const bare = (diffusing: Problem): Dynamics =>
    model ? modelOf(model).dynamics(diffusing, numbersOf(model)) : withoutModel(diffusing);
  const dynamics = withBarriers(problem, problem.isEscrowed ? escrowed(problem, bare) : bare(problem));
  if (dynamics.deviation <= LIMITS.deviation) return dynamics;
  const spread = `gives ln S a standard deviation of ${dynamics.deviation.toPrecision(3)} by expiry`;
  const remedy = `the limit is ${LIMITS.deviation}. Volatilities are fractions: 0.2 is 20%`;
  throw new InputError(
    model ? "model" : "volatility",
    model ?? problem.volatility,
    `${spread}, and ${remedy}`,
  );
}

export function pathModelOf(asset: PathAsset & { model?: ModelParameters }): PathModel {
  const { model, volatility = 0 } = asset;
  if (model) return modelOf(model).paths(numbersOf(model), asset);
  return typeof volatility === "number" ? blackScholesPaths(asset) : localVolatilityPaths(volatility, asset);
}
