import { describe, expect, test } from "vitest";
import { closedFormPrice, priceProduct, scheduleDates, solveProduct } from "../../../src/node.js";
import { expectWithin, fixture, MEAN, useEngine } from "../../support/index.js";

const cpu = useEngine({ backend: "cpu" });
const { market: MARKET, prices } = fixture("term-sheets");
const [NOTE, LIVE] = [prices[0].product, prices[12].product];
const GRID = MARKET.assets[4].impliedVolatility;
const once = (script, time, terms = {}) => ({
  kind: "script",
  events: [{ times: [time], script }],
  ...terms,
});
const withAsset = (asset, rest = {}) => ({
  ...MARKET,
  fixings: undefined,
  assets: [{ name: "EUX", currency: "EUR", spot: 100, ...asset }],
  correlation: { others: -0.5 },
  ...rest,
});

test("the order of a market's assets does not matter", async () => {
  const [first, second] = await Promise.all(
    [MARKET, { ...MARKET, assets: MARKET.assets.toReversed() }].map((market) =>
      priceProduct(cpu, NOTE, market),
    ),
  );
  expect(second.price).toBe(first.price);
});

test.each([
  [{ underlyings: ["ABC", "DEF", "GHJ"] }, {}, /^underlyings\[2\] .*did you mean GHI/],
  [{ issuer: "Nort Bank" }, {}, /^issuer .*did you mean North Bank/],
  [{ underlying: ["ABC"] }, {}, /^underlying .*did you mean underlyings/],
  [{ redemption: { barier: 0.6 } }, {}, /^redemption.barier .*did you mean barrier/],
  [{ redemption: { barrier: 60 } }, {}, /^redemption.barrier .*0.6 for 60%/],
  [{ coupon: { ...NOTE.coupon, amount: 2.5 } }, {}, /^coupon.amount .*0.6 for 60%/],
  [{ call: { times: ["2027-01-15"] } }, {}, /^call.times cannot go with autocall/],
  [{ calendar: "NYSE" }, {}, /^calendar .*XNYS/],
  [{ currency: "GBP" }, {}, /^market.rates.GBP is missing/],
  [{ currency: "EUR" }, { fx: undefined, correlation: 0.5 }, /^market.fx.USDEUR is missing/],
  [{}, { correlation: { pairs: [["ABC", "DEF", 0.6]] } }, /^market.correlation lacks ABC with GHI/],
  [{}, { correlation: { pairs: [["ABC", "DEG", 0.6]], others: 0 } }, /pairs\[0\]\[1\] .*did you mean DEF/],
  [
    { initial: undefined, strikeDate: "2025-09-17" },
    {},
    /^market.fixings has no level of DEF for 2025-09-17/,
  ],
  [{ autocall: { times: { every: "1y", until: "2051-01-01" } } }, {}, /known from 2000 to 2049/],
])("%j in %j is refused", async (terms, market, message) => {
  await expect(priceProduct(cpu, { ...NOTE, ...terms }, { ...MARKET, ...market })).rejects.toThrow(message);
});

test("a matrix that is slightly short of positive is repaired", async () => {
  const correlation = {
    names: ["GHI", "ABC", "DEF"],
    matrix: [
      [1, 0.9, 0.9],
      [0.9, 1, 0.6],
      [0.9, 0.6, 1],
    ],
  };
  expect((await priceProduct(cpu, NOTE, { ...MARKET, correlation })).warnings).toEqual([
    expect.stringMatching(/largest change is 0.00\d+: \w+ with GHI/),
  ]);
});

test("a note that was called owes only what is on its way, and says that it has ended", async () => {
  const fixings = {
    ABC: { ...MARKET.fixings.ABC, "2026-06-16": 110 },
    GHI: { ...MARKET.fixings.GHI, "2026-06-16": 270 },
  };
  const { price, cashFlows, warnings } = await priceProduct(cpu, LIVE, { ...MARKET, fixings });
  // Five business days pass over a weekend and Juneteenth, and the coupon that was missed in March comes too.
  expect([cashFlows.map(({ time, expected }) => [Math.round(365 * time), expected]), warnings]).toEqual([
    [[7, 1060]],
    [expect.stringMatching(/has ended/)],
  ]);
  expectWithin(price, 1060 * Math.exp((-0.0537 * 7) / 365), 0.01);
});

describe("a quanto", () => {
  const pay = once("pay(spot)", 2);
  const rates = { USD: 0.04, EUR: 0.01 };

  test.each([
    { volatility: 0.2 },
    { volatility: { spots: [50, 200], times: [1], values: [[0.2, 0.2]] } },
    { model: { kind: "heston", v0: 0.04, kappa: 1, theta: 0.04, xi: 1e-4, rho: -0.7 } },
    { model: { kind: "rough-bergomi", hurst: 0.1, eta: 0, rho: -0.7, forwardVariance: 0.04 } },
    { volatility: 0.2, model: { kind: "merton", intensity: 1, meanLogJump: -0.1, jumpVolatility: 0.1 } },
  ])("drifts by the covariance under %j", async (asset) => {
    const { price, errorEstimate } = await priceProduct(cpu, pay, withAsset(asset, { rates }));
    expectWithin(price, 100 * Math.exp(2 * (0.01 + 0.5 * 0.2 * 0.09 - 0.04)), 1.5 * errorEstimate);
  });

  test("with a lag and early exercise is the lattice's Bermudan", async () => {
    const put = {
      type: "put",
      strike: 105,
      expiry: 364 / 365,
      exerciseTimes: [91, 182, 273].map((days) => days / 365),
    };
    const { price, errorEstimate } = await priceProduct(
      cpu,
      { kind: "basket", ...put, paymentLag: 50 },
      withAsset({ volatility: 0.2 }, { rates }),
    );
    const plain = await cpu.price(
      { ...put, exercise: "bermudan", spot: 100, rate: 0.04, dividendYield: 0.021, volatility: 0.2 },
      MEAN,
    );
    expectWithin(price, plain.price * Math.exp((-0.04 * 70) / 365), 1.5 * errorEstimate);
  });

  test("is refused under random rates", async () => {
    const model = { kind: "hull-white", meanReversion: 0.1, rateVolatility: 0.01, rho: 0 };
    await expect(priceProduct(cpu, pay, withAsset({ volatility: 0.2, model }))).rejects.toThrow(
      /model .*not for a quanto/,
    );
  });
});

