import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { randomAmericans, seededUniform } from "../../../src/jobs/benchmark/random-columns.js";
import { GREEK_NAMES, greeksAtTheMoney, greekSize } from "../../../src/finance/contract/greeks.js";
import { fitsColumns } from "../../../src/data/sheets/value-in-columns.js";
import { closedFormPrice } from "../../../src/node.js";
import {
  columnsOf,
  expectWithin,
  fixture,
  MEAN,
  PUT,
  PUT_VALUE,
  real,
  useEngine,
} from "../../support/index.js";

const gpu = useEngine({ backend: "gpu" });
const cpu = useEngine({ backend: "cpu", threads: 2 });
const alone = useEngine({ backend: "cpu", threads: 0 });
const plain = useEngine({ backend: "cpu", simd: false, threads: 0 });
const TIGHT = { ...MEAN, tolerance: 2e-4 };

const references = ["black-scholes", "hard-cases", "features", "demanding"]
  .flatMap(fixture)
  .filter(({ contract }) => fitsColumns(contract));

/** Random contracts, some with negative rates and some with cash dividends. */
function mixedContracts(count, seed) {
  const [table, uniform] = [randomAmericans(count, seed), seededUniform(seed + 1)];
  return table.type.map((type, i) => {
    const [spot, expiry] = [table.spot[i], table.expiry[i]];
    const contract = {
      type,
      exercise: "american",
      spot,
      strike: 100,
      expiry,
      volatility: table.volatility[i],
    };
    const sign = i % 5 === 0 ? -0.5 : 1;
    const dividends = [0, 1, 2].map(() => ({
      time: uniform(0, 1.2 * expiry),
      amount: uniform(0, 0.02 * spot),
    }));
    return {
      ...contract,
      rate: sign * table.rate[i],
      dividendYield: sign * table.dividendYield[i],
      ...(i % 3 === 0 && { dividends }),
    };
  });
}

describe.each([
  ["WGSL", gpu],
  ["WebAssembly", cpu],
])("in %s", (_, engine) => {
  test("every reference is met, and the estimate is true 95 times in 100", async () => {
    const { price, errorEstimate, problems } = await engine.priceColumns(
      columnsOf(references.map(({ contract }) => contract)),
    );
    expect(references.length).toBeGreaterThan(120);
    expect(problems).toEqual([]);
    references.forEach((row, i) =>
      expectWithin(price[i], row.price, 1e-4 * row.contract.strike, row.contract),
    );
    // The references are rounded to six decimals or more.
    const covered = references.filter((row, i) => Math.abs(price[i] - row.price) <= errorEstimate[i] + 5e-7);
    expect(covered.length).toBeGreaterThan(0.95 * references.length);
  });

  test("Greeks are within 1% of the references", async () => {
    const rows = fixture("greeks");
    const priced = await engine.priceColumns(columnsOf(rows.map(({ contract }) => contract)), {
      greeks: true,
    });
    rows.forEach(({ contract, greeks }, i) => {
      for (const name of GREEK_NAMES)
        expectWithin(priced[name][i], greeks[name], 0.01 * Math.abs(greeks[name]), { name, contract });
    });
  });

  test("a row's result does not depend on its neighbours", async () => {
    const contracts = mixedContracts(3000, 5);
    const all = await engine.priceColumns(columnsOf(contracts), { greeks: true });
    const some = contracts
      .map((_, i) => i)
      .filter((i) => i % 97 === 0)
      .reverse();
    const few = await engine.priceColumns(columnsOf(some.map((i) => contracts[i])), { greeks: true });
    for (const name of ["price", "errorEstimate", ...GREEK_NAMES])
      expect([...few[name]]).toEqual(some.map((i) => all[name][i]));
  });
});

test("random contracts agree with the f64 lattice, within the two estimates 95 times in 100", async () => {
  const contracts = mixedContracts(150, 9);
  const { price, errorEstimate, run } = await cpu.priceColumns(columnsOf(contracts));
  const fine = await cpu.priceAll(contracts, { ...MEAN, tolerance: 1e-3 });
  expect(run.climbed).toBeGreaterThan(10);
  fine.forEach((other, i) => expectWithin(price[i], other.price, 1e-4 * 100, contracts[i]));
  const covered = fine.filter(
    (other, i) => Math.abs(price[i] - other.price) <= errorEstimate[i] + other.errorEstimate,
  );
  expect(covered.length).toBeGreaterThan(0.95 * contracts.length);
});

