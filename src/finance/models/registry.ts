import { InputError } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import { type ContractUnder, numbersOf } from "../contract/contract.js";
import type { Problem } from "../contract/problem.js";
import { bates } from "./bates.js";
import { blackScholes } from "./black-scholes.js";
import { escrowed } from "./escrowed.js";
import { heston } from "./heston.js";
import { hullWhite } from "./hull-white.js";
import { kou } from "./kou.js";
import { localVolatility } from "./local-volatility.js";
import { merton } from "./merton.js";
import type { Dynamics, Model } from "./model.js";
import { roughBergomi, type RoughBergomi } from "./rough-bergomi.js";
import { withBarriers } from "./with-barriers.js";

/** To add a model, list it here. Types, validation, flags, book columns and the page's form follow. */
const REGISTERED = [merton, kou, heston, hullWhite, bates] as const;

type ParametersOf<M> =
  M extends Model<infer Kind, infer Name> ? { kind: Kind } & Record<Name, number> : never;

/** A model by its `kind`, with its parameters. */
export type ModelParameters = ParametersOf<(typeof REGISTERED)[number]> | RoughBergomi;

/** An option and its market, under Black-Scholes or one of the registered models. */
export type Contract = ContractUnder<ModelParameters>;

export const MODELS: readonly Model[] = [...REGISTERED, roughBergomi];

export function modelOf({ kind }: { kind: string }): Model {
  const model = MODELS.find((candidate) => candidate.kind === kind);
  if (!model) throw new Error(`No model is registered as ${kind}.`);
  return model;
}

export function dynamicsOf(problem: Problem): Dynamics {
  const { model } = problem;
  const withoutModel = problem.localVolatility ? localVolatility : blackScholes;
  const bare = (diffusing: Problem): Dynamics =>
    model
      ? (modelOf(model) as Required<Model>).dynamics(diffusing, numbersOf(model))
      : withoutModel(diffusing);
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

/** Whether there is no lattice for it: under rough or local-stochastic volatility. */
export function needsPaths({ model, volatility }: Pick<Contract, "model" | "volatility">): boolean {
  if (!model) return false;
  const { dynamics, takesLeverage } = modelOf(model) as Pick<Model, "takesLeverage"> & { dynamics?: unknown };
  return dynamics === undefined || (takesLeverage === true && volatility !== undefined);
}
