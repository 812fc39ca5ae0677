// Kou (2002): exponentially distributed jumps in ln S, up or down.
import { jumpDiffusion } from "./jump-diffusion.js";
import { defineModel } from "./model.js";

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
  dynamics: (problem, { intensity, upProbability, upRate, downRate }) =>
    jumpDiffusion(problem, (tilt) => {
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
        meanSquare: (2 * p) / up ** 2 + (2 * (1 - p)) / down ** 2,
        moment: (u) => branch(p, up, u) + branch(1 - p, down, -u),
        excess: (a) =>
          a >= 0 ? (p * Math.exp(-up * a)) / up : mean - a + ((1 - p) * Math.exp(down * a)) / down,
      };
    }),
});
