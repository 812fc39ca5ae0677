import { barrierFormula } from "../closed-form/barrier.js";
import { blackScholesFormula } from "../closed-form/black-scholes.js";
import { mertonSeries } from "../closed-form/merton.js";
import { parseContract } from "../input/parse-contract.js";
import type { Contract } from "../models/registry.js";

/**
 * The exact price of a European option with constant parameters and no cash dividends: Black-Scholes,
 * with or without a barrier, or Merton. Undefined for any other contract.
 */
export function closedFormPrice(input: Contract): number | undefined {
  const contract = parseContract(input);
  const { exercise = "european", dividends = [], rate, dividendYield, volatility, barrier, model } = contract;
  if (exercise !== "european" || dividends.length > 0) return undefined;
  if (typeof rate !== "number" || typeof dividendYield !== "number" || typeof volatility !== "number")
    return undefined;
  const inputs = { ...contract, rate, dividendYield, volatility };
  if (model) return model.kind === "merton" ? mertonSeries(inputs, model) : undefined;
  return barrier ? barrierFormula(inputs, barrier) : blackScholesFormula(inputs).price;
}
