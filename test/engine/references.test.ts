import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { closedFormPrice } from "../../src/node.js";
import { expectWithin, fixture, MEAN, PUT, PUT_VALUE, real, useEngine } from "../support/index.js";

const engine = useEngine({ backend: "gpu" });
const toleranceOf = ({ strike, model }) =>
  strike * (["heston", "hull-white"].includes(model?.kind) ? 5e-4 : 1e-4);

async function check(rows, options) {
  const results = await engine.priceAll(
    rows.map(({ contract }) => contract),
    options,
  );
  results.forEach(({ price, warnings }, i) => {
    expectWithin(price, rows[i].price, toleranceOf(rows[i].contract), rows[i].contract);
    expect(
      warnings.filter((warning) => !warning.includes("Greek")),
      JSON.stringify(rows[i].contract),
    ).toEqual([]);
  });
  expect(results.filter(({ warnings }) => warnings.length > 0).length).toBeLessThanOrEqual(2);
  return results;
}

test("the exact mean meets every reference, and its error estimate is true 95 times in 100", async () => {
  const rows = ["black-scholes", "hard-cases", "features", "models", "demanding"].flatMap(fixture);
  const results = await check(rows, MEAN);
  const covered = results.filter(
    ({ price, errorEstimate }, i) => Math.abs(price - rows[i].price) <= errorEstimate,
  );
  expect(covered.length / rows.length).toBeGreaterThanOrEqual(0.95);
  expect(
    results.every(
      ({ standardError, run }) => standardError === 0 && run.backend === "cpu" && run.realizations === 0,
    ),
  ).toBe(true);
});

test.each([
  ["black-scholes", 4],
  ["hard-cases", 1],
  ["features", 3],
  ["models", 5],
])("the GPU meets %s (one row in %d)", async (name, stride) => {
  const results = await check(fixture(name).filter((_, i) => i % stride === 0));
  expect(
    results.filter(({ run }) => run.method === "ensemble" && run.backend === "gpu").length,
  ).toBeGreaterThan(results.length / 2);
});

test("a result says what made it", async () => {
  const { price, standardError, errorEstimate, curve, run } = await engine.price(PUT);
  expectWithin(price, PUT_VALUE, errorEstimate);
  expect(errorEstimate).toBeGreaterThan(2 * standardError);
  expect(run).toMatchObject({
    backend: "gpu",
    adapter: engine.adapter,
    method: "ensemble",
    process: "folded",
    seed: 1,
  });
  expect(run.realizations).toBeGreaterThanOrEqual(2048);
  expect(run.steps).toBe(8 * run.batches);
  expect([curve.spots, curve.prices, curve.standardErrors].map(({ length }) => length)).toEqual([
    run.nodes,
    run.nodes,
    run.nodes,
  ]);
  expect((await engine.price({ ...PUT, volatility: 0 })).run).toMatchObject({
    method: "closed-form",
    backend: "cpu",
    realizations: 0,
  });
});

test("the whole curve is right, not only its value at the spot", async () => {
  for (const type of ["call", "put"]) {
    const contract = { ...PUT, type, exercise: "european" };
    const { spots, prices } = (await engine.price(contract)).curve;
    spots.forEach((spot, i) =>
      expectWithin(prices[i], closedFormPrice({ ...contract, spot }), 2e-4 * PUT.strike, spot),
    );
  }
});

