import { expect, test } from "vitest";
import { expectWithin, mesoprice } from "../support/index.js";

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
