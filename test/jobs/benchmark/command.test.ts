import { expect, test } from "vitest";
import { measureWorkload } from "../../../src/jobs/benchmark/workload.js";
import { internalsOf } from "../../../src/engine/internals.js";
import { createEngine } from "../../../src/node.js";
import { expectWithin, mesoprice } from "../../support/index.js";

test("bench reports on the adapter and on the CPU", () => {
  const { backends } = JSON.parse(mesoprice("bench --json --seconds 1").stdout);
  expect(backends.map(({ backend }) => backend)).toEqual(["gpu", "cpu"]);
  const [{ byNodes, prices, timeToError }] = backends;
  for (const row of byNodes)
    expectWithin(row.nodeUpdatesPerSecond / row.realizationsPerSecond, row.nodes * row.steps, 1e-6);
  expectWithin(
    Object.values(prices[0].shares).reduce((a, b) => a + b),
    1,
    0.05,
  );
  for (const { columns } of backends)
    expect(columns.contractsPerSecond + columns.volatilitiesPerSecond).toBeGreaterThan(0);
  expect(timeToError[0].error).toBeLessThan(timeToError[0].tolerance);
});

test("the workload, at a small size, bounds its price and has every Greek", async () => {
  const engine = await createEngine({ backend: "cpu" });
  const fractions = [];
  const { price, bounds, greeks } = await measureWorkload(
    internalsOf(engine).backends,
    { onProgress: ({ fraction }) => fractions.push(fraction) },
    { paths: 4096, dates: 4 },
  ).finally(() => engine.dispose());
  expect(bounds.lower).toBeLessThan(price);
  expect(price).toBeLessThan(bounds.upper);
  // Delta, gamma and vega of each asset; theta, rho and correlation.
  expect(greeks).toBe(18);
  expect(fractions.at(-1)).toBe(1);
});
