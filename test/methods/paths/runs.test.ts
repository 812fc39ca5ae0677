import { describe, expect, test, vi } from "vitest";
import { nodePlatform } from "../../../src/apps/node/platform.js";
import { closedFormPrice, createEngine, priceProduct } from "../../../src/node.js";
import { asHardware } from "../../../tools/as-hardware.js";
import { expectStandardNormal, expectWithin, MEAN, useEngine } from "../../support/index.js";

const [gpu, cpu] = [useEngine({ backend: "gpu" }), useEngine({ backend: "cpu" })];
const MARKET = { spot: 100, rate: 0.05, volatility: 0.3 };
const ASIAN = { kind: "asian", type: "call", strike: 100, times: { every: "1w", until: "1y" } };
const CALL = { type: "call", strike: 100, expiry: 1 };
const once = (script, time = 1) => ({ kind: "script", events: [{ times: [time], script }] });
const codes = ({ notices = [] }) => notices.map(({ code }) => code);

test("the standard error is true", async () => {
  const { price: exact } = await priceProduct(cpu, ASIAN, MARKET, { paths: 2 ** 22, seed: 999 });
  const runs = await Promise.all(
    Array.from({ length: 200 }, (_, seed) => priceProduct(cpu, ASIAN, MARKET, { paths: 4096, seed })),
  );
  expectStandardNormal(runs.map(({ price, standardError }) => (price - exact) / standardError));
});

test("many paths have no bias that the estimate misses", async () => {
  const { price, errorEstimate } = await priceProduct(gpu, { kind: "basket", ...CALL }, MARKET, {
    paths: 2 ** 24 + 2 ** 20,
  });
  expectWithin(price, closedFormPrice({ ...CALL, ...MARKET }), errorEstimate);
  expect(errorEstimate).toBeLessThan(3e-4);
});

test("a seed gives one result, whatever else runs and on however many threads", async () => {
  const alone = await createEngine({ backend: "cpu", threads: 0 });
  for (const [busy, other] of [
    [gpu, gpu],
    [cpu, alone],
  ]) {
    const results = await Promise.all(
      [5, 6, 5].map((seed) => priceProduct(busy, ASIAN, MARKET, { seed, paths: 100_001 })),
    );
    const { price, cashFlows, run } = await priceProduct(other, ASIAN, MARKET, { seed: 5, paths: 100_001 });
    expect(results.map((each) => each.price === price)).toEqual([true, false, true]);
    expect([cashFlows, run.paths]).toEqual([results[0].cashFlows, 100_001]);
  }
  alone.dispose();
});

test("progress narrows the price, and a signal stops the run", async () => {
  const [controller, seen] = [new AbortController(), []];
  const onProgress = ({ fraction, estimate }) => {
    if (estimate) seen.push({ fraction, ...estimate });
    if (estimate?.paths > 1e6) controller.abort(new Error("enough"));
  };
  await expect(
    priceProduct(gpu, ASIAN, MARKET, { paths: 1e9, signal: controller.signal, onProgress }),
  ).rejects.toThrow("enough");
  expect(seen.at(-1).errorEstimate).toBeLessThan(seen[0].errorEstimate / 4);
  expect(seen.at(-1).fraction).toBeLessThan(0.01);
});

test("new terms, dates and markets need no new pipeline", async () => {
  const [engine, session] = await asHardware((await nodePlatform.findGpu()).source, "gpu");
  const pipelines = vi.spyOn(session, "pipeline");
  for (let k = 0; k < 30; k++) {
    const count = 2 + k;
    const note = {
      ...{ kind: "autocallable", notional: 100, coupon: 0.001 * k, couponBarrier: 0.7, barrier: 0.02 * k },
      times: { every: 0.05 + 0.01 * (k % 7), until: count * (0.05 + 0.01 * (k % 7)) },
      trigger: k % 2 ? 1 : Array.from({ length: count }, (_, date) => 1 - 0.01 * date),
    };
    const assets = [1, 2].map((own) => ({ spot: 50 * own + k, volatility: 0.2 + 0.01 * k }));
    const rate = k % 3 ? 0.01 * k : { times: [0.1, 9], values: [0.01, 0.02] };
    await priceProduct(engine, note, { rate, correlation: 0.03 * k, assets }, { paths: 64 });
  }
  expect(
    new Set(pipelines.mock.calls.map(([name]) => name).filter((name) => name.includes("fn run"))).size,
  ).toBe(1);
  engine.dispose();
});

