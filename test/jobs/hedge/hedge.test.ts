import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Outcomes } from "../../../src/base/numerics/outcomes.js";
import { closedFormPrice, createEngine, hedge } from "../../../src/node.js";
import { normalCdf, normalDensity } from "../../../src/base/numerics/normal.js";
import { fittedOrder } from "../../../src/base/numerics/statistics.js";
import { expectWithin, fixture, real, useEngine } from "../../support/index.js";

const [gpu, cpu] = [useEngine({ backend: "gpu" }), useEngine({ backend: "cpu" })];
const CALL = {
  type: "call",
  spot: 100,
  strike: 100,
  expiry: 0.5,
  rate: 0.04,
  dividendYield: 0.03,
  volatility: 0.25,
};
const MERTON = { ...CALL, model: { kind: "merton", intensity: 1, meanLogJump: -0.2, jumpVolatility: 0.15 } };
const KOU = {
  ...CALL,
  type: "put",
  model: { kind: "kou", intensity: 3, upProbability: 0.4, upRate: 15, downRate: 6 },
};
const LATTICE = { paths: 2 };

function expectAgreement({ residualRisk, simulated }) {
  expectWithin(simulated.mean, 0, 4 * simulated.standardError);
  expectWithin(simulated.standardDeviation, residualRisk, 4 * simulated.standardDeviationError);
}

test.each(fixture("hedging"))(
  "reference %#: the lattice meets it, and the paths the lattice",
  async ({ contract, options, capital, ratio, residualRisk }) => {
    const found = await hedge(gpu, contract, { ...options, paths: 2e5 });
    expectWithin(found.capital, capital, 1e-4 * contract.strike);
    expectWithin(found.ratio, ratio, 0.002);
    expectWithin(found.residualRisk / residualRisk, 1, 0.005);
    expect(found.simulated.run.backend).toBe("gpu");
    expectAgreement(found);
    const { simulated } = await hedge(gpu, contract, { ...options, paths: 2e5, strategy: "delta" });
    expect(Math.hypot(simulated.mean, simulated.standardDeviation)).toBeGreaterThan(
      found.residualRisk - 4 * simulated.standardDeviationError,
    );
  },
);

test("on random contracts, with yields, drifts and Kou's jumps, paths and lattice agree", () =>
  fc.assert(
    fc.asyncProperty(
      fc.constantFrom(CALL, MERTON, KOU),
      real(85, 120),
      real(0.05, 2),
      real(0.12, 0.6),
      real(-0.2, 0.3),
      fc.integer({ min: 1, max: 60 }),
      async (base, strike, expiry, volatility, drift, rebalances) =>
        expectAgreement(
          await hedge(
            gpu,
            { ...base, strike, expiry, volatility },
            { drift, rebalances, paths: 5e4, seed: rebalances },
          ),
        ),
    ),
    { seed: 17, numRuns: 20 },
  ));

test("one interval is a regression of the payoff on the gain, dividends included", async () => {
  const returns = [-0.2, -0.05, 0.01, 0.04, 0.3];
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;
  const gains = returns.map((x) => 100 * Math.expm1(x + 0.015 - 0.02));
  const payoffs = returns.map((x) => Math.exp(-0.02) * Math.max(0, 100 * Math.expm1(x)));
  const covariance = (a, b) => mean(a.map((value, i) => value * b[i])) - mean(a) * mean(b);
  const ratio = covariance(gains, payoffs) / covariance(gains, gains);
  const found = await hedge(cpu, CALL, { ...LATTICE, returns: Float64Array.from(returns), rebalances: 1 });
  expectWithin(found.ratio, ratio, 1e-6);
  expectWithin(found.capital, mean(payoffs) - ratio * mean(gains), 1e-5);
  expectWithin(
    found.residualRisk,
    Math.sqrt(covariance(payoffs, payoffs) - ratio * covariance(gains, payoffs)),
    1e-5,
  );
});

test("with no drift beyond the carry, the capital is the price", async () => {
  for (const contract of [CALL, MERTON, { ...CALL, type: "put", underlying: "future", dividendYield: 0 }])
    expectWithin((await hedge(cpu, contract, LATTICE)).capital, closedFormPrice(contract), 1e-3);
  expectWithin(
    (await hedge(cpu, KOU, LATTICE)).capital,
    (await cpu.price(KOU, { method: "mean" })).price,
    5e-3,
  );
});

test("the risk falls as one over the root of the rebalances, but levels off with jumps", async () => {
  const counts = [125, 500, 2000];
  const orderOf = async (contract) =>
    fittedOrder(
      counts,
      await Promise.all(
        counts.map(
          async (rebalances) => (await hedge(cpu, contract, { ...LATTICE, rebalances })).residualRisk,
        ),
      ),
    );
  expectWithin(await orderOf(CALL), -0.5, 0.01);
  expectWithin(await orderOf(MERTON), 0, 0.02);
});

