import { expect, test } from "vitest";
import {
  EUROPEAN_PUT,
  expectStandardNormal,
  expectWithin,
  MEAN,
  PUT,
  scoresOf,
  useEngine,
} from "../support/index.js";

const gpu = useEngine({ backend: "gpu" });
const plain = useEngine({ backend: "cpu", simd: false });

test.each([
  ["a European", EUROPEAN_PUT, {}],
  ["an American", PUT, {}],
  [
    "an American call with independent realizations",
    { ...PUT, type: "call", spot: 40, dividendYield: 0.08 },
    { antithetic: false, realizations: 4096 },
  ],
  [
    "a knock-in with a dividend",
    { ...EUROPEAN_PUT, barrier: { kind: "down-in", level: 30 }, dividends: [{ time: 0.5, amount: 1 }] },
    {},
  ],
  ["groups of unequal size", EUROPEAN_PUT, { realizations: 200 }],
])("standard errors are true for %s", async (_, contract, options) => {
  expectStandardNormal(
    await scoresOf(gpu, contract, { realizations: 512, tolerance: 0.02, ...options }, 200),
  );
});

test.each([EUROPEAN_PUT, PUT])("a million realizations do not drift in f32: $exercise", async (contract) => {
  const { price, standardError, run } = await gpu.price(contract, { realizations: 1e6, tolerance: 0.02 });
  expect(run.realizations).toBe(1e6);
  expect(standardError).toBeLessThan(
    (await gpu.price(contract, { realizations: 2048, tolerance: 0.02 })).standardError / 12,
  );
  expectWithin(price, (await gpu.price(contract, { ...MEAN, tolerance: 0.02 })).price, 3.5 * standardError);
});

test("with the same seed the GPU and plain f64 agree to f32 rounding", async () => {
  const options = { seed: 0, realizations: 256 };
  const [fast, exact] = [await gpu.price(PUT, options), await plain.price(PUT, options)];
  expect(exact.run).toMatchObject({ backend: "cpu", seed: 0, adapter: expect.stringContaining("plain") });
  expectWithin(fast.price, exact.price, 1e-7 * PUT.strike);
  expectWithin(fast.standardError / exact.standardError, 1, 1e-3);
  expect((await gpu.price(PUT, { ...options, seed: 1 })).price).not.toBe(fast.price);
});

test("a batch of more than 65,535 steps is right", async () => {
  const options = { batches: 1, nodes: 64, alpha: 5e-4, realizations: 128 };
  const { price, standardError, run } = await gpu.price(EUROPEAN_PUT, options);
  expect(run).toMatchObject({ batches: 1, nodes: 64 });
  expect(run.steps).toBeGreaterThan(65_535);
  expectWithin(price, (await gpu.price(EUROPEAN_PUT, { ...options, ...MEAN })).price, 4 * standardError);
});
