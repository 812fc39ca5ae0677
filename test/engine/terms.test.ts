import { describe, expect, test } from "vitest";
import { plainMean } from "../../src/compute/backends/cpu/exact-mean.js";
import { seededUniform } from "../../src/jobs/benchmark/random-columns.js";
import { problemsOf } from "../../src/finance/contract/problem.js";
import { meanDriver, solve } from "../../src/methods/lattice/host/drivers.js";
import { readHolding } from "../../src/methods/lattice/host/readout.js";
import { parseOptions } from "../../src/finance/input/options.js";
import { closedFormPrice, contractFromFields, describeModels, readSheet } from "../../src/node.js";
import { passesOn } from "../../src/methods/lattice/plan/ladder.js";
import { taskOf } from "../../src/methods/lattice/plan/task.js";
import { expectStandardNormal, expectWithin, fixture, MEAN, scoresOf, useEngine } from "../support/index.js";

const gpu = useEngine({ backend: "gpu" });
const cpu = useEngine({ backend: "cpu" });
const CALL = {
  type: "call",
  spot: 100,
  strike: 100,
  expiry: 0.5,
  rate: 0.05,
  dividendYield: 0.02,
  volatility: 0.25,
};
const PUT = { ...CALL, type: "put" };
const FUTURE = { ...PUT, dividendYield: 0, underlying: "future" };
const CASH = { kind: "cash", amount: 10 };
const every = (count) => Array.from({ length: count }, (_, k) => (CALL.expiry * (k + 1)) / count);
const references = [...fixture("terms"), ...fixture("terms-literature")];
const toleranceOf = ({ strike, model }) => strike * (model ? 5e-4 : 1e-4);

async function expectPrice(contract, wanted, slack = 0) {
  const result = await cpu.price(contract, MEAN);
  expectWithin(result.price, wanted, result.errorEstimate + slack, contract);
  expect(result.errorEstimate).toBeLessThan(toleranceOf(contract));
  return result;
}

test("the exact mean meets every reference, and its estimate is true 95 times in 100", async () => {
  const results = await cpu.priceAll(
    references.map(({ contract }) => contract),
    MEAN,
  );
  references.forEach(({ contract, price, slack }, i) =>
    expectWithin(results[i].price, price, toleranceOf(contract) + slack, contract),
  );
  const covered = references.filter(
    ({ price, slack }, i) => Math.abs(results[i].price - price) <= results[i].errorEstimate + slack,
  );
  expect(covered.length).toBeGreaterThanOrEqual(0.95 * references.length);
});

test.each(references.filter(({ kind }, i) => i === references.findIndex((row) => row.kind === kind)))(
  "an ensemble in WGSL meets a reference: $kind",
  async ({ contract, price, slack }) => {
    const result = await gpu.price(contract);
    expect(result.run).toMatchObject({ method: "ensemble", backend: "gpu" });
    expectWithin(result.price, price, toleranceOf(contract) + slack);
  },
);

test.each([
  { ...CALL, payoff: CASH },
  { ...PUT, barrier: { kind: "double-out", lower: 75, upper: 118 } },
  { ...PUT, exercise: "american", barrier: { kind: "down-in", level: 88 } },
  {
    ...CALL,
    model: { kind: "merton", intensity: 1, meanLogJump: -0.1, jumpVolatility: 0.1 },
    barrier: { kind: "down-out", level: 90 },
  },
])("standard errors are true: %j", async (contract) => {
  expectStandardNormal(
    await scoresOf(cpu, contract, { realizations: 256, nodes: 48, batches: 8, tolerance: 0.5 }, 60),
  );
});

test.each([
  { ...CALL, payoff: { kind: "asset" }, strike: 107.3 },
  { ...CALL, barrier: { kind: "up-out", level: 123.4, times: every(4) } },
])("a jump between nodes converges at second order: %j", async (contract) => {
  const task = taskOf(contract, parseOptions({}), problemsOf(contract));
  const base = { spacing: 0.15, batches: 32, zooms: 0, nodes: "filled", steps: 8, stride: 1 };
  const driver = meanDriver(plainMean, {});
  const prices = [];
  for (const rung of [1, 3, 5, 7])
    prices.push(readHolding(await solve(passesOn(task, base, rung), driver), driver.shares).price);
  // Two rungs halve the spacing.
  for (const k of [0, 1]) expectWithin((prices[k + 1] - prices[k]) / (prices[k + 2] - prices[k + 1]), 4, 0.4);
});