test("the kernels agree to f32 rounding, and threads change nothing", async () => {
  const columns = columnsOf(mixedContracts(400, 3));
  const [exact, wgsl, threaded, single] = await Promise.all(
    [plain, gpu, cpu, alone].map((engine) => engine.priceColumns(columns)),
  );
  expect(wgsl.run.parts.find(({ backend }) => backend === "gpu")).toMatchObject({
    method: "lanes",
    adapter: gpu.adapter,
  });
  expect(threaded.price).toEqual(single.price);
  for (const { price } of [wgsl, single])
    exact.price.forEach((value, i) => expectWithin(price[i], value, 3e-6 * (value + 10), i));
});

test.each([
  ["two exercise boundaries", { rate: -0.02, dividendYield: -0.08, volatility: 0.12, spot: 30, expiry: 3 }],
  [
    "a spot below both boundaries",
    { rate: -0.02, dividendYield: -0.08, volatility: 0.12, spot: 8, expiry: 3 },
  ],
  ["a dividend today", { dividends: [{ time: 0, amount: 1 }] }],
  ["a call taken before a dividend today", { type: "call", spot: 60, dividends: [{ time: 0, amount: 8 }] }],
  ["a call with a dividend tomorrow", { type: "call", spot: 52, dividends: [{ time: 1 / 365, amount: 3 }] }],
  [
    "a put that waits for a dividend",
    { spot: 3, volatility: 0.9, dividends: [{ time: 0.005, amount: 0.03 }] },
  ],
  ["a dividend at expiry", { dividends: [{ time: 1, amount: 2 }] }],
  ["a call with a dividend at expiry", { type: "call", dividends: [{ time: 1, amount: 2 }] }],
  ["a European call with one", { type: "call", exercise: "european", dividends: [{ time: 1, amount: 2 }] }],
  ["unsorted dividends on one day", { dividends: [0.7, 0.2, 0.7, 5].map((time) => ({ time, amount: 0.5 })) }],
  ["a strike far away", { spot: 400 }],
])("%s stays in lanes", async (_, changes) => {
  const contract = { ...PUT, ...changes };
  const priced = await cpu.priceColumns(contract, { greeks: true });
  const { price, greeks } = await cpu.price(contract, { ...TIGHT, greeks: true });
  expect([priced.run.parts[0].method, priced.problems]).toEqual(["lanes", []]);
  expectWithin(priced.price[0], price, priced.errorEstimate[0] + 1e-4);
  const sizes = greeksAtTheMoney(
    contract.strike,
    contract.expiry,
    contract.volatility * Math.sqrt(contract.expiry),
  );
  for (const name of GREEK_NAMES)
    expectWithin(priced[name][0], greeks[name], 0.02 * greekSize(greeks[name], sizes[name]), name);
});

test.each([
  ["a tolerance beyond f32", {}, { tolerance: 4e-6 }, "mean"],
  ["a drift far beyond the volatility", { spot: 40, volatility: 0.0005 }, {}, "mean"],
  ["a dividend above the spot", { dividends: [{ time: 0.5, amount: 50 }] }, {}, "mean"],
  ["no volatility", { volatility: 0 }, {}, "closed-form"],
  ["no time", { expiry: 0, exercise: "european" }, {}, "closed-form"],
])("%s goes to the lattice", async (_, changes, options, method) => {
  const contract = { ...PUT, ...changes };
  const { price, run } = await cpu.priceColumns(contract, options);
  expect(run.parts).toMatchObject([{ method, rows: 1 }]);
  expect(price[0]).toBe((await cpu.price(contract, { ...MEAN, ...options })).price);
});

test("a tolerance is met, or the row is listed", async () => {
  const met = await cpu.priceColumns(PUT, { tolerance: 1e-4 });
  expectWithin(met.price[0], PUT_VALUE, 1e-4);
  expect([met.errorEstimate[0] <= 1e-4, met.problems]).toEqual([true, []]);
  const missed = await cpu.priceColumns(PUT, { tolerance: 1e-11 });
  expect(missed.problems).toMatchObject([{ index: 0, message: expect.stringContaining("was not met") }]);
  expectWithin(missed.price[0], PUT_VALUE, 1e-5);
});

test("Europeans are the closed form, and say so", () =>
  fc.assert(
    fc.asyncProperty(
      fc.constantFrom("call", "put"),
      real(10, 200),
      real(0.01, 10),
      real(-0.05, 0.1),
      real(0.01, 3),
      async (type, spot, expiry, rate, volatility) => {
        const contract = { type, spot, strike: 50, expiry, rate, dividendYield: 0.02, volatility };
        const { price, run } = await cpu.priceColumns(contract);
        expect(run.parts).toMatchObject([{ method: "closed-form", rows: 1 }]);
        expectWithin(price[0], closedFormPrice(contract), 1e-12);
      },
    ),
    { seed: 1, numRuns: 200 },
  ));
