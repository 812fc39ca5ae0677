// Kou (2002): exponentially distributed jumps in ln S, up or down.
import { blackScholesPaths } from "./black-scholes.js";
import { diffusionExponent, type Exponent, sumOfExponents } from "./exponent.js";
import { FITTED_RANGES, jumpDiffusion } from "./jump-diffusion.js";
import type { LawUnder } from "./jump-law.js";
import { defineModel } from "./model.js";
import { withJumps } from "./path-jumps.js";

type KouParameters = Record<"intensity" | "upProbability" | "upRate" | "downRate", number>;

export const kou = defineModel({
  kind: "kou",
  title: "Kou jumps",
  usesVolatility: true,
  factors: 1,
  parameters: {
    intensity: { about: "jumps a year", min: 0, max: 1000, example: 1 },
    upProbability: { about: "share of jumps that go up", min: 0, max: 1, example: 0.4 },
    // At 1 or less the mean price after a jump is infinite.
    upRate: { about: "1 / mean size of a jump up in ln S", above: 1, max: 1e6, example: 10 },
    downRate: { about: "1 / mean size of a jump down in ln S", above: 0, max: 1e6, example: 5 },
  },
  dynamics: (problem, parameters) => jumpDiffusion(problem, exponentialJumps(parameters)),
  paths: (parameters, asset) => withJumps(blackScholesPaths(asset), exponentialJumps(parameters)(0)),
  exponent: (parameters, expiry) =>
    sumOfExponents(diffusionExponent(parameters.volatility, expiry), jumpExponent(parameters, expiry)),
  calibration: {
    ranges: { ...FITTED_RANGES, upProbability: [0, 1], upRate: [2.5, 200], downRate: [1, 200] },
    starts: (first) =>
      [
        { intensity: 1, upProbability: 0.3, upRate: 15, downRate: 7 },
        { intensity: 0.3, upProbability: 0.5, upRate: 6, downRate: 3 },
        { intensity: 6, upProbability: 0.5, upRate: 40, downRate: 20 },
      ].map((jumps) => ({ volatility: 0.8 * Math.sqrt(first), ...jumps })),
  },
  jumpsAlone: exponentialJumps,
  upTailParameter: "upRate",
});

function exponentialJumps({ intensity, upProbability, upRate, downRate }: KouParameters): LawUnder {
  return (tilt) => {
    const [up, down] = [upRate - tilt, downRate + tilt];
    const [upWeight, downWeight] = [(upProbability * upRate) / up, ((1 - upProbability) * downRate) / down];
    const p = upWeight / (upWeight + downWeight);
    const mean = p / up - (1 - p) / down;
    const branch = (share: number, rate: number, u: number): number => {
      if (share === 0) return 0;
      return u < rate ? (share * rate) / (rate - u) : Infinity;
    };
    return {
      intensity: intensity * (upWeight + downWeight),
      mean,
      sizes: { upShare: p, upMean: 1 / up, downMean: 1 / down },
      meanSquare: (2 * p) / up ** 2 + (2 * (1 - p)) / down ** 2,
      moment: (u) => branch(p, up, u) + branch(1 - p, down, -u),
      excess: (a) =>
        a >= 0 ? (p * Math.exp(-up * a)) / up : mean - a + ((1 - p) * Math.exp(down * a)) / down,
    };
  };
}

function jumpExponent(
  { intensity, upProbability: p, upRate, downRate }: KouParameters,
  expiry: number,
): Exponent {
  const count = intensity * expiry;
  const growth = (p * upRate) / (upRate - 1) + ((1 - p) * downRate) / (downRate + 1) - 1;
  return (u, sum) => {
    const up = (p * upRate) / ((upRate - 0.5) ** 2 + u * u);
    const down = ((1 - p) * downRate) / ((downRate + 0.5) ** 2 + u * u);
    sum[0] += count * (up * (upRate - 0.5) + down * (downRate + 0.5) - 1 - growth / 2);
    sum[1] += count * u * (up - down - growth);
  };
}
