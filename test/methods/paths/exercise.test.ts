import { describe, expect, test } from "vitest";
import { GramSchmidt } from "../../../src/base/numerics/gram-schmidt.js";
import { priceProduct } from "../../../src/node.js";
import { restated } from "../../../src/finance/products/restate.js";
import { expectWithin, fixture, MEAN, useEngine } from "../../support/index.js";

const [gpu, cpu] = [useEngine({ backend: "gpu" }), useEngine({ backend: "cpu" })];
const MARKET = { spot: 100, rate: 0.06, volatility: 0.25 };
const TIMES = [0.25, 0.5, 0.75, 1];
const PUT = { type: "put", exercise: "bermudan", strike: 105, expiry: 1, exerciseTimes: TIMES };
const scripted = (script, more?) => ({ kind: "script", events: [{ times: TIMES, script }], ...more });
const byLattice = (market = MARKET) => cpu.price({ ...market, ...PUT }, { ...MEAN, greeks: true });

function expectBounded({ bounds, price, errorEstimate }, right, slack = 0) {
  expect(bounds.lower).toBeLessThan(right + slack);
  expect(bounds.upper).toBeGreaterThan(right - slack);
  expect(Math.max(price - bounds.lower, bounds.upper - price)).toBeLessThanOrEqual(errorEstimate + 1e-9);
}

// `npm run accuracy` takes all of them, at the default tolerance.
test.each([
  [27, gpu],
  [32, gpu],
  [33, cpu],
  [86, cpu],
  [88, cpu],
  [94, cpu],
])("reference %d", async (place, engine) => {
  const { product, market, price, size, slack } = fixture("products")[place];
  const result = await priceProduct(engine, product, market, { tolerance: 1e-3 * size });
  expectWithin(result.price, price, 1e-3 * size + slack);
  expectBounded(result, price, slack);
  expect([result.run.backend, result.warnings]).toEqual([engine.backend, []]);
});

test.each([
  { volatility: 0.25, dividends: [{ time: 0.5, amount: 3 }] },
  { volatility: 0.2, model: { kind: "merton", intensity: 0.5, meanLogJump: -0.15, jumpVolatility: 0.2 } },
  { volatility: 0.2, model: { kind: "hull-white", meanReversion: 0.1, rateVolatility: 0.03, rho: 0.4 } },
  { model: { kind: "heston", v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.6, rho: -0.6 } },
  { volatility: { spots: [70, 130], times: [1], values: [[0.35, 0.15]] } },
])("a Bermudan put agrees with the lattice under %j", async (own) => {
  const contract = { spot: 100, rate: 0.06, ...own, ...PUT };
  const { product, market } = restated(contract);
  const right = await cpu.price(contract, MEAN);
  expectBounded(await priceProduct(cpu, product, market), right.price, right.errorEstimate);
});

test("its Greeks are within their bounds", async () => {
  const right = await byLattice();
  const { greeks, greekErrors } = await priceProduct(
    cpu,
    scripted("exercise(Math.max(105 - spot, 0));"),
    MARKET,
    { greeks: true },
  );
  for (const [name, value] of Object.entries(right.greeks)) {
    expectWithin(greeks[name], value, greekErrors[name] + right.greekErrors[name], name);
    expect(greekErrors[name], name).toBeLessThan(0.2 * Math.abs(value));
  }
});

test("the issuer's right is the holder's with the sign changed", async () => {
  const script = "if (time < 1) cancel(spot - 105); else pay(Math.min(spot - 105, 0));";
  expectBounded(await priceProduct(cpu, scripted(script), MARKET), -(await byLattice()).price);
});

test("the chances of exercise are apart from those of a stop, and the flows make up the price", async () => {
  const script = "if (spot > 115) stop(); exercise(Math.max(105 - spot, 0));";
  const { cashFlows, price, errorEstimate } = await priceProduct(cpu, scripted(script), MARKET);
  for (const { exerciseProbability, stopProbability, probability } of cashFlows) {
    expect(exerciseProbability).toBeGreaterThan(0.05);
    expect(stopProbability).toBeGreaterThan(exerciseProbability + 0.01);
    expectWithin(probability, exerciseProbability, 1e-9);
  }
  expectWithin(
    cashFlows.reduce((sum, flow) => sum + flow.presentValue, 0),
    price,
    errorEstimate,
  );
});

test("walking away for nothing is a right too, where going on can cost", async () => {
  const forward = {
    kind: "script",
    events: [
      { times: [0.5], script: "exercise(0);" },
      { times: [1], script: "pay(spot - 100);" },
    ],
  };
  const call = { ...MARKET, type: "call", strike: 100 * Math.exp(-0.03), expiry: 0.5 };
  expectBounded(await priceProduct(cpu, forward, MARKET), (await cpu.price(call, MEAN)).price);
});