test("frequent watching gives the continuous price at a shifted barrier", async () => {
  const shift = Math.exp(-0.5826 * CALL.volatility * Math.sqrt(CALL.expiry / 125));
  const shifted = closedFormPrice({ ...CALL, barrier: { kind: "down-out", level: 90 * shift } });
  await expectPrice({ ...CALL, barrier: { kind: "down-out", level: 90, times: every(125) } }, shifted, 2e-3);
});

const MODELS = [
  {
    kind: "local volatility",
    terms: { volatility: (spot) => 0.25 * Math.min(2, (spot / 100) ** -0.5) },
    calm: { volatility: () => 0.25 },
  },
  ...describeModels()
    .filter(({ kind }) => kind !== "rough-bergomi")
    .map(({ kind, parameters, usesVolatility }) => {
      const model = {
        kind,
        ...Object.fromEntries(Object.entries(parameters).map(([name, { example }]) => [name, example])),
      };
      const still = Object.entries({
        intensity: 0,
        xi: 0,
        rateVolatility: 0,
        v0: 0.0625,
        theta: 0.0625,
      }).filter(([name]) => name in model);
      const volatility = usesVolatility ? 0.25 : undefined;
      return {
        kind,
        terms: { volatility, model },
        calm: { volatility, model: { ...model, ...Object.fromEntries(still) } },
      };
    }),
];

describe.each(MODELS)("$kind", ({ terms, calm }) => {
  test.each([
    { barrier: { kind: "up-out", level: 130, rebate: 2 } },
    { type: "put", exercise: "american", barrier: { kind: "down-out", level: 80 } },
    { exercise: "american", payoff: CASH, spot: 90 },
    { type: "put", dividends: [{ time: 0.2, amount: 3 }], barrier: { kind: "down-in", level: 85 } },
    { exercise: "american", dividends: [{ time: 0.3, amount: 4 }], dividendModel: "escrowed" },
  ])("without its extra randomness it is Black-Scholes: %j", async (own) => {
    const plain = await cpu.price({ ...CALL, ...own }, MEAN);
    await expectPrice({ ...CALL, ...own, ...calm }, plain.price, plain.errorEstimate);
  });

  test("in plus out is the vanilla, and a far barrier changes nothing", async () => {
    const contract = { ...PUT, ...terms };
    const [vanilla, out] = await cpu.priceAll(
      [contract, { ...contract, barrier: { kind: "down-out", level: 85 } }],
      MEAN,
    );
    // A Bermudan takes another road than parity.
    const knockIn = {
      ...contract,
      exercise: "bermudan",
      exerciseTimes: [0.5],
      barrier: { kind: "down-in", level: 85 },
    };
    await expectPrice(knockIn, vanilla.price - out.price, vanilla.errorEstimate + out.errorEstimate);
    await expectPrice(
      { ...contract, barrier: { kind: "double-out", lower: 1, upper: 1e4 } },
      vanilla.price,
      vanilla.errorEstimate,
    );
  });
});

test("a jump that lands beyond the barrier knocks out, as in a Monte Carlo of the asset", async () => {
  const [intensity, meanLogJump, paths] = [2, -0.15, 200_000];
  const uniform = seededUniform(1);
  const { volatility, expiry, rate } = CALL;
  const drift = rate - 0.02 - volatility ** 2 / 2 - intensity * Math.expm1(meanLogJump);
  const values = Array.from({ length: paths }, () => {
    // The distance from the barrier, and the chance that the path has not touched it between jumps.
    let [x, alive] = [Math.log(100 / 88), 1];
    for (let time = 0; time < expiry && alive > 0;) {
      const span = Math.min(expiry - time, -Math.log(uniform()) / intensity);
      const next =
        x +
        drift * span +
        volatility * Math.sqrt(-2 * span * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
      alive *= next > 0 ? -Math.expm1((-2 * x * next) / (volatility ** 2 * span)) : 0;
      time += span;
      x = next + (time < expiry ? meanLogJump : 0);
      if (x <= 0) alive = 0;
    }
    return alive * Math.exp(-rate * expiry) * Math.max(0, 115 - 88 * Math.exp(x));
  });
  const mean = values.reduce((a, b) => a + b) / paths;
  const error = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0)) / paths;
  const model = { kind: "merton", intensity, meanLogJump, jumpVolatility: 0 };
  const { price } = await cpu.price(
    { ...PUT, strike: 115, model, barrier: { kind: "down-out", level: 88 } },
    MEAN,
  );
  expectWithin(price, mean, 3.5 * error);
});

