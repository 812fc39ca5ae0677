import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { FIXED_WORKLOADS, measureHeadline } from "../../../src/jobs/benchmark/headlines.js";
import { measureWorkload } from "../../../src/jobs/benchmark/workload.js";
import { internalsOf } from "../../../src/engine/internals.js";
import { benchmarkToMarkdown, compareBenchmarks, createEngine } from "../../../src/node.js";
import { expectWithin, mesoprice, useFolder } from "../../support/index.js";

const folder = useFolder();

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

test.each(FIXED_WORKLOADS.slice(1))(
  "the fixed workload $name gives its known answer",
  async ({ run, size, known }) => {
    const engine = await createEngine({ backend: "cpu" });
    const [answer, error] = await run(engine, size).finally(() => engine.dispose());
    expectWithin(answer, known[0], error + known[1]);
  },
);

test("a headline is the median of its repeats, and a wrong answer shows", async () => {
  const measure = (answer) =>
    measureHeadline(
      {},
      { name: "w", version: 1, unit: "u", size: 16, known: [1, 0], run: async () => [answer, 0.01] },
      0,
    );
  expect([await measure(1.01), await measure(1.1)]).toMatchObject([
    { isRight: true, repeats: 3 },
    { isRight: false },
  ]);
});

test("--out saves a report that --compare sets beside the next, and only like is compared with like", () => {
  const path = join(folder, "run.json");
  expect(mesoprice(`bench --backend cpu --seconds 0.1 --out ${path}`).stdout).toMatch(/- processor: .*cores/);
  const saved = JSON.parse(readFileSync(path, "utf8"));
  const withHeadlines = (...headlines) => ({
    ...saved,
    backends: [
      {
        ...saved.backends[0],
        headlines: headlines.map((own) => ({ name: "a", unit: "u", spread: 0.05, version: 1, ...own })),
      },
    ],
  });
  const here = withHeadlines(
    { perSecond: 30 },
    { name: "b", perSecond: 21 },
    { name: "c", version: 2, perSecond: 5 },
  );
  const there = withHeadlines({ perSecond: 10 }, { name: "b", perSecond: 20 }, { name: "c", perSecond: 1 });
  expect(compareBenchmarks(here, there)).toMatchObject([
    { ratio: 3, isClear: true },
    { ratio: 1.05, isClear: false },
  ]);
  expect(benchmarkToMarkdown(here, there)).toContain("1.05 (within the spread)");
  expect(mesoprice(`bench --backend cpu --seconds 0.1 --compare ${path}`).stdout).toContain(
    "Beside the saved run",
  );
  expect(mesoprice("bench --compare package.json")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--compare is no saved"),
  });
});
