import { describe, expect, test } from "vitest";
import { plainMean } from "../../../src/compute/backends/cpu/exact-mean.js";
import { GpuBackend } from "../../../src/compute/backends/gpu/gpu-backend.js";
import { jumpingAssetPrice, standardMonteCarlo } from "../../../src/jobs/paper/asset-monte-carlo.js";
import { paperLattice } from "../../../src/finance/models/paper-processes.js";
import { closedFormPrice } from "../../../src/node.js";
import { nodePlatform } from "../../../src/apps/node/platform.js";
import { fittedOrder } from "../../../src/base/numerics/statistics.js";
import { setupOf } from "../../../src/jobs/paper/setting.js";
import { expectStandardNormal, expectWithin, MEAN, scoresOf, useEngine } from "../../support/index.js";

const gpu = useEngine({ backend: "gpu" });
const cpu = useEngine({ backend: "cpu" });
const CALL = { type: "call", spot: 60, strike: 60, expiry: 1, rate: 0.06, dividendYield: 0, volatility: 0.2 };
const MARKETS = [{}, { rate: 0.07, dividendYield: 0.1 }, { type: "put", rate: -0.02 }];
const IRREGULAR = [20, 31, 38, 47, 52, 56, 60, 63, 69, 80, 95, 130];

describe.each(["uniform", "non-uniform", "sweep"])("%s", (process) => {
  test.each(MARKETS)("a step of its exact mean is the paper's difference equation: %j", (market) => {
    const contract = { ...CALL, ...market };
    const setup = setupOf(contract, {
      process,
      alpha: 0.3,
      ...(process === "uniform" ? { nodes: 12 } : { grid: IRREGULAR }),
    });
    const [move] = paperLattice(setup).batch(0, 1, 1).moves;
    const x = [...setup.spots].map(Math.log);
    // The end where the option is worthless holds zero.
    const before = x.map((_, i) => (i === (contract.type === "call" ? 0 : 11) ? 0 : 1 + Math.sin(i * i)));
    const after = Float64Array.from(before);
    plainMean(move.process, 1, after);

    const { rate, dividendYield, volatility } = contract;
    const [drift, decay] = [(2 * (rate - dividendYield)) / volatility ** 2 - 1, (2 * rate) / volatility ** 2];
    const tau = volatility ** 2 / 2 / move.steps;
    expectWithin(1 / move.process.maps.reduce((sum, map) => sum + map.rate, 0) / tau, 1, 1e-12);
    for (let i = 1; i < 11; i++) {
      const [behind, ahead] = [x[i] - x[i - 1], x[i + 1] - x[i]];
      const second =
        ((2 * behind * before[i + 1] + 2 * ahead * before[i - 1]) / (ahead + behind) - 2 * before[i]) /
        (ahead * behind);
      const first = drift > 0 ? (before[i + 1] - before[i]) / ahead : (before[i] - before[i - 1]) / behind;
      expectWithin(after[i], before[i] + tau * (second + drift * first - decay * before[i]), 1e-13, i);
    }
  });

  test.each([
    ["european", "fixed"],
    ["american", "fixed"],
    ["european", "exponential"],
  ])("its ensemble agrees with that mean on both back ends: %s, %s steps", async (exercise, waiting) => {
    const contract = { ...CALL, ...MARKETS[1], exercise };
    const options = {
      process,
      waiting,
      nodes: 20,
      alpha: 0.05,
      realizations: 1024,
      batches: exercise === "american" ? 10 : 1,
    };
    const [onGpu, onCpu, mean] = [
      await gpu.price(contract, options),
      await cpu.price(contract, options),
      await cpu.price(contract, { ...options, ...MEAN }),
    ];
    expect(onGpu.run).toMatchObject({ backend: "gpu", process, nodes: 20 });
    expectWithin(onGpu.price, onCpu.price, 1e-4);
    for (const { price, standardError } of [onGpu, onCpu])
      expectWithin(price, mean.price, 3.5 * standardError);
    expectWithin(onGpu.price, (await cpu.price(contract, MEAN)).price, onGpu.errorEstimate);
  });

  test("its standard errors are true", async () => {
    expectStandardNormal(
      await scoresOf(cpu, CALL, { process, nodes: 12, alpha: 0.1, realizations: 256 }, 150),
    );
  });

  test.each([
    // Its convection is one-sided. Where r = σ²/2 there is none, and diffusion's second order shows.
    [1, { type: "put", rate: 0.1 }],
    [2, { rate: 0.02 }],
  ])("its grid error is of order %d in Δ with %j", async (order, market) => {
    const contract = { ...CALL, ...market };
    const [gaps, errors] = [[], []];
    for (const nodes of order === 1 ? [80, 113, 160] : [24, 48, 96]) {
      const { price, curve } = await cpu.price(contract, { ...MEAN, process, nodes, alpha: 0.2 });
      gaps.push(Math.log(curve.spots.find((spot) => spot > 60.001) / 60));
      errors.push(Math.abs(price - closedFormPrice(contract)));
    }
    expectWithin(fittedOrder(gaps, errors), order, 0.2);
  });

  test("its sampling error grows as √(α/N)", async () => {
    const runs = [
      [0.02, 4096],
      [0.08, 4096],
      [0.02, 256],
      [0.32, 1024],
      [0.32, 256],
      [0.08, 64],
    ];
    const errors = [];
    for (const [alpha, realizations] of runs)
      errors.push((await cpu.price(CALL, { process, nodes: 12, alpha, realizations })).standardError);
    expectWithin(
      fittedOrder(
        runs.map(([alpha, realizations]) => alpha / realizations),
        errors,
      ),
      0.5,
      0.1,
    );
  });
});