test("a trade takes from the market only the assets that it reads", async () => {
  const assets = [MARKET, { spot: 70, volatility: 0.2 }].map(({ spot, volatility }) => ({
    spot,
    volatility,
  }));
  const options = { greeks: true, paths: 1024, tolerance: 1 };
  const among = await priceProduct(
    cpu,
    once("pay(Math.max(spots[1] - 70, 0))"),
    { rate: 0.05, correlation: 0.5, assets },
    options,
  );
  const alone = await priceProduct(
    cpu,
    once("pay(Math.max(spot - 70, 0))"),
    { rate: 0.05, ...assets[1] },
    options,
  );
  expect([among.price, among.greeks.delta[0], among.greeks.vega[0], among.greeks.correlation]).toEqual([
    alone.price,
    0,
    0,
    0,
  ]);
  expectWithin(among.greeks.delta[1], alone.greeks.delta, 1e-3);
});

test.each([3000, 10_000])("%i uneven dates with jumps finish", async (count) => {
  const times = Array.from({ length: count }, (_, k) => (1.9 * (k + 1 + 0.3 * Math.sin(k))) / count);
  const market = {
    ...MARKET,
    rate: 0,
    model: { kind: "merton", intensity: 1000, meanLogJump: 0, jumpVolatility: 0.005 },
  };
  const product = {
    kind: "script",
    state: { n: 0 },
    events: [{ times, script: "n++; if (n > 1 && index == 2999) pay(spot * n / 3000);" }],
  };
  const { price, standardError, run } = await priceProduct(gpu, product, market, { paths: 512 });
  expectWithin(price, 100, 4 * standardError);
  expect([run.steps, run.backend]).toEqual([count, count > 5000 ? "cpu" : "gpu"]);
});

describe("a rare payoff", () => {
  test.each([450, 900])("is said to be rare at %i, and its estimate holds", async (strike) => {
    const result = await priceProduct(cpu, { kind: "basket", ...CALL, strike }, MARKET);
    expect(codes(result)).toContain("rarePayoff");
    expectWithin(result.price, closedFormPrice({ ...CALL, ...MARKET, strike }), result.errorEstimate);
  });

  test("includes a call whose mean lies beyond the paths", async () => {
    const result = await priceProduct(
      cpu,
      { kind: "basket", ...CALL },
      { ...MARKET, volatility: 7 },
      { paths: 1e5 },
    );
    expect(codes(result)).toContain("rarePayoff");
    expectWithin(result.price, 100, result.errorEstimate);
  });

  test("is not a sure one", async () => {
    for (const [product, volatility] of [
      [once("pay(5)"), 0.3],
      [once("pay(spot)"), 0],
    ])
      expect(codes(await priceProduct(cpu, product, { ...MARKET, volatility }))).toEqual([]);
  });
});

test("a tolerance that is not met says so", async () => {
  expect(codes(await priceProduct(cpu, ASIAN, MARKET, { tolerance: 1e-4, paths: 1000 }))).toEqual([
    "productTolerance",
  ]);
  expect((await priceProduct(cpu, once("pay(spot)"), MARKET, { tolerance: 1e-9 })).warnings[0]).toMatch(
    /f32/,
  );
});

test("cash flows stand on the date of payment, count a path once, and add up to the price", async () => {
  const events = [
    { times: [0.25, 0.5], script: "if (spot > 100) pay(10, 1); if (spot > 130) stop();" },
    { times: [1], script: "pay(1);" },
  ];
  const { price, cashFlows, distribution } = await priceProduct(gpu, { kind: "script", events }, MARKET, {
    paths: 65_536,
  });
  const digital = (strike) =>
    Math.exp(0.0125) *
    (closedFormPrice({ ...CALL, ...MARKET, expiry: 0.25, strike: strike - 0.005 }) -
      closedFormPrice({ ...CALL, ...MARKET, expiry: 0.25, strike: strike + 0.005 })) *
    100;
  expect(cashFlows.map(({ time, probability }) => [time, probability])).toEqual([
    [0.25, 0],
    [0.5, 0],
    [1, 1],
  ]);
  expectWithin(cashFlows[0].stopProbability, digital(130), 2e-3);
  expectWithin(cashFlows[2].expected * Math.exp(-0.05), price, 1e-4);
  expectWithin(distribution.mean, price, 1e-4);
  expect(distribution.histogram.counts.reduce((a, b) => a + b)).toBe(65_536);
});

