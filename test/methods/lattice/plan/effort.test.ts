// The planner's work on contracts that once took far too long. Sizes are counted, never timed.
import { readFileSync } from "node:fs";
import { afterAll, describe, expect, test } from "vitest";
import { digitalPrice } from "../../../../bench/references.js";
import { createEngine, fitMarket, priceProduct, readSheet } from "../../../../src/node.js";
import { useClock } from "../../../support/index.js";

const cpu = await createEngine({ backend: "cpu" });
afterAll(() => cpu.dispose());

const MEAN = { method: "mean" };
const PUT = {
  type: "put",
  exercise: "american",
  spot: 36,
  strike: 40,
  expiry: 1,
  rate: 0.06,
  volatility: 0.2,
};
const KNOCK_OUT = {
  ...{ type: "call", spot: 100, strike: 100, expiry: 1, rate: 0.03, barrier: { kind: "up-out", level: 120 } },
  model: { kind: "heston", v0: 0.04, theta: 0.04, kappa: 1.5, xi: 0.5, rho: -0.7 },
};

describe("a Heston barrier where the variance reaches zero", () => {
  // QuantLib's FdHestonBarrierEngine, extrapolated from grids up to 400 × 1600 × 200, gives 3.600 ± 0.001.
  test.each([undefined, 0.02])("is within its estimate at a tolerance of %s", async (tolerance) => {
    const { price, errorEstimate, run, warnings } = await cpu.price(KNOCK_OUT, { ...MEAN, tolerance });
    expect(Math.abs(price - 3.6)).toBeLessThan(errorEstimate + 0.001);
    expect(run.batches).toBeLessThanOrEqual(tolerance ? 1024 : 256);
    expect(warnings).toEqual([]);
  });

  test("is the same by ensemble", async () => {
    const { price, errorEstimate } = await cpu.price(KNOCK_OUT);
    expect(Math.abs(price - 3.6)).toBeLessThan(errorEstimate + 0.001);
  });
});

test("a Heston barrier two nodes from the spot does not make the planner climb for a reading next to it", async () => {
  const put = {
    type: "put",
    spot: 129.6,
    strike: 100,
    expiry: 1.6,
    rate: 0.07,
    barrier: { kind: "up-out", level: 141.3 },
    model: { kind: "heston", v0: 0.2, theta: 0.14, kappa: 2.8, xi: 0.74, rho: -0.6 },
  };
  const [usual, fine] = [await cpu.price(put, MEAN), await cpu.price(put, { ...MEAN, tolerance: 0.008 })];
  expect(Math.abs(usual.price - fine.price)).toBeLessThan(usual.errorEstimate);
  expect(usual.run.batches).toBeLessThan(320);
});

test("nearly equal Americans with jumps get nearly equal plans", async () => {
  const model = { kind: "merton", intensity: 0.5, meanLogJump: -0.15, jumpVolatility: 0.2 };
  const puts = Array.from({ length: 8 }, (_, k) => ({ ...PUT, model, volatility: 0.2 + k / 1000 }));
  const batches = (await cpu.priceAll(puts, MEAN)).map(({ run }) => run.batches);
  expect(Math.max(...batches)).toBeLessThanOrEqual(2 * Math.min(...batches));
});

test("Americans in a fitted market are within their estimates of far finer runs", async () => {
  const { market } = await fitMarket(cpu, readSheet(readFileSync("test/fixtures/dax-2002-07-05.csv")));
  for (const moneyness of [0.85, 1, 1.1]) {
    const put = { ...PUT, ...market, strike: moneyness * market.spot, expiry: 1.5 };
    const [usual, fine] = [await cpu.price(put, MEAN), await cpu.price(put, { ...MEAN, tolerance: 0.01 })];
    expect(Math.abs(usual.price - fine.price)).toBeLessThan(usual.errorEstimate + fine.errorEstimate);
    expect(usual.run.batches).toBeLessThan(600);
  }
});

