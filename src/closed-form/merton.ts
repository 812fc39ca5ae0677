import { blackScholesFormula, type BlackScholesInputs } from "./black-scholes.js";

/** Merton (1976): Black-Scholes prices given the number of jumps, weighted by its Poisson law. */
export function mertonSeries(
  inputs: Required<BlackScholesInputs>,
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