describe("other contracts of the same kinds", () => {
  const logarithmic = (min, max) => real(Math.log(min), Math.log(max)).map(Math.exp);
  const terms = {
    type: fc.constantFrom("call", "put"),
    spot: real(60, 160),
    strike: fc.constant(100),
    expiry: logarithmic(1 / 365, 10),
    rate: real(-0.05, 0.1),
    dividendYield: real(0, 0.1),
  };
  const matchesClosedForm = (contracts) => {
    const property = fc.asyncProperty(contracts, async (contract) => {
      const exact = closedFormPrice(contract);
      fc.pre(exact !== undefined);
      expectWithin((await engine.price(contract, MEAN)).price, exact, 1e-4 * contract.strike);
    });
    return fc.assert(property, { seed: 3, numRuns: 200 });
  };

  test("Europeans, from no volatility to 600%", () =>
    matchesClosedForm(
      fc.record({
        ...terms,
        volatility: fc.oneof(logarithmic(1e-9, 6), logarithmic(0.05, 1), fc.constant(0)),
      }),
    ));

  test("barriers anywhere", () => {
    const barrier = fc.record({
      kind: fc.constantFrom("down-out", "up-out", "down-in", "up-in"),
      level: logarithmic(30, 300),
      rebate: fc.constantFrom(0, 5),
    });
    return matchesClosedForm(fc.record({ ...terms, volatility: logarithmic(0.05, 1), barrier }));
  });

  test("a dividend on any day and of any size", () => {
    const contracts = fc.record({ ...terms, volatility: logarithmic(0.05, 1), expiry: logarithmic(0.05, 3) });
    const days = fc.oneof(real(0, 1), fc.constantFrom(0, 0.002, 0.998));
    const property = fc.asyncProperty(
      contracts,
      days,
      logarithmic(0.01, 150),
      async (contract, share, amount) => {
        const { spot, rate, dividendYield, volatility, expiry } = contract;
        const time = share * expiry;
        // The closed form after the dividend, integrated over the spot before it.
        let exact = 0;
        for (let z = -8; z <= 8; z += 0.01) {
          const before =
            spot *
            Math.exp((rate - dividendYield - volatility ** 2 / 2) * time + volatility * Math.sqrt(time) * z);
          exact +=
            (0.01 *
              Math.exp(-rate * time - (z * z) / 2) *
              closedFormPrice({
                ...contract,
                spot: Math.max(1e-6, before - amount),
                expiry: expiry - time,
              })) /
            Math.sqrt(2 * Math.PI);
        }
        expectWithin(
          (await engine.price({ ...contract, dividends: [{ time, amount }] }, MEAN)).price,
          exact,
          1e-4 * contract.strike,
        );
      },
    );
    return fc.assert(property, { seed: 4, numRuns: 100 });
  });

  test("a dividend today is a lower spot, but an American may exercise before it", async () => {
    const dividends = [{ time: 0, amount: 3 }];
    const [paid, lowered] = await engine.priceAll(
      [
        { ...PUT, spot: 41, dividends },
        { ...PUT, spot: 38 },
      ],
      MEAN,
    );
    for (const name of ["delta", "gamma", "theta"])
      expectWithin(paid.greeks[name] / lowered.greeks[name], 1, 0.01);
    expectWithin(paid.price, lowered.price, paid.errorEstimate + lowered.errorEstimate);
    expectWithin((await engine.price({ ...PUT, spot: 30, dividends }, MEAN)).price, 13, 1e-12);
    expectWithin((await engine.price({ ...PUT, type: "call", spot: 60, dividends }, MEAN)).price, 20, 1e-12);
    const barrier = { kind: "down-out", level: 34, rebate: 1 };
    expectWithin(
      (await engine.price({ ...PUT, exercise: "european", dividends, barrier }, MEAN)).price,
      1,
      1e-12,
    );
  });

  test("Americans whose value lies in a thin layer near the strike", async () => {
    for (const volatility of [0.003, 0.01, 0.03]) {
      // Ten years is for ever here, and the perpetual put has a closed form.
      const power = (2 * 0.1) / volatility ** 2;
      const exact = (100 / (1 + power)) * (power / (1 + power)) ** power;
      const { price, errorEstimate } = await engine.price(
        { ...PUT, spot: 100, strike: 100, expiry: 10, rate: 0.1, volatility },
        MEAN,
      );
      expectWithin(price, exact, errorEstimate);
    }
  });

  test("with no volatility an American picks the best time", async () => {
    const [rate, dividendYield] = [0.1, 0.05];
    const best = Math.log(rate / dividendYield) / (rate - dividendYield);
    const call = { ...PUT, type: "call", spot: 40, expiry: 30, rate, dividendYield };
    const exact = 40 * (Math.exp(-dividendYield * best) - Math.exp(-rate * best));
    expectWithin((await engine.price({ ...call, volatility: 0 })).price, exact, 1e-9);
    expectWithin((await engine.price({ ...call, volatility: 1e-4 }, MEAN)).price, exact, 4e-3);
  });

  test("with no volatility a barrier is hit when the forward gets there", async () => {
    const call = { ...PUT, type: "call", exercise: "european", spot: 40, volatility: 0 };
    const priceWith = async (kind, level) =>
      (await engine.price({ ...call, barrier: { kind, level, rebate: 2 } })).price;
    expectWithin(await priceWith("up-out", 41), (2 * 40) / 41, 1e-9);
    expectWithin(await priceWith("up-in", 41), 40 - 40 * Math.exp(-0.06), 1e-9);
    expectWithin(await priceWith("up-in", 50), 2 * Math.exp(-0.06), 1e-9);
  });
});