test("an Asian with early exercise is worth more than one without", async () => {
  const asian = { kind: "asian", type: "put", strike: 100, times: { every: "1m", until: "1y" } };
  const [late, early] = await Promise.all(
    [asian, { ...asian, exerciseTimes: TIMES }].map((each) => priceProduct(cpu, each, MARKET)),
  );
  expect(early.bounds.lower).toBeGreaterThan(late.price + late.errorEstimate);
  expect(late.bounds).toBeUndefined();
});

describe("the regression", () => {
  test("takes numbers that repeat each other, or never change", async () => {
    const script = "exercise(Math.max(105 - spot, 0), spot, 2 * spot, 7, time); same = spot;";
    expectBounded(
      await priceProduct(cpu, scripted(script, { state: { same: 0 } }), MARKET),
      (await byLattice()).price,
    );
  });

  test("takes dates with no path in the money", async () => {
    const late = await priceProduct(
      cpu,
      scripted("exercise(Math.max((time < 1 ? 1 : 105) - spot, 0));"),
      MARKET,
    );
    expectBounded(late, (await cpu.price({ ...MARKET, type: "put", strike: 105, expiry: 1 }, MEAN)).price);
    expect(late.cashFlows[0].exerciseProbability).toBe(0);
  });

  test("takes a market in which nothing is random", async () => {
    const { price } = await priceProduct(cpu, scripted("exercise(105 - spot);"), {
      ...MARKET,
      volatility: 0,
    });
    expectWithin(price, 105 * Math.exp(-0.015) - 100, 1e-3);
  });

  test("leaves out a column that repeats another", () => {
    const fit = new GramSchmidt(
      [
        [1, 2, 3],
        [2, 4, 6],
        [3, 6, 10],
      ].map((row) => Float64Array.from(row)),
    );
    expect([fit.take(0), fit.take(1)]).toEqual([Float64Array.of(1, 0), undefined]);
    expect([...fit.weights, fit.unexplained]).toEqual([3, 0, 1]);
  });
});

test("plain TypeScript learns a rule too", async () => {
  const { createEngine } = await import("../../../src/node.js");
  const plain = await createEngine({ backend: "cpu", simd: false });
  const result = await priceProduct(plain, scripted("exercise(Math.max(105 - spot, 0));"), MARKET, {
    tolerance: 0.3,
  });
  plain.dispose();
  expectBounded(result, (await byLattice()).price);
});

test("bounds that stay apart are a warning", async () => {
  const { warnings, bounds } = await priceProduct(
    cpu,
    scripted("exercise(Math.max(105 - spot, 0));"),
    MARKET,
    { paths: 64, tolerance: 0.05 },
  );
  expect(bounds.upper - bounds.lower).toBeGreaterThan(0.1);
  expect(warnings.join()).toMatch(/tolerance of 0.05 was not met/);
});

test("both rights in one product are refused, at the second", async () => {
  await expect(priceProduct(cpu, scripted("exercise(105 - spot);\ncancel(20);"), MARKET)).rejects.toThrow(
    /line 2.*both exercise and cancel/,
  );
});

test("more occasions than memory holds are refused", async () => {
  const product = {
    kind: "best-of",
    type: "call",
    strike: 100,
    expiry: 1,
    exerciseTimes: { every: 1 / 5000, until: 1 },
  };
  const market = { rate: 0, correlation: 0, assets: Array(3).fill({ spot: 100, volatility: 0.2 }) };
  await expect(priceProduct(cpu, product, market)).rejects.toThrow(/4999 times.*use fewer dates/);
});

test("under rough volatility a rule serves in other steps than it was learnt in", async () => {
  const model = { kind: "rough-bergomi", hurst: 0.15, eta: 1, rho: -0.7, forwardVariance: 0.046 };
  const call = { kind: "asian", type: "call", strike: 100, times: [0.04, 0.2], expiry: 0.3 };
  const [held, ...free] = await Promise.all(
    [undefined, [0.04], [0.04]].map((exerciseTimes, seed) =>
      priceProduct(
        cpu,
        { ...call, exerciseTimes },
        { spot: 106, rate: 0.03, model },
        { seed, paths: 2 ** 14 },
      ),
    ),
  );
  for (const { price, run } of free) {
    expect(price).toBeGreaterThan(held.price - held.errorEstimate);
    // A rule that falls apart in half steps looks like a bias, for which the steps are cut again and again.
    expect(run.steps).toBeLessThan(4 * held.run.steps);
  }
  expectWithin(free[0].price, free[1].price, free[0].errorEstimate + free[1].errorEstimate);
});