test("batches of one step give the paper's exercise rule", async () => {
  const contract = { ...CALL, ...MARKETS[1], exercise: "american" };
  const options = { process: "sweep", grid: IRREGULAR, alpha: 0.3, stepsPerBatch: 1 };
  const { price, standardError, run, curve } = await gpu.price(contract, options);
  expect(run.batches).toBe(run.steps);
  curve.spots.forEach((spot, i) => expectWithin(spot, IRREGULAR[i], 1e-12));
  expectWithin(price, (await cpu.price(contract, { ...options, ...MEAN })).price, 3.5 * standardError);
});

test("the three α act separately", async () => {
  const stepsWith = async (alphas) =>
    (await cpu.price(CALL, { ...MEAN, process: "uniform", nodes: 20, alpha: 0.1, ...alphas })).run.steps;
  const base = await stepsWith({});
  // Decay has the rate k·n/α, with k = 3, over the time σ²T/2 = 0.02; the ends add one more site.
  expectWithin((await stepsWith({ alphaDecay: 0.001 })) - base, 3 * 20 * 0.02 * (1000 - 10), 1);
  expect(await stepsWith({ alphaConvection: 0.05 })).toBeGreaterThan(base);
  expect(await stepsWith({ alphaDiffusion: 0.2 })).toBeLessThan(base);
});

test("the asset's own simulations give Black-Scholes", async ({ onTestFinished }) => {
  const backend = await GpuBackend.open((await nodePlatform.findGpu()).source);
  onTestFinished(() => backend.dispose());
  const spots = [50, 60, 75];
  for (const options of [{}, { shared: true }, { steps: 200 }]) {
    const estimates = await standardMonteCarlo(backend, { ...CALL, type: "put" }, spots, {
      ...options,
      paths: 200_000,
      seed: 1,
    });
    estimates.forEach(({ mean, standardError }, k) =>
      expectWithin(
        mean,
        closedFormPrice({ ...CALL, type: "put", spot: spots[k] }),
        4 * standardError,
        options,
      ),
    );
  }
  const [coarse, fine] = [
    await jumpingAssetPrice(backend, CALL, 24, 400_000, 1),
    await jumpingAssetPrice(backend, CALL, 1.5, 400_000, 1),
  ];
  expect(Math.abs(coarse.mean - closedFormPrice(CALL))).toBeGreaterThan(20 * coarse.standardError);
  expectWithin(fine.mean, closedFormPrice(CALL), 4 * fine.standardError);
});
