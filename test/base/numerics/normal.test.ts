import { test } from "vitest";
import { normalCdf } from "../../../src/base/numerics/normal.js";
import { expectWithin } from "../../support/index.js";

// From Python's math.erfc.
test.each([
  [-30, 4.906713927148764e-198],
  [-16.5, 1.834463003164728e-61],
  [-8.25, 7.919726314642473e-17],
  [-3.03125, 0.001217717538821438],
  [-1, 0.15865525393145707],
  [-0.01, 0.4960106436853684],
  [0, 0.5],
  [2, 0.9772498680518208],
])("N(%d) is right to the last digits", (x, exact) =>
  expectWithin(normalCdf(x) / exact, 1, 4e-16 * (4 + x * x)),
);
