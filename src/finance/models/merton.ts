// Merton (1976): normally distributed jumps in ln S.
import { blackScholesFormula, type BlackScholesInputs } from "../closed-form/black-scholes.js";
import { normalCdf, normalDensity } from "../../base/numerics/normal.js";
import { blackScholesPaths } from "./black-scholes.js";
import { diffusionExponent, type Exponent, sumOfExponents } from "./exponent.js";
import { FITTED_RANGES, jumpDiffusion } from "./jump-diffusion.js";
import type { LawUnder } from "./jump-law.js";
import { defineModel } from "./model.js";
import { withJumps } from "./path-jumps.js";

type JumpParameters = Record<"intensity" | "meanLogJump" | "jumpVolatility", number>;

export const NORMAL_JUMP_RANGES = {
  intensity: FITTED_RANGES.intensity,
  meanLogJump: [-1.5, 0.7],
  jumpVolatility: [0.005, 1],
} as const;
export const NORMAL_JUMP_STARTS = [
  { intensity: 0.5, meanLogJump: -0.15, jumpVolatility: 0.15 },
  { intensity: 0.1, meanLogJump: -0.4, jumpVolatility: 0.3 },
  { intensity: 3, meanLogJump: -0.03, jumpVolatility: 0.05 },
  { intensity: 0.5, meanLogJump: 0.1, jumpVolatility: 0.1 },
];

export const merton = defineModel({
  kind: "merton",
  title: "Merton jumps",
  usesVolatility: true,
  factors: 1,
  parameters: {
    intensity: { about: "jumps a year", min: 0, max: 1000, example: 0.5 },
    meanLogJump: { about: "mean of a jump in ln S", min: -5, max: 2, example: -0.15 },
    jumpVolatility: { about: "standard deviation of a jump in ln S", min: 0, max: 2, example: 0.2 },
  },
  dynamics: (problem, parameters) => jumpDiffusion(problem, normalJumps(parameters)),
  paths: (parameters, asset) => withJumps(blackScholesPaths(asset), normalJumps(parameters)(0)),
  exponent: (parameters, expiry) =>
    sumOfExponents(diffusionExponent(parameters.volatility, expiry), normalJumpExponent(parameters, expiry)),
  calibration: {
    ranges: { volatility: FITTED_RANGES.volatility, ...NORMAL_JUMP_RANGES },
    starts: (first) => NORMAL_JUMP_STARTS.map((jumps) => ({ volatility: 0.8 * Math.sqrt(first), ...jumps })),
  },
  european: mertonSeries,
  jumpsAlone: normalJumps,
});

export function normalJumps({ intensity, meanLogJump, jumpVolatility: spread }: JumpParameters): LawUnder {
  return (tilt) => {
    const mean = meanLogJump + tilt * spread ** 2;
    return {
      intensity: intensity * Math.exp(tilt * (meanLogJump + spread ** 2 / 2)),
      mean,
      sizes: { jumpMean: mean, jumpSpread: spread },
      meanSquare: mean ** 2 + spread ** 2,
      moment: (u) => Math.exp(u * mean + (u * spread) ** 2 / 2),
      excess: (a) => {
        if (spread === 0) return Math.max(0, mean - a);
        const z = (mean - a) / spread;
        return spread * (z * normalCdf(z) + normalDensity(z));
      },
    };
  };
}

export function normalJumpExponent(
  { intensity, meanLogJump: mean, jumpVolatility }: JumpParameters,
  expiry: number,
): Exponent {
  const [count, variance] = [intensity * expiry, jumpVolatility ** 2];
  const growth = Math.expm1(mean + variance / 2);
  return (u, sum) => {
    const size = Math.exp(mean / 2 + (variance / 2) * (0.25 - u * u));
    const angle = u * (mean + variance / 2);
    sum[0] += count * (size * Math.cos(angle) - 1 - growth / 2);
    sum[1] += count * (size * Math.sin(angle) - u * growth);
  };
}

/** Black-Scholes prices given the number of jumps, weighted by its Poisson law. */
function mertonSeries(
  inputs: Required<BlackScholesInputs>,
  { intensity, meanLogJump, jumpVolatility }: JumpParameters,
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
