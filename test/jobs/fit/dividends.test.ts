import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import {
  BackendError,
  createEngine,
  fitMarket,
  readMarket,
  readSheet,
  valueSheet,
} from "../../../src/node.js";
import { expectWithin, MEAN, mesoprice, useEngine } from "../../support/index.js";

const cpu = useEngine({ backend: "cpu" });
const FILE = "test/fixtures/americans-with-dividends.csv";
const dividends = ["25d", "2026-05-11", 207 / 365, "298d"].map((time) => ({ time, amount: 1.2 }));
const sheetWith = (options) => readSheet(readFileSync(FILE), { exercise: "american", ...options });
const isNear = ({ contract, quote }) => contract && quote.bid > 0 && Math.abs(contract.strike - 100) <= 15;

test("a chain with its dividends gives back the volatility and the rate", async () => {
  for await (const row of valueSheet(cpu, sheetWith({ dividends }), { curves: false })) {
    if (!isNear(row) || row.result.greeks.vega < 5) continue;
    expectWithin(row.impliedVolatility, 0.22, 0.002, row.quote);
    expectWithin(row.contract.rate, 0.04, 0.004);
  }
});

test.each(["local", "heston"])(
  "a %s fit with dividends keeps them, and reprices the quotes",
  async (model) => {
    const sheet = sheetWith({ dividends });
    const fitted = await fitMarket(cpu, sheet, { model });
    const { market, version } = readMarket(JSON.stringify(fitted));
    expect([version, market.dividends.length, fitted.fit.inTheMoney.insideSpread]).toEqual([2, 4, 1]);
    const rows = sheet.rows.filter(isNear);
    const results = await cpu.priceAll(
      rows.map(({ contract: { type, strike, expiry, exercise } }) => ({
        ...market,
        type,
        strike,
        expiry,
        exercise,
      })),
      MEAN,
    );
    const inside = results.filter(({ price }, k) => rows[k].quote.bid <= price && price <= rows[k].quote.ask);
    expect(inside.length / rows.length).toBeGreaterThanOrEqual(0.95);
  },
);

test("without them the fit warns, with the remedy, and stays at version 1", async () => {
  const { fit, version } = await fitMarket(cpu, sheetWith({}));
  expect([version, fit.warnings.join()]).toEqual([
    1,
    expect.stringMatching(/in the money.*give them with dividends/),
  ]);
});

test("the command takes them by date", () => {
  const { stdout } = mesoprice(
    `chain ${FILE} --exercise american --dividends 2026-02-09:1.2,2026-05-11:1.2,207d:1.2,298d:1.2 --json`,
  );
  const solved = JSON.parse(stdout).filter(({ strike }) => strike === 100);
  expect(solved.map(({ impliedVolatility }) => impliedVolatility.toFixed(2))).toEqual(Array(8).fill("0.22"));
});

test("the sticky-strike delta stands beside a skewed market's own", async () => {
  const put = { type: "put", spot: 100, strike: 100, expiry: 1, rate: 0.03 };
  const skewed = await cpu.price(
    { ...put, volatility: { spots: [60, 140], times: [1], values: [[0.35, 0.15]] } },
    { ...MEAN, greeks: true },
  );
  const flat = await cpu.price(
    { ...put, volatility: await cpu.impliedVolatility(put, skewed.price) },
    { ...MEAN, greeks: true },
  );
  expectWithin(skewed.stickyStrikeDelta, flat.greeks.delta, 1e-3);
  expect([skewed.greeks.delta < flat.greeks.delta - 0.03, flat.stickyStrikeDelta]).toEqual([true, undefined]);
});

test("dispose stops a fit", async () => {
  const engine = await createEngine({ backend: "cpu" });
  const sheet = readSheet(readFileSync("test/fixtures/dax-2002-07-05.csv"));
  await expect(
    fitMarket(engine, sheet, { model: "bates", onProgress: () => engine.dispose() }),
  ).rejects.toThrow(BackendError);
});