test("Greeks hold just outside the exercise boundary", async () => {
  // Central differences of QuantLib's QdFpAmericanEngine at high precision.
  const { greeks } = await engine.price(
    {
      ...PUT,
      spot: 87.858,
      strike: 100,
      expiry: 0.5,
      rate: 0.078,
      volatility: 0.192,
    },
    { ...MEAN, greeks: true },
  );
  expectWithin(greeks.gamma, 0.0546, 0.02 * 0.0546);
  expectWithin(greeks.theta, -0.212, 0.03);
});

test("next to its barrier an American is worth the payoff that it can take just before the hit", async () => {
  const put = { ...PUT, spot: 30.01, rate: 0, dividendYield: 0.05, barrier: { kind: "down-out", level: 30 } };
  // With no interest to earn it waits for the barrier, and so equals a European with that payoff as rebate.
  const exact = closedFormPrice({ ...put, exercise: "european", barrier: { ...put.barrier, rebate: 10 } });
  expectWithin((await engine.price(put, MEAN)).price, exact, 1e-4);
});

test.each(["mean", "ensemble"])("Greeks by %s are within two percent of the references", async (method) => {
  const rows = fixture("greeks").filter((_, i) => method === "mean" || i % 3 === 0);
  const results = await engine.priceAll(
    rows.map(({ contract }) => contract),
    { method, greeks: true },
  );
  rows.forEach(({ greeks, contract }, i) => {
    for (const [name, value] of Object.entries(greeks))
      expectWithin(results[i].greeks[name], value, 0.02 * Math.abs(value), { name, contract });
  });
});

test.each([
  { barrier: { kind: "down-out", level: 33, rebate: 1 } },
  { barrier: { kind: "up-in", level: 42, rebate: 1 } },
  { exercise: "bermudan", exerciseTimes: [0.3, 0.6] },
  { type: "call", exercise: "american", dividends: [{ time: 0.7, amount: 2 }] },
])("Greeks on the GPU match differences of precise prices with %j", async (feature) => {
  const contract = { ...PUT, exercise: "european", ...feature };
  const priceOf = async (changes) =>
    closedFormPrice({ ...contract, ...changes }) ??
    (await engine.price({ ...contract, ...changes }, { ...MEAN, tolerance: 1e-5 })).price;
  const slope = async (change, by) => ((await priceOf(change(by))) - (await priceOf(change(-by)))) / (2 * by);
  const later = (by) => ({
    expiry: 1 - by,
    exerciseTimes: contract.exerciseTimes?.map((time) => time - by),
    dividends: contract.dividends?.map(({ time, amount }) => ({ time: time - by, amount })),
  });
  const expected = {
    delta: await slope((by) => ({ spot: 36 + by }), 0.2),
    gamma:
      ((await priceOf({ spot: 36.4 })) - 2 * (await priceOf({})) + (await priceOf({ spot: 35.6 }))) / 0.16,
    theta: await slope(later, 0.01),
    vega: await slope((by) => ({ volatility: 0.2 + by }), 0.002),
    rho: await slope((by) => ({ rate: 0.06 + by }), 0.002),
  };
  const { greeks } = await engine.price(contract, { greeks: true });
  for (const [name, value] of Object.entries(expected))
    expectWithin(greeks[name], value, 0.02 * Math.abs(value) + 5e-4, name);
});
