import { expect, test } from "vitest";
import { randomAmericans } from "../../../src/jobs/benchmark/random-columns.js";
import { columnsOf, expectWithin, fixture, PUT, PUT_VALUE, useEngine } from "../../support/index.js";

const gpu = useEngine({ backend: "gpu" });
const cpu = useEngine({ backend: "cpu" });

const quotesOf = (rows) =>
  columnsOf(rows.map(({ contract: { volatility: _, ...terms }, price }) => ({ ...terms, price })));

test.each([
  ["WGSL", gpu],
  ["WebAssembly", cpu],
])("in %s the references give back their volatility to 0.05%%, where they fix it", async (_, engine) => {
  const rows = ["black-scholes", "greeks"].flatMap(fixture);
  const { impliedVolatility, problems } = await engine.impliedVolatilityColumns(quotesOf(rows));
  const { vega } = await engine.priceColumns(columnsOf(rows.map(({ contract }) => contract)), {
    greeks: true,
  });
  const fixed = [...rows.keys()].filter(
    (i) => vega[i] * rows[i].contract.volatility > 1e-3 * rows[i].contract.strike,
  );
  expect(fixed.length).toBeGreaterThan(100);
  for (const i of fixed) expectWithin(impliedVolatility[i] / rows[i].contract.volatility, 1, 5e-4, rows[i]);
  expect(problems.map(({ index }) => index)).toEqual(
    [...rows.keys()].filter((i) => Number.isNaN(impliedVolatility[i])),
  );
});

test("random Americans are solved in lanes, next to the exercise boundary and with dividends too", async () => {
  const { volatility, ...terms } = randomAmericans(240, 4);
  terms.dividends = terms.type.map((_, i) =>
    i % 4 ? undefined : [{ time: 0.4 * terms.expiry[i], amount: 0.005 * terms.spot[i] }],
  );
  volatility.forEach(
    (_, i) =>
      i % 3 === 0 && ((volatility[i] = 0.1 + i / 2400), (terms.spot[i] = terms.type[i] === "put" ? 89 : 112)),
  );
  const { price, vega } = await cpu.priceColumns({ ...terms, volatility }, { tolerance: 3e-4, greeks: true });
  const solved = await cpu.impliedVolatilityColumns({ ...terms, price }, { greeks: true });
  expect(solved.run.parts.map(({ method }) => method)).toEqual(["lanes"]);
  const fixed = [...price.keys()].filter((i) => vega[i] * volatility[i] > 0.3);
  expect(fixed.length).toBeGreaterThan(160);
  for (const i of fixed) {
    expectWithin(solved.impliedVolatility[i] / volatility[i], 1, 5e-4, i);
    expectWithin(solved.vega[i] / vega[i], 1, 0.03, i);
  }
});

test("Europeans are inverted to 1e-12, far wings included", async () => {
  const rows = [1e-4, 0.01, 0.3, 1, 4].flatMap((deviation) =>
    [0, 0.01, 1, 3, 8, 20, 35].flatMap((distance) =>
      ["call", "put"].map((type) => {
        const strike = Math.exp((type === "call" ? 1 : -1) * Math.min(20, distance * deviation));
        return {
          type,
          spot: 1,
          strike,
          expiry: 0.25,
          rate: 0.03,
          dividendYield: 0.03,
          volatility: 2 * deviation,
        };
      }),
    ),
  );
  const { volatility, ...terms } = columnsOf(rows);
  const { price } = await cpu.priceColumns({ ...terms, volatility });
  const { impliedVolatility, run } = await cpu.impliedVolatilityColumns({ ...terms, price });
  expect(Math.min(...price)).toBeLessThan(1e-250);
  expect(run.parts).toMatchObject([{ method: "closed-form", rows: rows.length }]);
  rows.forEach((row, i) => expectWithin(impliedVolatility[i] / volatility[i], 1, 1e-12, row));
});

test("a quote with no volatility gets the reason that a single call gives", async () => {
  const { volatility: _, ...put } = PUT;
  const rows = [
    [put, 3.9],
    [put, 4],
    [put, 41],
    [{ ...put, expiry: 0 }, 4.5],
    [{ ...put, exercise: "european" }, 1],
    [{ ...put, exercise: "european", spot: 50 }, 0],
  ];
  const { impliedVolatility, problems } = await cpu.impliedVolatilityColumns(
    columnsOf([...rows, [put, PUT_VALUE]].map(([terms, price]) => ({ ...terms, price }))),
  );
  const messages = await Promise.all(
    rows.map((row) => cpu.impliedVolatility(...row).catch(({ message }) => message)),
  );
  expect(problems).toEqual(messages.map((message, index) => ({ index, message })));
  expectWithin(impliedVolatility[rows.length], 0.2, 1e-4);
});