test("an inverse pair, a decrement and a date among the terms", async () => {
  const market = withAsset(
    { volatility: 0, decrement: 5, currency: "USD" },
    { rates: { USD: 0.04, EUR: 0.01 } },
  );
  const priceOf = async (product) => (await priceProduct(cpu, product, market, { tolerance: 1e-4 })).price;
  expectWithin(
    await priceOf(once("pay(spot)", 2, { underlyings: ["USDEUR"], currency: "EUR" })),
    Math.exp(-0.08) / 1.08,
    1e-4,
  );
  expectWithin(await priceOf(once("pay(spot)", 2)), 100 - (5 * (1 - Math.exp(-0.08))) / 0.04, 1e-3);
  expectWithin(
    await priceOf(once("pay(1, paid)", 0.1, { terms: { paid: "2027-06-17" } })),
    Math.exp(-0.04),
    1e-5,
  );
});

describe("a grid", () => {
  const expiries = [0.25, 0.5, 1, 2];
  const impliedVolatility = { ...GRID, expiries };

  test.each([
    {},
    {
      dividends: [0.1, 0.6, 1.4].map((time) => ({ time, amount: 4 })),
      rate: { times: ["6m", "2y"], zeros: [0.01, 0.05] },
    },
  ])("is repriced by the lattice, with %j", async (carry) => {
    for (const [row, expiry] of expiries.entries())
      for (const k of [1, 3, 5, 8]) {
        const terms = {
          type: k < 5 ? "put" : "call",
          strike: GRID.strikes[k],
          expiry,
          spot: 200,
          rate: 0.03,
          ...carry,
        };
        const { price, warnings } = await cpu.price(
          { ...terms, impliedVolatility },
          { ...MEAN, tolerance: 5e-4 },
        );
        const [share, bond] = await Promise.all(
          [{ kind: "asset" }, { kind: "cash", amount: 1 }].map((payoff) =>
            cpu.price({ ...terms, type: "call", strike: 1, volatility: 0, payoff }),
          ),
        );
        const black = { ...terms, dividends: [], spot: share.price, rate: -Math.log(bond.price) / expiry };
        const [low, high] = [-1e-3, 1e-3].map((off) =>
          closedFormPrice({ ...black, volatility: GRID.values[row][k] + off }),
        );
        expect([low < price, price < high, warnings], `${expiry} ${k}`).toEqual([true, true, []]);
      }
  });

  test("with arbitrage is repaired, and the cell is named", async () => {
    const values = GRID.values.with(2, GRID.values[2].with(4, 0.26));
    const { warnings } = await cpu.price(
      {
        type: "put",
        spot: 200,
        strike: 200,
        expiry: 1,
        rate: 0.03,
        impliedVolatility: { ...impliedVolatility, values },
      },
      MEAN,
    );
    expect(warnings).toEqual([expect.stringMatching(/points: \[2\]\[4\] \(1 at 190\)/)]);
  });

  test("keeps its volatilities by strike for the Greeks", async () => {
    const market = { spot: 200, rate: 0.03, impliedVolatility };
    const { greeks, greekErrors } = await priceProduct(cpu, once("pay(Math.max(180 - spot, 0))", 1), market, {
      greeks: true,
    });
    const black = await cpu.price(
      { type: "put", spot: 200, strike: 180, expiry: 1, rate: 0.03, volatility: 0.2181 },
      { ...MEAN, greeks: true },
    );
    for (const name of ["delta", "gamma", "vega", "rho"])
      expectWithin(greeks[name], black.greeks[name], 1.5 * greekErrors[name], name);
  });
});

test("a barrier is solved for, and a price out of reach is refused", async () => {
  const { price } = await priceProduct(cpu, { ...NOTE, redemption: { barrier: 0.68 } }, MARKET, { seed: 9 });
  const { value, errorEstimate } = await solveProduct(cpu, NOTE, MARKET, {
    field: "redemption.barrier",
    price,
  });
  expectWithin(value, 0.68, 2 * errorEstimate);
  await expect(solveProduct(cpu, NOTE, MARKET, { field: "redemption.barrier", price: 1500 })).rejects.toThrow(
    /cannot be reached/,
  );
  await expect(solveProduct(cpu, NOTE, MARKET, { field: "coupon.amout", price })).rejects.toThrow(
    /did you mean coupon.amount/,
  );
});

test("further closures move a date on, and Tokyo keeps its equinoxes to the end of the table", () => {
  const date = "2026-06-17";
  expect(
    scheduleDates({ every: "1m", until: "2026-07-20", calendar: "XNYS", except: ["2026-06-22"] }, { date }),
  ).toEqual(["2026-06-23", "2026-07-20"]);
  expect(
    scheduleDates(
      { every: "business-day", from: "2045-03-20", until: "2045-03-21", calendar: "XTKS" },
      { date },
    ),
  ).toEqual(["2045-03-21"]);
});
