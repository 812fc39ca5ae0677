import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fourierPrice } from "../../../bench/references.js";
import { closedFormPrice, fitMarket, readSheet, valueSheet } from "../../../src/node.js";
import { expectWithin, MEAN, real, useEngine } from "../../support/index.js";

const engine = useEngine({ backend: "cpu", threads: 0 });
const FLAT = { spot: 100, rate: 0.04, dividendYield: 0.015 };
const HESTON = { v0: 0.05, kappa: 2.5, theta: 0.07, xi: 0.7, rho: -0.65 };
const JUMPS = { intensity: 0.6, meanLogJump: -0.14, jumpVolatility: 0.17 };
const MARKETS = {
  heston: { ...FLAT, model: { kind: "heston", ...HESTON } },
  bates: { ...FLAT, model: { kind: "bates", ...HESTON, ...JUMPS } },
  merton: { ...FLAT, volatility: 0.17, model: { kind: "merton", ...JUMPS } },
  kou: {
    ...FLAT,
    volatility: 0.16,
    model: { kind: "kou", intensity: 1.5, upProbability: 0.35, upRate: 14, downRate: 7 },
  },
};

const optionsAt = (days, deviations = [-2, -1.5, -1, -0.6, -0.3, 0, 0.3, 0.6, 1, 1.4]) =>
  days.flatMap((day) =>
    deviations.flatMap((z) =>
      ["call", "put"].map((type) => ({
        type,
        expiry: day / 365,
        strike: Math.round(1000 * Math.exp(0.25 * z * Math.sqrt(day / 365))) / 10,
      })),
    ),
  );
const OPTIONS = optionsAt([30, 91, 182, 365]);
const linesOf = (options, prices, half = 0.01) =>
  options.map(
    ({ type, strike, expiry }, i) =>
      `${type},${strike},${Math.round(365 * expiry)},${prices[i] - half},${prices[i] + half},`,
  );
const sheetOf = (lines, options) =>
  readSheet(`type,strike,days,bid,ask,last\n${lines.join("\n")}`, { spot: 100, ...options });
const pricesIn = (market, options = OPTIONS) =>
  options.map((option) => fourierPrice({ ...market, ...option }));
const byEngine = async (market, options, settings) =>
  (
    await engine.priceAll(
      options.map((option) => ({ ...market, ...option })),
      { ...MEAN, ...settings },
    )
  ).map(({ price }) => price);
const outOfTheMoney = (options) => options.filter(({ type, strike }) => (type === "call") === strike > 102);

test("Heston on the DAX quotes has Sepp's sum of squares, by the engine's own prices", async () => {
  const sheet = readSheet(readFileSync("test/fixtures/dax-2002-07-05.csv"));
  const { market, fit } = await fitMarket(engine, sheet, { model: "heston" });
  for (const [name, value] of Object.entries({
    v0: 0.196,
    kappa: 15.7,
    theta: 0.0746,
    xi: 3.36,
    rho: -0.511,
  }))
    expectWithin(market.model[name] / value, 1, 0.005, name);
  let sum = 0;
  for await (const { contract, impliedVolatility } of valueSheet(engine, sheet, { curves: false })) {
    const { price } = await engine.price({ ...contract, ...market }, MEAN);
    sum += (100 * ((await engine.impliedVolatility(contract, price)) - impliedVolatility)) ** 2;
  }
  expectWithin(sum, 177.2, 1);
  expect([fit.quotes, fit.insideSpread, fit.onBounds]).toEqual([104, null, []]);
});

test.each(Object.keys(MARKETS))("%s gives back the parameters that made the quotes", async (model) => {
  const { market, fit, expiries } = await fitMarket(
    engine,
    sheetOf(linesOf(OPTIONS, pricesIn(MARKETS[model]))),
    { model },
  );
  for (const [name, value] of Object.entries(MARKETS[model].model).slice(1))
    expectWithin(market.model[name] / value, 1, 0.01, name);
  expect([fit.insideSpread, fit.warnings]).toEqual([1, []]);
  expect(fit.rmse).toBeLessThan(2e-5);
  expectWithin(expiries[3].forward, 100 * Math.exp(0.025), 1e-3);
  expectWithin(expiries[3].discount, Math.exp(-0.04), 1e-4);
  const some = OPTIONS.filter((_, i) => i % 13 === 0);
  (await byEngine(market, some)).forEach((price, i) =>
    expectWithin(price, pricesIn(MARKETS[model], some)[i], 0.01),
  );
});