test("a knock-in with dividends stays stable when batches are short", async () => {
  const dividends = [0.1077, 0.2231].map((time) => ({ time, amount: 1.3155 }));
  const contract = {
    ...PUT,
    spot: 79.6,
    expiry: 0.2307,
    rate: 0.0787,
    exercise: "american",
    dividends,
    barrier: { kind: "down-in", level: 75.18 },
  };
  const usual = await cpu.price(contract, MEAN);
  expectWithin(
    (await cpu.price(contract, { ...MEAN, tolerance: 0.002 })).price,
    usual.price,
    usual.errorEstimate,
  );
  expect(usual.price).toBeGreaterThan(15);
});

test("Bates's jumps in long batches agree between the back ends", async () => {
  const contract = { ...PUT, ...MODELS.at(-1).terms };
  const options = { nodes: 24, batches: 1, alpha: 0.02, realizations: 16, tolerance: 5 };
  const [inWgsl, onCpu] = [await gpu.price(contract, options), await cpu.price(contract, options)];
  expectWithin(inWgsl.price, onCpu.price, 1e-3);
});

describe("contracts that equal a plain European", () => {
  const cash = [{ time: 0.2, amount: 3 }];
  const cases = [
    [
      { ...PUT, dividends: cash, dividendModel: "escrowed" },
      (c) => ({ spot: c.spot - 3 * Math.exp(-0.2 * c.rate) }),
    ],
    [
      { ...CALL, dividends: [0, 0.3].map((time) => ({ time, fraction: 0.03 })) },
      (c) => ({ spot: c.spot * 0.97 ** 2 }),
    ],
    [FUTURE, (c) => ({ dividendYield: c.rate })],
  ];
  test.each(cases)("in price, Greeks, implied volatility and columns: %j", async (contract, plainly) => {
    const exact = (change) => {
      const changed = { ...contract, ...change };
      return closedFormPrice({ ...changed, dividends: [], underlying: "spot", ...plainly(changed) });
    };
    const slopes = {
      delta: (exact({ spot: 100.01 }) - exact({ spot: 99.99 })) / 0.02,
      rho: (exact({ rate: 0.0501 }) - exact({ rate: 0.0499 })) / 2e-4,
    };
    const result = await cpu.price(contract, { ...MEAN, greeks: true });
    const columns = await cpu.priceColumns(contract, { greeks: true });
    expectWithin(result.price, exact({}), result.errorEstimate);
    expectWithin(columns.price[0], exact({}), columns.errorEstimate[0] + 1e-12);
    for (const [name, slope] of Object.entries(slopes)) {
      expectWithin(result.greeks[name], slope, result.greekErrors[name], name);
      expectWithin(columns[name][0] / slope, 1, 0.01, name);
    }
    const { volatility, ...terms } = contract;
    expectWithin(await cpu.impliedVolatility(terms, exact({})), volatility, 2e-4);
    expectWithin(
      (await cpu.impliedVolatilityColumns({ ...terms, price: exact({}) })).impliedVolatility[0],
      volatility,
      2e-4,
    );
  });

  test("a future under Hull-White, whose forward differs from it by their covariance", async () => {
    const model = { kind: "hull-white", meanReversion: 0, rateVolatility: 0.03, rho: 0.6 };
    const spot = 100 * Math.exp((-0.6 * 0.25 * 0.03 * 3 ** 2) / 2);
    for (const type of ["call", "put"])
      await expectPrice(
        { ...FUTURE, type, expiry: 3, model },
        closedFormPrice({ ...FUTURE, type, expiry: 3, spot }),
      );
  });
});

test.each(["call", "put"])("an American %s on a future has the lattice's rho in lanes", async (type) => {
  const contract = { ...FUTURE, type, exercise: "american" };
  const [{ greeks }, { rho, run }] = [
    await cpu.price(contract, { ...MEAN, greeks: true }),
    await cpu.priceColumns(contract, { greeks: true }),
  ];
  expect(run.parts[0].method).toBe("lanes");
  expectWithin(rho[0] / greeks.rho, 1, 0.02);
});

