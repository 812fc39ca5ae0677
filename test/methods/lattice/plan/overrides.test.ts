import { expect, test } from "vitest";
import { expectWithin, MEAN, PUT, PUT_VALUE, useEngine } from "../../../support/index.js";

const gpu = useEngine({ backend: "gpu" });

test("a tighter tolerance is met", async () => {
  const { price, errorEstimate, warnings } = await gpu.price(PUT, { tolerance: 1e-3 });
  expect(warnings).toEqual([]);
  expect(errorEstimate).toBeLessThanOrEqual(1e-3);
  expectWithin(price, PUT_VALUE, 1e-3);
});

test.each([
  { nodes: 12 },
  { batches: 1 },
  { batches: 7, nodes: 33 },
  { alpha: 1, batches: 2 },
  { realizations: 8 },
  { ...MEAN, tolerance: 1e-11 },
])("a plan that misses its tolerance warns, and its error estimate stays true: %j", async (options) => {
  const { price, errorEstimate, warnings, run } = await gpu.price(PUT, { realizations: 1024, ...options });
  expect(warnings.join()).toMatch(/tolerance .* not met/);
  // The reference has six decimals.
  expectWithin(price, PUT_VALUE, errorEstimate + 5e-7);
  const { tolerance, ...obeyed } = options;
  expect(run).toMatchObject(Object.fromEntries(Object.entries(obeyed).filter(([name]) => name !== "alpha")));
});