test("a payment's time may depend on the path", async () => {
  const market = { ...MARKET, rate: { times: [1.2, 1.7, 9], values: [0.02, 0.1, 0.05] } };
  const [own, split] = await Promise.all(
    ["pay(spot, spot > 100 ? 1.5 : 2)", "if (spot > 100) pay(spot, 1.5); else pay(spot, 2)"].map((script) =>
      priceProduct(gpu, once(script), market),
    ),
  );
  expectWithin(own.price, split.price, 2e-4);
  await expect(priceProduct(gpu, once("pay(1, spot / 100)"), market)).rejects.toThrow(
    /line 1, column 1: on some path this pays before its event/,
  );
});

describe.each([
  [
    "term structures",
    {
      rate: { times: [0.4, 2], values: [0.01, 0.07] },
      dividendYield: { times: [0.7, 2], values: [0.04, 0] },
    },
  ],
  [
    "dividends",
    {
      dividends: [
        { time: 0, amount: 2 },
        { time: 0.3, amount: 30 },
        { time: 1, fraction: 0.05 },
      ],
    },
  ],
  [
    "escrowed dividends",
    {
      dividends: [
        { time: 0.3, amount: 8 },
        { time: 0.6, fraction: 0.05 },
        { time: 0.9, amount: 4 },
      ],
      dividendModel: "escrowed",
    },
  ],
  ["a future", { underlying: "future" }],
])("with %s, a put and its Greeks are the lattice's", (_, terms) => {
  test.each([
    ["Black-Scholes", {}],
    [
      "a table",
      {
        volatility: {
          spots: [70, 100, 130],
          times: [0.45, 1],
          values: [
            [0.4, 0.25, 0.2],
            [0.35, 0.3, 0.25],
          ],
        },
      },
    ],
    ["Kou", { model: { kind: "kou", intensity: 2, upProbability: 0.3, upRate: 12, downRate: 7 } }],
    [
      "Bates",
      {
        volatility: undefined,
        model: {
          kind: "bates",
          v0: 0.05,
          kappa: 2,
          theta: 0.07,
          xi: 0.6,
          rho: -0.6,
          intensity: 0.5,
          meanLogJump: -0.1,
          jumpVolatility: 0.1,
        },
      },
    ],
    ["Hull-White", { model: { kind: "hull-white", meanReversion: 0.3, rateVolatility: 0.08, rho: 0.5 } }],
  ])("under %s", async (_, model) => {
    const [market, put] = [
      { ...MARKET, ...terms, ...model },
      { ...CALL, type: "put" },
    ];
    const lattice = await cpu.price({ ...put, ...market }, { ...MEAN, greeks: true });
    const paths = await priceProduct(cpu, { kind: "basket", ...put }, market, {
      greeks: true,
      paths: 2 ** 16,
    });
    expectWithin(paths.price, lattice.price, 1.5 * paths.errorEstimate + lattice.errorEstimate);
    for (const name of Object.keys(lattice.greeks))
      expectWithin(
        paths.greeks[name],
        lattice.greeks[name],
        1.5 * paths.greekErrors[name] + lattice.greekErrors[name],
        name,
      );
  });
});

test("a later payment under Hull-White is discounted as today's curve says", async () => {
  const market = {
    ...MARKET,
    model: { kind: "hull-white", meanReversion: 0.1, rateVolatility: 0.03, rho: 0.4 },
  };
  const { price, errorEstimate } = await priceProduct(cpu, once("pay(100, 8)", 3), market);
  expectWithin(price, 100 * Math.exp(-0.4), 1.5 * errorEstimate);
});

