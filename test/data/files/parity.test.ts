import fc from "fast-check";
import { expect, test } from "vitest";
import { seededUniform } from "../../../src/jobs/benchmark/random-columns.js";
import { readSheet } from "../../../src/node.js";
import { expectWithin, real, useEngine } from "../../support/index.js";

const engine = useEngine({ backend: "cpu" });
const MARKET = { spot: 100, rate: 0.045, dividendYield: 0.015 };

/** Skewed quotes around a market's values, each off by up to a quarter of its spread. */
async function quotesIn(market, { stale = 0, date = "2026-01-05", keep = () => true } = {}) {
  const terms = [7, 45, 180, 550]
    .flatMap((days) =>
      [-6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6].flatMap((k) =>
        ["call", "put"].map((type) => ({
          type,
          days,
          strike: Number((market.spot * Math.exp(0.05 * k * Math.sqrt(days / 365))).toFixed(2)),
          volatility: 0.25 - 0.005 * k,
        })),
      ),
    )
    .filter(keep);
  const column = (name) => terms.map((term) => term[name]);
  const { price } = await engine.priceColumns({
    ...market,
    type: column("type"),
    strike: column("strike"),
    volatility: column("volatility"),
    expiry: column("days").map((days) => days / 365),
  });
  const uniform = seededUniform(1);
  const lines = terms.map(({ type, strike, days }, i) => {
    const mid = price[i] + uniform(-0.005, 0.005) + (stale && i % stale === 0 ? 1.5 : 0);
    return `${date},${type},${strike},${days},${mid - 0.01},${mid + 0.01}`;
  });
  return ["date,type,strike,dte,bid,ask", ...lines].join("\n");
}

function expectMarket({ rows }, { spot, rate, dividendYield }, slack = 1) {
  expect(rows.length).toBeGreaterThan(50);
  for (const { quote } of rows) {
    expectWithin(quote.forward / spot, Math.exp((rate - dividendYield) * quote.expiry), slack * 2e-4, quote);
    expectWithin(quote.discount, Math.exp(-rate * quote.expiry), slack * 5e-4, quote);
  }
}

test("Europeans give their forwards, discounts and spot", async () => {
  await fc.assert(
    fc.asyncProperty(real(-0.01, 0.12), real(0, 0.06), async (rate, dividendYield) => {
      const market = { spot: 100, rate, dividendYield };
      const sheet = readSheet(await quotesIn(market));
      expectMarket(sheet, market);
      expectWithin(sheet.rows[0].quote.spot, 100, 0.01);
    }),
    { seed: 1, numRuns: 20 },
  );
});

test.each([
  [0.045, 0.015],
  [0.05, 0],
  [0.01, 0.04],
])("Americans give theirs at a rate of %d and a yield of %d", async (rate, dividendYield) => {
  const market = { spot: 100, rate, dividendYield };
  const text = await quotesIn({ ...market, exercise: "american" });
  expectMarket(readSheet(text, { exercise: "american", spot: 100 }), market, 8);
  expect(() => expectMarket(readSheet(text, { spot: 100 }), market, 8)).toThrow();
});

test("stale quotes do not move the market", async () => {
  expectMarket(readSheet(await quotesIn(MARKET, { stale: 13 })), MARKET);
});

test("an expiry without pairs takes its neighbours' carry, and the notes say so", async () => {
  const sheet = readSheet(
    await quotesIn(MARKET, { keep: ({ days, type }) => days !== 180 || type === "call" }),
  );
  expectMarket(sheet, MARKET);
  expect(sheet.notes.join()).toContain("1 had no pairs");
});

test("each flag holds for its own quantity, and the forward still comes from the quotes", async () => {
  const text = await quotesIn(MARKET);
  const last = (options) => readSheet(text, options).rows.at(-1).contract;
  expect(last({ spot: 100, rate: 0.04 })).toMatchObject({
    spot: 100,
    rate: 0.04,
    dividendYield: expect.closeTo(0.01, 2),
  });
  expect(last({ spot: 100, dividendYield: 0 })).toMatchObject({
    rate: expect.closeTo(0.03, 3),
    dividendYield: 0,
  });
  expect(last({ spot: 99, rate: 0.01, dividendYield: 0.02 })).toMatchObject({
    spot: 99,
    rate: 0.01,
    dividendYield: 0.02,
  });
  expect(last({ rate: 0.045, dividendYield: 0.015 }).spot).toBeCloseTo(100, 1);
});

test("each quote date has its own market", async () => {
  const later = { spot: 103, rate: 0.02, dividendYield: 0 };
  const text = `${await quotesIn(MARKET)}\n${await quotesIn(later, { date: "2026-01-06" })}`;
  const { rows } = readSheet(text);
  expectMarket({ rows: rows.slice(0, rows.length / 2) }, MARKET);
  expectMarket({ rows: rows.slice(rows.length / 2) }, later);
  expect(() => readSheet(text, { spot: 100 })).toThrow(/2026-01-05, 2026-01-06/);
});
