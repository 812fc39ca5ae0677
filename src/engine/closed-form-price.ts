import { barrierFormula } from "../finance/closed-form/barrier.js";
import { blackScholesFormula } from "../finance/closed-form/black-scholes.js";
import { numbersOf } from "../finance/contract/contract.js";
import { parseContract } from "../finance/input/parse-contract.js";
import { type Contract, modelOf } from "../finance/models/registry.js";

/**
 * The exact price of a European call or put with constant parameters and no discrete dividends: Black-Scholes,
 * with or without one continuous barrier, or Merton. Undefined for any other contract.
 */
export function closedFormPrice(input: Contract): number | undefined {
  const contract = parseContract(input);
  const { exercise = "european", dividends = [], rate, dividendYield, volatility, barrier, model } = contract;
  if (exercise !== "european" || dividends.length > 0) return undefined;
  if (typeof rate !== "number" || typeof dividendYield !== "number" || typeof volatility !== "number")
    return undefined;
  if (contract.payoff || barrier?.times || (barrier && "lower" in barrier)) return undefined;
  const inputs = {
    ...contract,
    rate,
    dividendYield: contract.underlying === "future" ? rate : dividendYield,
    volatility,
  };
  if (model) return barrier ? undefined : modelOf(model).european?.(inputs, numbersOf(model));
  return barrier ? barrierFormula(inputs, barrier) : blackScholesFormula(inputs).price;
}
