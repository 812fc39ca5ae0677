// The model of an asset's paths. It stands apart from the registry, so that a price on a lattice does not load the leverage.
import { numbersOf } from "../contract/contract.js";
import { blackScholesPaths } from "./black-scholes.js";
import type { HestonParameters } from "./heston-paths.js";
import { largeStepPaths } from "./large-steps.js";
import { localVolatilityPaths } from "./local-paths.js";
import { localStochasticPaths } from "./local-stochastic.js";
import type { PathAsset, PathModel } from "./path-model.js";
import { modelOf, type ModelParameters } from "./registry.js";

export function pathModelOf(asset: PathAsset & { model?: ModelParameters }): PathModel {
  const { model, volatility } = asset;
  if (!model) {
    if (typeof volatility !== "object") return blackScholesPaths(asset);
    return asset.largeSteps
      ? largeStepPaths(volatility, asset, asset.largeSteps)
      : localVolatilityPaths(volatility, asset);
  }
  return modelOf(model).takesLeverage && volatility !== undefined
    ? localStochasticPaths(numbersOf(model) as HestonParameters, asset)
    : modelOf(model).paths(numbersOf(model), asset);
}
