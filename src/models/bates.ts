// Bates (1996): Heston's variance with Merton's jumps.
import { heston, varianceFactor } from "./heston.js";
import { merton, normalJumps } from "./merton.js";
import { defineModel } from "./model.js";
import { twoFactor } from "./two-factor.js";

export const bates = defineModel({
  ...heston,
  kind: "bates",
  title: "Bates: Heston with jumps",
  parameters: { ...heston.parameters, ...merton.parameters },
  dynamics: (problem, parameters) =>
    twoFactor(problem, varianceFactor(problem, parameters), normalJumps(parameters)),
});
