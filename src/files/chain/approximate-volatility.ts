// Volatilities that are good enough to fit a market and to check a file, without an engine.
import { impliedDeviation } from "../../closed-form/time-value.js";
import type { OptionType } from "../../contract/contract.js";

const TREE_STEPS = 48;

export interface Terms {
  type: OptionType;
  spot: number;
  strike: number;
  expiry: number;
  rate: number;
  dividendYield: number;
}

/** Undefined if no volatility gives the price. */
export function europeanVolatility(
  { type, spot, strike, expiry, rate, dividendYield }: Terms,
  price: number,
): number | undefined {
  const [stock, cash] = [spot * Math.exp(-dividendYield * expiry), strike * Math.exp(-rate * expiry)];
  const timeValue = price - Math.max(0, type === "call" ? stock - cash : cash - stock);
  if (!(timeValue > 1e-12 * cash && timeValue < Math.min(stock, cash) && expiry > 0)) return undefined;
  return (
    impliedDeviation(Math.abs(Math.log(stock / cash)), timeValue / Math.sqrt(stock * cash)) /
    Math.sqrt(expiry)
  );
}

/** What early exercise adds. Both styles run on one tree, so that its error mostly cancels. */
export function earlyPremium(
  { type, spot, strike, expiry, rate, dividendYield }: Terms,
  volatility: number,
): number {
  const [gain, loss] = type === "put" ? [rate, dividendYield] : [dividendYield, rate];
  if (gain <= 0 && loss >= gain) return 0;
  const [american, european] = [new Float64Array(TREE_STEPS + 1), new Float64Array(TREE_STEPS + 1)];
  const step = expiry / TREE_STEPS;
  const move = volatility * Math.sqrt(step);
  const growth = Math.exp((rate - dividendYield) * step) / Math.cosh(move);
  const [sign, half, rise] = [type === "call" ? 1 : -1, Math.exp(-rate * step) / 2, Math.exp(2 * move)];
  for (let n = TREE_STEPS; n >= 0; n--) {
    for (let i = 0, level = spot * growth ** n * Math.exp(-n * move); i <= n; i++, level *= rise) {
      const payoff = Math.max(0, sign * (level - strike));
      european[i] = n === TREE_STEPS ? payoff : half * (european[i] + european[i + 1]);
      american[i] = n === TREE_STEPS ? payoff : Math.max(payoff, half * (american[i] + american[i + 1]));
    }
  }
  return american[0] - european[0];
}

export function approximateVolatility(terms: Terms, price: number, isAmerican: boolean): number | undefined {
  let volatility = europeanVolatility(terms, price);
  for (let round = 0; isAmerican && volatility && round < 2; round++)
    volatility = europeanVolatility(terms, price - earlyPremium(terms, volatility));
  return volatility;
}
