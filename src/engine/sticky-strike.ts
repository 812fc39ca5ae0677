// The delta that traders quote, for a contract whose own delta holds a volatility table or a model's parameters fixed.
import { ImpliedVolatilityError } from "../base/common/errors.js";
import type { Contract } from "../finance/models/registry.js";

interface Calls {
  impliedVolatility(contract: Contract, price: number, options: { signal?: AbortSignal }): Promise<number>;
  price(
    contract: Contract,
    options: { method: "mean"; greeks: false; signal?: AbortSignal },
  ): Promise<{ greeks: { delta: number } }>;
}

/** The Black-Scholes delta at the volatility that the price implies. Undefined for other contracts, and where none is implied. */
export async function stickyStrikeDelta(
  engine: Calls,
  contract: Contract,
  price: number,
  signal?: AbortSignal,
): Promise<number | undefined> {
  if (contract.barrier || contract.payoff || (!contract.model && typeof contract.volatility === "number"))
    return undefined;
  const flat = { ...contract, model: undefined, volatility: undefined };
  try {
    const volatility = await engine.impliedVolatility(flat, price, { signal });
    return (await engine.price({ ...flat, volatility }, { method: "mean", greeks: false, signal })).greeks
      .delta;
  } catch (error) {
    if (error instanceof ImpliedVolatilityError) return undefined;
    throw error;
  }
}
