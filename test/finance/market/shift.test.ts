import { expect, test } from "vitest";
import { factorKey, shift } from "../../../src/finance/market/shift.js";
import { parseStatedMarket } from "../../../src/finance/market/stated-market.js";
import { tradeMarketOf } from "../../../src/finance/market/trade-market.js";
import { priceProduct } from "../../../src/node.js";
import { expectWithin, MEAN, useEngine } from "../../support/index.js";

const cpu = useEngine({ backend: "cpu" });
const TABLE = {
  spots: [70, 130],
  times: [0.5, 1],
  values: [
    [0.3, 0.2],
    [0.28, 0.22],
  ],
};
const HESTON = { kind: "heston", v0: 0.04, kappa: 2, theta: 0.05, xi: 0.4, rho: -0.5 };
const PUT = { type: "put", strike: 105, expiry: 1 };

test("a key moves one risk factor, and the market stays as it was", async () => {
  const assets = [
    { name: "A/B", spot: 100, volatility: TABLE, dividends: [{ time: 0.3, amount: 1 }] },
    { spot: 50, model: HESTON },
  ];
  const { data } = await tradeMarketOf(parseStatedMarket({ rate: 0.03, correlation: 0.5, assets }), {});
  const before = structuredClone(data);
  const moves = {
    spot: 0.1,
    [factorKey("spot", "A/B")]: -0.1,
    volatility: 0.1,
    spread: 0.01,
    [factorKey("correlation", "#1", "A/B")]: 0.25,
    time: 0.25,
  };
  const moved = shift(data, moves);
  expect(moved).toMatchObject({
    discount: 0.04,
    correlation: [
      [1, 0.75],
      [0.75, 1],
    ],
    assets: [
      {
        spot: 90,
        rate: 0.03,
        volatility: { times: [0.25, 0.75] },
        dividends: [{ time: expect.closeTo(0.05) }],
      },
      { spot: expect.closeTo(55), model: { v0: expect.closeTo(0.09, 9), theta: 0.05 } },
    ],
  });
  expect(data).toEqual(before);
  expect(new Set([data.hash, moved.hash, shift(data, moves).hash]).size).toBe(2);
});

test("an equal market is not checked again, and a changed one is", async () => {
  const given = { spot: 100, rate: 0.03, volatility: structuredClone(TABLE) };
  const first = parseStatedMarket(given);
  const lastOf = async (market) => (await market.asset("#0")).asset.volatility.values[1][1];
  expect([parseStatedMarket(structuredClone(given)) === first, await lastOf(first)]).toEqual([true, 0.22]);
  given.volatility.values[1][1] = 0.5;
  expect([await lastOf(first), await lastOf(parseStatedMarket(given))]).toEqual([0.22, 0.5]);
});

test.each([{ volatility: 0.25 }, { volatility: TABLE }, { model: HESTON }])(
  "vega means one thing to every method: %j",
  async (own) => {
    const market = { spot: 100, rate: 0.03, ...own };
    const priceAt = async (by) =>
      (await cpu.price({ ...PUT, ...shift(market, { volatility: by }) }, MEAN)).price;
    const vega = ((await priceAt(0.01)) - (await priceAt(-0.01))) / 0.02;
    const found = [
      (await cpu.price({ ...PUT, ...market }, { ...MEAN, greeks: true })).greeks.vega,
      (await priceProduct(cpu, { kind: "basket", ...PUT }, market, { greeks: true, paths: 2 ** 15 })).greeks
        .vega,
      ...(typeof own.volatility === "number"
        ? (await cpu.priceColumns({ ...PUT, ...market, exercise: "european" }, { greeks: true })).vega
        : []),
    ];
    for (const each of found) expectWithin(each, vega, 0.02 * vega);
  },
);
