import { describe, expect, test } from "vitest";
import { closedFormPrice, describeModels } from "../../../src/node.js";
import {
  expectStandardNormal,
  expectWithin,
  fixture,
  MEAN,
  scoresOf,
  useEngine,
} from "../../support/index.js";

const gpu = useEngine({ backend: "gpu" });
const cpu = useEngine({ backend: "cpu" });
const BASE = {
  type: "put",
  spot: 100,
  strike: 100,
  expiry: 0.5,
  rate: 0.05,
  dividendYield: 0.02,
  volatility: 0.2,
};
const CALM = {
  merton: { intensity: 0 },
  kou: { intensity: 0 },
  heston: { xi: 0 },
  bates: { xi: 0, intensity: 0 },
  "hull-white": { rateVolatility: 0 },
};

async function expectSamePrice(contract, other) {
  const [a, b] = await cpu.priceAll([contract, other], MEAN);
  expectWithin(a.price, b.price, a.errorEstimate + b.errorEstimate, contract);
  expect(a.warnings).toEqual([]);
  return [a, b];
}

describe.each(describeModels().filter(({ kind }) => kind in CALM))(
  "$kind",
  ({ kind, parameters, usesVolatility }) => {
    const model = {
      kind,
      ...Object.fromEntries(Object.entries(parameters).map(([name, { example }]) => [name, example])),
    };
    const contract = { ...BASE, volatility: usesVolatility ? 0.2 : undefined, model };

    test.each([
      { type: "call" },
      { exercise: "american" },
      { exercise: "bermudan", exerciseTimes: [0.2, 0.4] },
      { type: "call", exercise: "american", dividends: [{ time: 0.3, amount: 4 }] },
    ])("without its extra randomness it is Black-Scholes: %j", async (terms) => {
      const [calm, plain] = await expectSamePrice(
        { ...contract, ...terms, model: { ...model, ...CALM[kind] } },
        { ...BASE, ...terms },
      );
      for (const name of ["delta", "gamma", "theta"])
        expectWithin(calm.greeks[name] / plain.greeks[name], 1, 0.02, name);
    });

    test("parity holds", async () => {
      const [call, put] = await cpu.priceAll([{ ...contract, type: "call" }, contract], MEAN);
      expectWithin(
        call.price - put.price,
        100 * (Math.exp(-0.01) - Math.exp(-0.025)),
        call.errorEstimate + put.errorEstimate,
      );
    });

    test("standard errors are true", async () => {
      expectStandardNormal(
        await scoresOf(
          cpu,
          { ...contract, exercise: "american" },
          { realizations: 256, nodes: 32, batches: 8, tolerance: 0.2 },
          60,
        ),
      );
    });

    test("the GPU agrees with the CPU and with the exact mean, Greeks included", async () => {
      const [american, options] = [
        { ...contract, exercise: "american" },
        { realizations: 256, tolerance: 0.2, greeks: true },
      ];
      const [ensemble, mean] = [
        await gpu.price(american, options),
        await gpu.price(american, { ...options, ...MEAN }),
      ];
      expect(ensemble.run.backend).toBe("gpu");
      expectWithin(ensemble.price, mean.price, 4 * ensemble.standardError);
      expectWithin(ensemble.price, (await cpu.price(american, { ...options, greeks: false })).price, 1e-4);
      for (const [name, value] of Object.entries(mean.greeks))
        expectWithin(ensemble.greeks[name] / value, 1, 0.02, name);
    });

    test("Greeks are the slopes of the price", async () => {
      const priceWith = async (changes) =>
        (await cpu.price({ ...contract, ...changes }, { ...MEAN, tolerance: 4e-3 })).price;
      const slope = async (change, by) =>
        ((await priceWith(change(by))) - (await priceWith(change(-by)))) / (2 * by);
      const moved = (by) =>
        usesVolatility ? { volatility: 0.2 + by } : { model: { ...model, v0: (0.2 + by) ** 2 } };
      const { greeks } = await cpu.price(contract, { ...MEAN, greeks: true });
      expectWithin(greeks.delta / (await slope((by) => ({ spot: 100 + by }), 1)), 1, 0.02);
      expectWithin(greeks.theta / (await slope((by) => ({ expiry: 0.5 - by }), 0.02)), 1, 0.02);
      expectWithin(greeks.vega / (await slope(moved, 0.01)), 1, 0.02);
      expectWithin(greeks.rho / (await slope((by) => ({ rate: 0.05 + by }), 0.005)), 1, 0.02);
    });
  },
);

test.each([
  { intensity: 0.1, meanLogJump: -0.9, jumpVolatility: 0.45 },
  { intensity: 10, meanLogJump: -0.02, jumpVolatility: 0.04 },
  { intensity: 0.5, meanLogJump: 0.3, jumpVolatility: 0 },
])("Merton on the GPU matches his series with %j", async (jumps) => {
  const contract = {
    ...BASE,
    type: "call",
    expiry: 0.25,
    volatility: 0.15,
    model: { kind: "merton", ...jumps },
  };
  expectWithin((await gpu.price(contract)).price, closedFormPrice(contract), 1e-4 * 100);
});

test.each(fixture("cev"))(
  "local volatility matches the CEV closed form at β = $beta over $contract.expiry years",
  async ({ contract, alpha, beta, price }) => {
    const cev = { ...contract, volatility: (spot) => alpha * spot ** (beta - 1) };
    for (const options of contract.expiry < 1 ? [MEAN, {}] : [MEAN]) {
      const result = await gpu.price(cev, options);
      expectWithin(result.price, price, 1e-4 * 100);
      expect(result.warnings).toEqual([]);
    }
  },
);

describe("what varies in time matches the equivalent flat parameters", () => {
  test("rates and yields", async () => {
    const terms = {
      rate: { times: [0.1, 0.3, 9], values: [0.01, 0.04, 0.08] },
      dividendYield: { times: [0.25, 0.4], values: [0.04, 0] },
    };
    await expectSamePrice({ ...BASE, ...terms }, BASE);
    const merton = { kind: "merton", intensity: 1, meanLogJump: -0.1, jumpVolatility: 0.1 };
    await expectSamePrice(
      { ...BASE, ...terms, type: "call", model: merton },
      { ...BASE, type: "call", model: merton },
    );
  });

  test("a table of volatilities, and a callback", async () => {
    const table = { spots: [100], times: [0.125, 0.5], values: [[0.1], [Math.sqrt(0.05)]] };
    await expectSamePrice({ ...BASE, volatility: table }, BASE);
    await expectSamePrice(
      { ...BASE, type: "call", volatility: (_, time) => Math.sqrt(0.02 + 0.08 * time) },
      { ...BASE, type: "call" },
    );
  });

  test("a table is linear between its spots, and an American sees it as it would a callback", async () => {
    const american = { ...BASE, exercise: "american", dividends: [{ time: 0.2, amount: 1 }] };
    const table = { spots: [50, 150], times: [1], values: [[0.4, 0.1]] };
    await expectSamePrice(
      { ...american, volatility: table },
      { ...american, volatility: (spot) => Math.max(0.1, Math.min(0.4, 0.55 - 0.003 * spot)) },
    );
    await expectSamePrice({ ...american, volatility: () => 0.2 }, american);
  });
});

test("the closed forms match QuantLib's", () => {
  const rows = ["black-scholes", "features", "models"]
    .flatMap(fixture)
    .filter(({ contract }) => closedFormPrice(contract) !== undefined);
  expect(rows.length).toBeGreaterThan(45);
  for (const { contract, price } of rows)
    expectWithin(closedFormPrice(contract), price, 1e-10 * contract.strike, contract);
});
