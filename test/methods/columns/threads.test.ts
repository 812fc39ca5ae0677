import { expect, test } from "vitest";
import { randomAmericans } from "../../../src/jobs/benchmark/random-columns.js";
import { useEngine } from "../../support/index.js";

const ROWS = 2 ** 14 + 7;
const [threaded, alone] = [2, 0].map((threads) => useEngine({ backend: "cpu", threads }));
const gpu = useEngine({ backend: "gpu", threads: 2 });

const table = randomAmericans(ROWS, 3);
// A bad cell, one that no message can carry, and a row for the lattice, each in its own run of rows.
const spot = Array.from(table.spot);
Object.assign(spot, { 5: -1, 3000: () => 1 });
const dividends = Array.from({ length: ROWS }, (_, k) =>
  k === 9000 ? [{ time: 0.001, fraction: 0.02 }] : [],
);
const columns = { ...table, spot, dividends };
const figuresOf = ({ run, ...rest }) => ({ ...rest, partOf: run.partOf, climbed: run.climbed });

test("threads change no price, volatility or problem", async () => {
  const fractions = [];
  const priced = await threaded.priceColumns(columns, {
    onProgress: ({ fraction }) => fractions.push(fraction),
  });
  expect(figuresOf(priced)).toEqual(figuresOf(await alone.priceColumns(columns)));
  expect(priced.problems.map(({ index }) => index)).toEqual([5, 3000]);
  expect(priced.run.parts[priced.run.partOf[9000]].method).toBe("mean");
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  const { volatility: _, ...terms } = columns;
  const [ours, theirs] = await Promise.all(
    [threaded, alone].map((engine) =>
      engine.impliedVolatilityColumns({ ...terms, price: priced.price }, { greeks: true }),
    ),
  );
  expect(figuresOf(ours)).toEqual(figuresOf(theirs));
});

test("threads hand their lanes to the GPU", async () => {
  const [onGpu, onCpu] = [await gpu.priceColumns(table), await alone.priceColumns(table)];
  expect(onGpu.run.parts.find(({ backend }) => backend === "gpu").rows).toBeGreaterThan(0.9 * ROWS);
  expect(
    onGpu.price.filter((price, k) => !(Math.abs(price - onCpu.price[k]) <= onCpu.errorEstimate[k])),
  ).toHaveLength(0);
});

test("an abort ends the call, and leaves the threads usable", async () => {
  const controller = new AbortController();
  const call = gpu.priceColumns(table, {
    signal: controller.signal,
    onProgress: () => controller.abort(new Error("enough")),
  });
  await expect(call).rejects.toThrow("enough");
  expect((await gpu.priceColumns(table)).problems).toEqual([]);
});