test("both extremes together give a double barrier", async () => {
  const lattice = await cpu.price(
    { ...CALL, ...MARKET, barrier: { kind: "double-out", lower: 85, upper: 125 } },
    MEAN,
  );
  const { price, errorEstimate } = await priceProduct(
    gpu,
    once("if (low > 85 && high < 125) pay(Math.max(spot - 100, 0))"),
    MARKET,
    { tolerance: 0.005 },
  );
  expectWithin(price, lattice.price, errorEstimate + lattice.errorEstimate);
});

test.each([1, 0.4, -1])("the Greek of a correlation of %d is Margrabe's", async (correlation) => {
  const assets = [
    { spot: 100, volatility: 0.3 },
    { spot: 100, volatility: 0.15 },
  ];
  const exchange = (rho) =>
    closedFormPrice({ ...CALL, spot: 100, rate: 0, volatility: Math.sqrt(0.1125 - 0.09 * rho) });
  const { greeks, greekErrors } = await priceProduct(
    cpu,
    once("pay(Math.max(spots[0] - spots[1], 0))"),
    { rate: 0.03, assets, correlation },
    { greeks: true },
  );
  expectWithin(
    greeks.correlation,
    (exchange(correlation + 1e-5) - exchange(correlation - 1e-5)) / 2e-5,
    1.5 * greekErrors.correlation,
  );
});

describe("what happened up to today is settled", () => {
  test("Greeks move neither a start today, nor the default initial", async () => {
    const cliquet = { kind: "cliquet", notional: 100, times: [0, 1], localFloor: 0 };
    const note = { kind: "autocallable", notional: 100, times: [1], barrier: 1 };
    const [first, second] = await Promise.all(
      [cliquet, note].map((each) => priceProduct(cpu, each, MARKET, { greeks: true })),
    );
    const { greeks } = await cpu.price({ ...CALL, ...MARKET }, MEAN);
    expectWithin(first.greeks.delta, greeks.delta, 0.01);
    expectWithin(second.greeks.delta, 1 - greeks.delta, 0.01);
  });

  test("past payments are left out, and what a stopped product still owes is kept", async () => {
    const product = {
      kind: "script",
      events: [{ times: [-0.5, -0.25, 1], script: "pay(7); pay(spot, 2); if (spot > 105) stop();" }],
    };
    const { price, run, greeks, cashFlows } = await priceProduct(
      cpu,
      product,
      { ...MARKET, fixings: [{ time: -0.5, spot: 110 }] },
      { greeks: true },
    );
    expectWithin(price, 110 * Math.exp(-0.1), 1e-12);
    expectWithin(greeks.rho, -2 * price, 1e-12);
    expect([run.method, greeks.delta, cashFlows]).toMatchObject([
      "closed-form",
      0,
      [{ time: 2, expected: 110, probability: 1 }],
    ]);
  });

  test("a missing fixing is named by its date", async () => {
    const product = { ...ASIAN, times: ["2026-05-18", "2026-06-01", "2026-09-18"] };
    const market = { ...MARKET, fixings: [{ time: "2026-05-18", spot: 90 }] };
    await expect(priceProduct(cpu, product, market, { date: "2026-06-18" })).rejects.toThrow(
      /market.fixings has no spot for 2026-06-01/,
    );
  });
});

test("local volatility takes one step a date, and a steep table's digitals are the lattice's", async () => {
  const spots = Array.from({ length: 30 }, (_, i) => 30 * 1.07 ** i);
  const times = [0.02, 0.1, 0.6, 2];
  const values = times.map((time) =>
    spots.map((spot) => 0.2 * Math.min(4, Math.max(0.5, (spot / 100) ** (-1 / time ** 0.3)))),
  );
  const market = {
    spot: 100,
    rate: 0.03,
    volatility: { spots, times, values },
    dividends: [{ time: 0.5, amount: 3 }],
  };
  for (const strike of [70, 100, 115]) {
    const digital = { ...CALL, ...market, strike, payoff: { kind: "cash", amount: 100 } };
    const lattice = await cpu.price(digital, { ...MEAN, tolerance: 2e-3 });
    const { price, errorEstimate, run } = await priceProduct(
      gpu,
      once(`pay(spot > ${strike} ? 100 : 0)`),
      market,
      { tolerance: 0.02 },
    );
    expectWithin(price, lattice.price, errorEstimate + lattice.errorEstimate);
    expect([run.steps, errorEstimate < 0.02]).toEqual([2, true]);
  }
});
