import type { OptionType } from "../contract/contract.js";
import { normalCdf, normalDensity } from "../../base/numerics/normal.js";

export interface BlackScholesInputs {
  type: OptionType;
  spot: number;
  strike: number;
  expiry: number;
  rate: number;
  dividendYield?: number;
  volatility: number;
}

/** The closed form for a European option, with its vega. For comparisons and first guesses only. */
export function blackScholesFormula(inputs: BlackScholesInputs): { price: number; vega: number } {
  const { type, spot, strike, expiry, rate, dividendYield = 0, volatility } = inputs;
  const [stock, cash] = [spot * Math.exp(-dividendYield * expiry), strike * Math.exp(-rate * expiry)];
  const sign = type === "call" ? 1 : -1;
  const deviation = volatility * Math.sqrt(expiry);
  if (deviation === 0) return { price: Math.max(0, sign * (stock - cash)), vega: 0 };
  const d = Math.log(stock / cash) / deviation + deviation / 2;
  const price = sign * (stock * normalCdf(sign * d) - cash * normalCdf(sign * (d - deviation)));
  return { price, vega: stock * normalDensity(d) * Math.sqrt(expiry) };
}