test("Greeks of short Americans whose rate is near their yield stay in lanes, and within their bounds", async () => {
  const terms = { type: "put", exercise: "american", strike: 100, expiry: 0.03, rate: 0.03, volatility: 0.2 };
  const spots = [92, 94, 96, 98];
  const columns = await cpu.priceColumns({ ...terms, spot: spots, dividendYield: 0.0315 }, { greeks: true });
  expect(columns.run.parts.filter(({ rows }) => rows > 0).map(({ method }) => method)).toEqual(["lanes"]);
  for (const [k, spot] of spots.entries()) {
    const { greeks, greekErrors } = await cpu.price(
      { ...terms, spot, dividendYield: 0.0315 },
      { ...MEAN, greeks: true },
    );
    expect(Math.abs(columns.rho[k] - greeks.rho)).toBeLessThan(columns.greekErrors.rho[k] + greekErrors.rho);
  }
});

describe("a long run says so first, with the faster way", () => {
  /** The first report that has a message; the run is then stopped. */
  async function announcement(run) {
    const controller = new AbortController();
    let said;
    const onProgress = (progress) => progress.message && ((said = progress), controller.abort());
    await run({ onProgress, signal: controller.signal }).catch((error) =>
      expect(error.name).toBe("AbortError"),
    );
    return said;
  }

  test.each([
    [{ realizations: 1e8 }, /method "mean"/],
    [{ ...MEAN, nodes: 8000, batches: 1e6 }, /to the planner/],
  ])("%j", async (options, way) => {
    const said = await announcement((controls) => cpu.price(PUT, { ...options, ...controls }));
    expect(said).toMatchObject({ notice: { code: "longRun" }, message: expect.stringMatching(way) });
    expect(said.fraction).toBeLessThan(0.05);
  });

  test("on paths", async () => {
    const asian = { kind: "asian", type: "call", strike: 1, times: { every: "1d", until: "1y" } };
    const market = { spot: 1, rate: 0, volatility: 0.2 };
    const said = await announcement((controls) =>
      priceProduct(cpu, asian, market, { paths: 1e9, ...controls }),
    );
    expect(said.message).toMatch(/will take about .* Leave out paths/);
    expect(said.fraction).toBeLessThan(0.05);
  });

  test("before it learns a richer rule of exercise, on a slow machine", async () => {
    const now = performance.now.bind(performance);
    useClock(() => 200 * now());
    const asset = { spot: 100, volatility: 0.2, dividendYield: 0.1 };
    const market = { rate: 0.05, correlation: 0, assets: [asset, asset, asset] };
    const product = { kind: "best-of", type: "call", strike: 100, expiry: 3, exerciseTimes: [1, 2, 3] };
    const said = await announcement((controls) =>
      priceProduct(cpu, product, market, { tolerance: 0.005, ...controls }),
    );
    expect(said.notice.code).toBe("longRun");
    expect(said.estimate).toBeUndefined();
  });

  test("and a short one does not", async () => {
    expect(await announcement((controls) => cpu.price(PUT, controls))).toBeUndefined();
  });
});

test("a one-touch that is knocked in only at expiry is a sum of digitals, on a modest grid", async () => {
  const digital = {
    type: "put",
    spot: 96,
    expiry: 0.0635,
    rate: 0.07,
    volatility: 0.11,
    payoff: { kind: "asset" },
  };
  const barrier = { kind: "double-in", lower: 91, upper: 98, times: [digital.expiry] };
  const { price, errorEstimate, run } = await cpu.price(
    { ...digital, strike: 100, exercise: "american", barrier },
    MEAN,
  );
  const [lowest, below, all] = [91, 98, 100].map((strike) =>
    digitalPrice({ ...digital, strike, dividendYield: 0 }),
  );
  expect(Math.abs(price - (lowest + all - below))).toBeLessThan(errorEstimate);
  expect(run.batches).toBeLessThanOrEqual(1024);
});

test("progress and node updates count both curves of an American knock-in", async () => {
  // On a clock that races, every batch is worth a report.
  let lead = 0;
  const now = performance.now.bind(performance);
  useClock(() => now() + (lead += 11));
  const workOn = async (kind) => {
    let reports = 0;
    const contract = { ...PUT, barrier: { kind, level: 0.9 * PUT.spot } };
    const { run } = await cpu.price(contract, {
      ...MEAN,
      nodes: 100,
      batches: 40,
      onProgress: () => reports++,
    });
    return { reports, curves: run.nodeUpdates / (run.nodes * run.steps) };
  };
  const [knockIn, knockOut] = [await workOn("down-in"), await workOn("down-out")];
  expect(knockIn.reports / knockOut.reports).toBeGreaterThan(1.8);
  expect(knockIn.curves / knockOut.curves).toBeCloseTo(2, 1);
});
