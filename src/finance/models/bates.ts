// Bates (1996): Heston's variance with Merton's jumps.
import { sumOfExponents } from "./exponent.js";
import { hestonPaths } from "./heston-paths.js";
import { heston, HESTON_CALIBRATION, hestonExponent, varianceFactor } from "./heston.js";
import { merton, NORMAL_JUMP_RANGES, NORMAL_JUMP_STARTS, normalJumpExponent, normalJumps } from "./merton.js";
import { defineModel } from "./model.js";
import { withJumps } from "./path-jumps.js";
import { twoFactor } from "./two-factor.js";

export const bates = defineModel({
  kind: "bates",
  title: "Bates: Heston with jumps",
  usesVolatility: false,
  factors: 2,
  varianceParameter: "v0",
  parameters: { ...heston.parameters, ...merton.parameters },
  dynamics: (problem, parameters) =>
    twoFactor(problem, varianceFactor(problem, parameters), normalJumps(parameters)),
  paths: (parameters) => withJumps(hestonPaths(parameters), normalJumps(parameters)(0)),
  exponent: (parameters, expiry) =>
    sumOfExponents(hestonExponent(parameters, expiry), normalJumpExponent(parameters, expiry)),
  calibration: {
    ...HESTON_CALIBRATION,
    ranges: { ...HESTON_CALIBRATION.ranges, ...NORMAL_JUMP_RANGES },
    starts: (first, last) => {
      const starts = HESTON_CALIBRATION.starts(0.7 * first, 0.7 * last);
      return [0, 1, 0, 2, 1, 0].map((k, i) => ({ ...starts[k], ...NORMAL_JUMP_STARTS[i % 4] }));
    },
  },
});