test("random Heston markets are found again", () =>
  fc.assert(
    fc.asyncProperty(
      real(0.01, 0.3),
      real(0.3, 8),
      real(0.02, 0.2),
      real(0.2, 1.5),
      real(-0.9, 0.4),
      async (v0, kappa, theta, xi, rho) => {
        const options = optionsAt([45, 182, 500], [-1.5, -0.7, 0, 0.5, 1]);
        const prices = pricesIn({ ...FLAT, model: { kind: "heston", v0, kappa, theta, xi, rho } }, options);
        const { fit } = await fitMarket(engine, sheetOf(linesOf(options, prices, 1e-4)), { model: "heston" });
        expect(fit.rmse).toBeLessThan(1e-4);
      },
    ),
    { seed: 16, numRuns: 12 },
  ));

describe("the local model", () => {
  test("meets the quotes, and strikes that it has not seen", async () => {
    const { market, fit } = await fitMarket(engine, sheetOf(linesOf(OPTIONS, pricesIn(MARKETS.bates))));
    expect([fit.model, fit.insideSpread]).toEqual(["local", 1]);
    const unseen = outOfTheMoney(optionsAt([30, 365], [-1.25, -0.45, 0.45, 0.8]));
    (await byEngine(market, unseen)).forEach((price, i) =>
      expectWithin(price, pricesIn(MARKETS.bates, unseen)[i], 0.01),
    );
  });

  test("gives back the prices of a known table, from marks with no spreads", async () => {
    const known = { ...FLAT, volatility: (spot, time) => 0.2 * (spot / 100) ** -0.7 + 0.05 * time };
    const options = outOfTheMoney(OPTIONS);
    const prices = await byEngine(known, options, { tolerance: 1e-3 });
    const text = options.map(
      ({ type, strike, expiry }, i) => `${type},${strike},${Math.round(365 * expiry)},${prices[i]}`,
    );
    const { market } = await fitMarket(engine, readSheet(`type,strike,days,mark\n${text.join("\n")}`, FLAT));
    (await byEngine(market, options)).forEach((price, i) => expectWithin(price, prices[i], 3e-3));
  });

  test("fits Americans as Americans", async () => {
    const known = { spot: 100, rate: 0.07, volatility: (spot) => 0.25 * (spot / 100) ** -1.2 };
    const options = outOfTheMoney(optionsAt([91, 365])).map((option) => ({
      ...option,
      exercise: "american",
    }));
    const prices = await byEngine(known, options);
    const sheet = sheetOf(linesOf(options, prices), { exercise: "american", rate: 0.07, dividendYield: 0 });
    const { market } = await fitMarket(engine, sheet);
    (await byEngine(market, options)).forEach((price, i) => expectWithin(price, prices[i], 0.01, options[i]));
  });

  test("has a gamma that is smooth in the spot, though the quotes are noisy", async () => {
    const options = optionsAt(
      [30, 91],
      Array.from({ length: 36 }, (_, k) => k / 10 - 2),
    );
    const noisy = pricesIn(MARKETS.heston, options).map((price, i) => price + 0.015 * Math.sin(1000 * i));
    const { market } = await fitMarket(engine, sheetOf(linesOf(options, noisy, 0.03)));
    const put = { ...market, type: "put", strike: 100, expiry: 0.2 };
    const results = await engine.priceAll(
      [96, 97, 98, 99, 100, 101, 102].map((spot) => ({ ...put, spot })),
      MEAN,
    );
    const gammas = results.map(({ greeks }) => greeks.gamma);
    for (let i = 1; i < 6; i++) expectWithin((gammas[i - 1] + gammas[i + 1]) / 2 / gammas[i], 1, 0.03);
    expect(results.flatMap(({ warnings }) => warnings)).toEqual([]);
  });
});

