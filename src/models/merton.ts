// Merton (1976): normally distributed jumps in ln S.
import { normalCdf, normalDensity } from "../numerics/normal.js";
import { jumpDiffusion } from "./jump-diffusion.js";
import type { LawUnder } from "./jumps.js";
import { defineModel } from "./model.js";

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
});

export function normalJumps({
  intensity,
  meanLogJump,
  jumpVolatility: spread,
}: Record<"intensity" | "meanLogJump" | "jumpVolatility", number>): LawUnder {
  return (tilt) => {
    const mean = meanLogJump + tilt * spread ** 2;
    return {
      intensity: intensity * Math.exp(tilt * (meanLogJump + spread ** 2 / 2)),
      mean,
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