describe("paths", () => {
  test.each([
    [CALL, {}],
    [MERTON, { strategy: "delta" }],
    [KOU, { drift: 0.2 }],
    [CALL, { returns: [-0.05, -0.01, 0, 0.02, 0.03] }],
  ])("on the CPU are those of the kernel (%#)", async (contract, options) => {
    const [a, b] = await Promise.all(
      [gpu, cpu].map((engine) =>
        hedge(engine, contract, { ...options, rebalances: 15, cost: 0.002, paths: 4000, seed: 5 }),
      ),
    );
    expect(b.simulated.run.backend).toBe("cpu");
    for (const name of ["mean", "standardDeviation", "expectedShortfall"])
      expectWithin(a.simulated[name], b.simulated[name], a.simulated.standardError / 50);
  });

  test("do not depend on threads", async () => {
    const alone = await createEngine({ backend: "cpu", threads: 0 });
    const [a, b] = await Promise.all(
      [cpu, alone].map((engine) => hedge(engine, CALL, { rebalances: 21, paths: 2e5 })),
    );
    alone.dispose();
    expect({ ...a.simulated, run: 0 }).toEqual({ ...b.simulated, run: 0 });
    expect(a.simulated.run.adapter).not.toBe(b.simulated.run.adapter);
  });

  test("pay for buying and for selling", async () => {
    const [free, paid] = await Promise.all(
      [0, 0.01].map((cost) => hedge(gpu, CALL, { rebalances: 1, cost, paths: 1e5 })),
    );
    expectWithin(free.simulated.mean - paid.simulated.mean, 2 * 0.01 * 100 * free.ratio, 2e-3);
  });

  test("can be stopped", async () => {
    const controller = new AbortController();
    const onProgress = ({ fraction }) => fraction > 0.002 && controller.abort();
    await expect(hedge(gpu, CALL, { paths: 1e9, signal: controller.signal, onProgress })).rejects.toThrow(
      /abort/,
    );
  });

  test("have standard errors that are true", async () => {
    const runs = [];
    for (let seed = 0; seed < 100; seed++)
      runs.push((await hedge(gpu, MERTON, { rebalances: 4, paths: 5000, seed })).simulated);
    for (const read of [
      (run) => [run.mean, run.standardError],
      (run) => [run.standardDeviation, run.standardDeviationError],
      (run) => [run.expectedShortfall, run.expectedShortfallError],
      (run) => [run.quantiles[2].value, run.quantiles[2].standardError],
    ]) {
      const pairs = runs.map(read);
      const [mean, error] = [0, 1].map((k) => pairs.reduce((sum, pair) => sum + pair[k], 0) / 100);
      const spread = Math.sqrt(pairs.reduce((sum, [value]) => sum + (value - mean) ** 2, 0) / 99);
      expectWithin(spread / error, 1, 3.5 / Math.sqrt(200));
    }
  });
});

test("the reduction gives a normal law's quantiles, shortfall and histogram", () => {
  const inverse = (p) =>
    Array(40)
      .fill()
      .reduce((x) => x - (normalCdf(x) - p) / normalDensity(x), 0);
  const profits = new Outcomes(1 / 16);
  profits.add(Float32Array.from({ length: 50_000 }, (_, i) => inverse((i + 0.5) / 50_000) + 0.5));
  const { quantiles, expectedShortfall, histogram } = profits.statistics(2);
  for (const { probability, value } of quantiles) expectWithin(value, 2 * inverse(probability) + 1, 0.006);
  expectWithin(expectedShortfall, (2 * normalDensity(inverse(0.05))) / 0.05 - 1, 0.002);
  histogram.counts.forEach((count, k) =>
    expectWithin(
      count,
      50_000 * (normalCdf((histogram.edges[k + 1] - 1) / 2) - normalCdf((histogram.edges[k] - 1) / 2)),
      3,
    ),
  );
  expect(histogram.counts.reduce((a, b) => a + b)).toBe(50_000);
});

test("far from the money there is no risk, and it says so", async () => {
  for (const [strike, capital, ratio] of [
    [1, 100 * Math.exp(-0.015) - Math.exp(-0.02), Math.exp(-0.015)],
    [1e4, 0, 0],
  ]) {
    const found = await hedge(gpu, { ...CALL, strike }, { paths: 1000, drift: 0.1 });
    expectWithin(found.capital, capital, 1e-5);
    expectWithin(found.ratio, ratio, 1e-6);
    expect(found.simulated.standardDeviation).toBeLessThan(1e-3);
    expect(found.warnings.join()).toMatch(/next to none/);
  }
});

test.each([
  [{ exercise: "american" }, {}, /exercise must be "european"/],
  [{ dividends: [{ time: 0.1, amount: 1 }] }, {}, /dividends cannot.*use dividendYield/],
  [{ volatility: () => 0.2 }, {}, /volatility cannot be a local one.*merton or kou/],
  [{ volatility: 0 }, {}, /volatility leaves next to nothing random/],
  [{ volatility: 20 }, {}, /volatility spreads the spot too widely/],
  [{ model: { ...KOU.model, upRate: 2 } }, {}, /upRate must be above 2/],
  [{ ...MERTON, volatility: 0.001 }, { rebalances: 2000 }, /rebalances of 2000.*use fewer/],
  [{}, { rebalances: 2001 }, /rebalances must be a whole number from 1 to 2000/],
  [{}, { returns: [0.01, NaN] }, /returns\[1\] must be/],
  [{}, { returns: [0.01, 0.01] }, /returns leaves next to nothing/],
  [{}, { returns: [1.2, 0.8, 2] }, /not prices or percentages/],
])("refusal %#", (terms, options, message) =>
  expect(hedge(cpu, { ...CALL, ...terms }, options)).rejects.toThrow(message),
);