describe("quotes that cannot be trusted", () => {
  const flat = (option, volatility = 0.25) => closedFormPrice({ ...FLAT, ...option, volatility });
  const clean = linesOf(
    OPTIONS,
    OPTIONS.map((option) => flat(option)),
  );
  const dear = (strike, days, volatility) => {
    const option = { type: "put", strike, expiry: days / 365 };
    return linesOf([option], [flat(option, volatility)])[0];
  };

  test("are left out, and counted by reason", async () => {
    const bad = [
      "put,91.1,91,2,1,",
      "put,91.2,91,,,5",
      "put,60,91,0,0.05,",
      "put,91.3,91,95,96,",
      dear(91.4, 91, 0.4),
      dear(60, 30, 3),
      "put,x,91,1,2,",
      "put,90,-3,1,2,",
    ];
    const { fit } = await fitMarket(engine, sheetOf([...clean, ...bad]));
    expect(fit.leftOut).toEqual({
      otherMarket: 0,
      unreadable: 1,
      expired: 1,
      inTheMoney: 40,
      noBid: 1,
      crossed: 1,
      stale: 1,
      arbitrage: 3,
    });
    expect([fit.quotes, fit.insideSpread]).toEqual([40, 1]);
  });

  test("options on another deliverable spoil neither the forward nor later expiries", async () => {
    const strangers = optionsAt([91], [-1, 0, 1, 5, 6, 6.5, 7, 7.5, 8]);
    const lines = linesOf(
      strangers,
      strangers.map((option) => flat({ ...option, spot: 230 })),
    );
    const { fit, expiries } = await fitMarket(engine, sheetOf([...clean, ...lines]));
    expectWithin(expiries[1].forward, 100 * Math.exp((0.025 * 91) / 365), 0.01);
    expect(fit.rmse).toBeLessThan(1e-3);
  });

  test("a series that settles in the morning gets its own time", async () => {
    const options = optionsAt([7]);
    const lines = Object.entries({ SPX: 0.28, SPXW: 0.3 }).flatMap(([root, volatility]) =>
      options.map((option) => {
        const price = flat(option, volatility);
        return `${root}260320${option.type[0].toUpperCase()}${option.strike},${price - 0.005},${price + 0.005}`;
      }),
    );
    const read = (more) =>
      readSheet(`symbol,bid,ask\n${lines.join("\n")}`, { spot: 100, date: "2026-03-13", ...more });
    const { expiries, fit, date } = await fitMarket(engine, read());
    expect(expiries.map(({ expiry }) => Math.round(2 * 8760 * expiry) / 2)).toEqual([161.5, 168]);
    expect([fit.insideSpread, date]).toEqual([1, "2026-03-13"]);
    expect(new Set(read({ close: "16:00" }).rows.map(({ quote }) => quote.expiry)).size).toBe(1);
  });

  test("quotes that are stamped minutes apart keep one expiry", async () => {
    const lines = optionsAt([7]).map(
      (option, k) =>
        `2026-03-13 10:${10 + k},2026-03-20 10:20,${option.type},${option.strike},${flat(option)}`,
    );
    const { expiries, fit } = await fitMarket(
      engine,
      readSheet(`quote time,expiry,type,strike,mark\n${lines.join("\n")}`, FLAT),
    );
    expect([expiries.length, fit.quotes]).toEqual([1, 10]);
  });

  test("too few are refused or warned of, and so is a parameter on its bound", async () => {
    await expect(fitMarket(engine, sheetOf(clean.slice(8, 14)), { model: "bates" })).rejects.toThrow(
      /too few quotes.*3 can be used.*at least 8/,
    );
    const { fit } = await fitMarket(engine, sheetOf(clean.slice(0, 20)), { model: "heston" });
    expect(fit.warnings.join()).toMatch(/10 quotes are too few.*One expiry is too few/);
    const extreme = { ...FLAT, model: { kind: "heston", ...HESTON, rho: -1 } };
    const bound = await fitMarket(engine, sheetOf(linesOf(OPTIONS, pricesIn(extreme))), { model: "heston" });
    expect(bound.fit.onBounds).toEqual(["rho"]);
    expect(bound.fit.warnings[0]).toMatch(/rho sits on its bound/);
  });

  test("of several underlyings one is fitted, and named", async () => {
    const text = `ticker,type,strike,days,bid,ask,last\n${["ABC", "XYZ"].flatMap((name) => clean.map((line) => `${name},${line}`)).join("\n")}`;
    const first = await fitMarket(engine, readSheet(text));
    expect([first.ticker, first.fit.leftOut.otherMarket]).toEqual(["ABC", 80]);
    expect(first.fit.warnings[0]).toMatch(/ABC, XYZ.*with ticker/);
    expect((await fitMarket(engine, readSheet(text), { ticker: "xyz" })).ticker).toBe("XYZ");
    await expect(fitMarket(engine, readSheet(text), { ticker: "Q" })).rejects.toThrow(
      /ticker must be one of ABC, XYZ/,
    );
  });
});

test("a book of volatilities can be fitted, and a fit can be stopped", async () => {
  const lines = OPTIONS.filter(({ type }) => type === "call").map(
    ({ strike, expiry }) => `call,100,${strike},${expiry},0.03,0.3`,
  );
  const sheet = readSheet(`type,spot,strike,expiry,rate,volatility\n${lines.join("\n")}`);
  const { market } = await fitMarket(engine, sheet);
  for (const value of market.volatility.values.flat()) expectWithin(value, 0.3, 0.004);
  const controller = new AbortController();
  await expect(
    fitMarket(engine, sheet, { signal: controller.signal, onProgress: () => controller.abort() }),
  ).rejects.toThrow(/abort/);
});
