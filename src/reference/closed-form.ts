// Closed forms, to draw beside a simulation and to test it against. No engine result comes from here.
import type { Barrier, Contract } from "../contract/contract.js";
import { parseContract } from "../contract/parse-contract.js";
import { blackScholesFormula, type BlackScholesInputs } from "../numerics/black-scholes-formula.js";
import { normalCdf } from "../numerics/statistics.js";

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

type Inputs = Required<BlackScholesInputs>;

/** Merton (1976): Black-Scholes prices given the number of jumps, weighted by its Poisson law. */
function mertonSeries(
  inputs: Inputs,
  { intensity, meanLogJump, jumpVolatility }: Record<"intensity" | "meanLogJump" | "jumpVolatility", number>,
): number {
  const { spot, expiry, volatility } = inputs;
  const expected = intensity * expiry;
  if (expected === 0) return blackScholesFormula(inputs).price;
  const growth = meanLogJump + jumpVolatility ** 2 / 2;
  const reach = expected * Math.max(1, Math.exp(growth));
  let sum = 0;
  for (
    let jumps = 0, logWeight = -expected;
    jumps < reach + 10 * Math.sqrt(reach) + 30;
    logWeight += Math.log(expected / ++jumps)
  ) {
    const given = {
      spot: spot * Math.exp(jumps * growth - expected * Math.expm1(growth)),
      volatility: Math.sqrt(volatility ** 2 + (jumps * jumpVolatility ** 2) / expiry),
    };
    sum += Math.exp(logWeight) * blackScholesFormula({ ...inputs, ...given }).price;
  }
  return sum;
}

/** By the method of images: a knock-out is the truncated claim less its reflection in the barrier. */
function barrierFormula(inputs: Inputs, { kind, level, rebate = 0 }: Barrier): number | undefined {
  const { type, spot, strike, expiry, rate, dividendYield, volatility } = inputs;
  const side = kind.startsWith("down") ? 1 : -1;
  const vanilla = blackScholesFormula(inputs).price;
  if (side * (spot - level) <= 0) return kind.endsWith("out") ? rebate : vanilla;
  const deviation = volatility * Math.sqrt(expiry);
  const drift = (rate - dividendYield) / volatility ** 2 - 0.5;

  // The value of stock × S + cash, paid where S ends between `low` and `high` and never hits the barrier.
  const surviving = (stock: number, cash: number, low: number, high: number): number => {
    [low, high] = side > 0 ? [Math.max(low, level), high] : [low, Math.min(high, level)];
    if (low >= high) return 0;
    const claim = (from: number): number => {
      const between = (shift: number): number => {
        const [a, b] = [low, high].map(
          (bound) => Math.log(from / bound) / deviation + (drift + shift) * deviation,
        );
        return b > 0 ? normalCdf(-b) - normalCdf(-a) : normalCdf(a) - normalCdf(b);
      };
      return (
        stock * from * Math.exp(-dividendYield * expiry) * between(1) +
        cash * Math.exp(-rate * expiry) * between(0)
      );
    };
    return claim(spot) - (level / spot) ** (2 * drift) * claim(level ** 2 / spot);
  };
  const knockOut =
    type === "call" ? surviving(1, -strike, strike, Infinity) : surviving(-1, strike, 0, strike);
  const root = Math.sqrt(drift ** 2 + (2 * rate) / volatility ** 2);
  const atHit = (sign: number): number =>
    (level / spot) ** (drift + sign * root) *
    normalCdf(side * (Math.log(level / spot) / deviation + sign * root * deviation));
  const price = kind.endsWith("in")
    ? vanilla - knockOut + surviving(0, rebate, 0, Infinity)
    : knockOut + (rebate && rebate * (atHit(1) + atHit(-1)));
  return Number.isFinite(price) ? price : undefined;
}