test.each([
  [{ payoff: CASH, spot: 99 }, 10 * Math.exp(-0.025)],
  [{ payoff: CASH, spot: 99, exercise: "american" }, 10 * 0.99 ** (0.05 / 0.03)],
  [{ payoff: { kind: "asset" }, spot: 120, exercise: "american", volatility: 0.25 }, 120],
  [
    { barrier: { kind: "up-out", level: 101, times: [0.1], rebate: 3 } },
    100 * (Math.exp(-0.01) - Math.exp(-0.025)),
  ],
  [{ barrier: { kind: "double-out", lower: 90, upper: 101, times: [0.4], rebate: 3 } }, 3 * Math.exp(-0.02)],
  [
    { type: "put", strike: 110, exercise: "american", barrier: { kind: "up-in", level: 101 } },
    9 * 1.01 ** (-0.05 / 0.03),
  ],
])("with nothing random, %j is worth %d", async (terms, wanted) => {
  const { price, run } = await cpu.price({ ...CALL, volatility: 0, ...terms });
  expect(run.method).toBe("closed-form");
  expectWithin(price, wanted, 1e-9);
});

test("beyond its barrier a knock-in's curve is the American's, and its single realizations replay its exercise", async () => {
  const american = { ...PUT, exercise: "american" };
  const { curve, snapshots } = await cpu.simulate(
    { ...american, barrier: { kind: "down-in", level: 90 } },
    { ...MEAN, times: [0, 0.25], paths: 2 },
  );
  const i = curve.spots.findIndex((spot) => spot > 85);
  await expectPrice({ ...american, spot: curve.spots[i] }, curve.prices[i], 0.01);
  for (const { paths, prices } of snapshots) expectWithin(paths[0][i], prices[i], 3);
});

test("flat texts, books and chains reach the terms", () => {
  const fields = {
    ...CALL,
    payoffKind: "Cash",
    payoffAmount: "10",
    barrierKind: "double out",
    barrierLower: "80",
    barrierUpper: "130",
    barrierTimes: "0.25; 0.5",
    dividends: "0.1:2%; 0.3:1",
    dividendModel: "escrowed",
  };
  const wanted = {
    payoff: CASH,
    barrier: { kind: "double-out", lower: 80, upper: 130, times: [0.25, 0.5] },
    dividends: [
      { time: 0.1, fraction: 0.02 },
      { time: 0.3, amount: 1 },
    ],
    dividendModel: "escrowed",
  };
  const asCsv = (row) => `${Object.keys(row)}\n${Object.values(row)}`;
  expect(contractFromFields(fields)).toMatchObject(wanted);
  expect(readSheet(asCsv(fields)).rows[0].contract).toMatchObject(wanted);
  expect(readSheet(asCsv(FUTURE)).rows[0].contract.underlying).toBe("future");
  const quotes = "type,strike,dte,mid\nC,100,30,3\nP,100,30,2\nC,100,120,7\nP,100,120,4";
  const { rows } = readSheet(quotes, { underlying: "future", rate: 0 });
  expect(rows.map(({ contract }) => `${contract.underlying} ${contract.spot}`)).toEqual(
    [101, 101, 103, 103].map((spot) => `future ${spot}`),
  );
});

test.each([
  [{ payoff: { kind: "cash" } }, "payoff.amount"],
  [{ payoff: { kind: "asset", amount: 1 } }, "payoff.amount"],
  [{ barrier: { kind: "double-out", lower: 120, upper: 80 } }, "barrier.upper"],
  [{ barrier: { kind: "up-out", level: 120, times: [0.7] } }, "barrier.times[0]"],
  [{ dividends: [{ time: 0.1, amount: 1, fraction: 0.01 }] }, "dividends[0].amount"],
  [{ dividends: [{ time: 0.1, fraction: 2 }] }, "dividends[0].fraction"],
  [{ dividends: [{ time: 0.1, amount: 150 }], dividendModel: "escrowed" }, "dividends"],
  [{ underlying: "future" }, "dividendYield"],
])("%j is refused by name", async (terms, field) => {
  await expect(cpu.price({ ...CALL, ...terms })).rejects.toMatchObject({ name: "InputError", field });
});
