import { expect, test } from "vitest";
import { CROSS_CHECKS, crossCheck } from "../../bench/cross-check.js";
import { hedge, readSheet, riskOf } from "../../src/node.js";
import { expectWithin, fixture, MEAN, useEngine } from "../support/index.js";

const cpu = useEngine({ backend: "cpu" });

const CALLS = {
  price: (contract, options) => cpu.price(contract, options),
  priceColumns: async ({ dividends, ...contract }, options) => {
    const { rho, greekErrors } = await cpu.priceColumns({ ...contract, dividends: [dividends] }, options);
    return { rho: rho[0], errorEstimate: greekErrors.rho[0] };
  },
  riskOf: ({ csv, sheetOptions }, options) => riskOf(cpu, readSheet(csv, sheetOptions), options),
  hedge: (contract, options) => hedge(cpu, contract, options),
};

test.each(fixture("pairs"))("$kind", async ({ call, contract, options, field, expected, slack }) => {
  const result = await CALLS[call](contract, options);
  const bound = result.errorEstimate ?? 3 * (result.simulated?.standardDeviationError ?? 0);
  expectWithin(
    field.split(".").reduce((part, name) => part[name], result),
    expected,
    slack + bound,
  );
  expect(bound).toBeLessThan(0.02 * Math.max(Math.abs(expected), 1e-3));
});

test.each(Object.keys(CROSS_CHECKS))("cross-check: %s", async (name) => {
  expect((await crossCheck(cpu, name, 8, 3)).filter(({ gap }) => !(gap < 1.5))).toEqual([]);
});

test("a dividend that drops a one-touch beyond its knock-out pays nothing", async () => {
  const touch = {
    type: "put",
    spot: 100,
    strike: 90,
    expiry: 0.5,
    rate: 0,
    volatility: 0.02,
    exercise: "american",
    payoff: { kind: "cash", amount: 100 },
  };
  const price = async (amount) =>
    (
      await cpu.price(
        { ...touch, barrier: { kind: "down-out", level: 80 }, dividends: [{ time: 0.25, amount }] },
        MEAN,
      )
    ).price;
  expectWithin(await price(15), 100, 0.02);
  expectWithin(await price(25), 0, 0.02);
  // Half of the paths are below 100 by then, to first order.
  expectWithin(await price(20), 49.8, 0.1);
});

test("snapshots at a time next to a dividend leave the price alone", async () => {
  const put = {
    type: "put",
    spot: 100,
    strike: 100,
    expiry: 1,
    rate: 0.04,
    dividends: [{ time: 0.1 * 3, amount: 3 }],
    volatility: { spots: [70, 130], times: [1], values: [[0.3, 0.2]] },
  };
  const [{ price, errorEstimate }, simulated] = [
    await cpu.price(put, MEAN),
    await cpu.simulate(put, { ...MEAN, times: [0, 0.3] }),
  ];
  expectWithin(simulated.price, price, 2 * errorEstimate);
  expect([simulated.warnings, simulated.snapshots[1].time]).toEqual([[], 0.3]);
});

test("loose Greeks warn when they were asked for", async () => {
  const edge = {
    type: "put",
    exercise: "american",
    spot: 32.93,
    strike: 40,
    expiry: 1,
    rate: 0.06,
    volatility: 0.2,
  };
  const warns = async (greeks) => (await cpu.price(edge, { ...MEAN, greeks })).warnings.length;
  expect([await warns(true), await warns(undefined), await warns(false)]).toEqual([1, 0, 0]);
});
