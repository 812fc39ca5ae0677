import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { closedFormPrice, readSheet, riskOf } from "../../../src/node.js";
import { expectWithin, MEAN, mesoprice, PUT, PUT_VALUE, real, useEngine } from "../../support/index.js";

const engine = useEngine({ backend: "cpu", threads: 0 });
const held = (text, options) => readSheet(text, { kind: "positions", ...options });
const BOOK =
  "underlying,quantity,type,exercise,spot,strike,expiry,rate,volatility\nABC,2,put,american,36,40,1,0.06,0.2\nABC,150,stock,,36,,,,\nXYZ,-3,call,european,100,105,0.5,0.04,0.25";
const CALL = { type: "call", spot: 100, strike: 105, expiry: 0.5, rate: 0.04, volatility: 0.25 };

test("values and Greeks carry quantity and multiplier, and add up by underlying", async () => {
  const sheet = readSheet(BOOK);
  const { positions, totals, warnings } = await riskOf(engine, sheet);
  const { greeks } = await engine.price(PUT, { ...MEAN, greeks: true });
  expect(totals.map(({ underlying, missing }) => [underlying, missing])).toEqual([
    ["ABC", []],
    ["XYZ", []],
  ]);
  expectWithin(totals[0].value, 200 * PUT_VALUE + 150 * 36, totals[0].errorEstimate);
  for (const name of ["delta", "gamma", "theta", "vega", "rho"])
    expectWithin(positions[0][name] / (200 * greeks[name]), 1, 0.01, name);
  expectWithin(totals[0].delta, positions[0].delta + 150, 1e-9);
  expectWithin(totals[1].value, -300 * closedFormPrice(CALL), 1e-9);
  expect([warnings, sheet.notes.join()]).toEqual([[], expect.stringMatching(/multiplier of 100/)]);
});

test("a scenario is a full revaluation", () =>
  fc.assert(
    fc.asyncProperty(
      real(-0.4, 0.4),
      real(-0.3, 0.3),
      real(0, 400),
      async (spotShift, volatilityShift, days) => {
        const options = {
          spotShifts: [0, spotShift],
          volatilityShifts: [0, volatilityShift],
          days: [0, days],
        };
        const { scenarios } = await riskOf(engine, held(BOOK), options);
        const moved = (contract) => ({
          ...contract,
          spot: contract.spot * (1 + spotShift),
          volatility: Math.max(0, contract.volatility + volatilityShift),
          expiry: Math.max(0, contract.expiry - days / 365),
        });
        const put = (await engine.price(moved(PUT), { ...MEAN, tolerance: 4e-4 })).price - PUT_VALUE;
        const wanted =
          200 * put + 150 * 36 * spotShift - 300 * (closedFormPrice(moved(CALL)) - closedFormPrice(CALL));
        expect(scenarios[0].profit).toBe(0);
        expect(scenarios[7]).toMatchObject({ spotShift, volatilityShift, days });
        expectWithin(scenarios[7].profit, wanted, 200 * 1e-4 * PUT.strike);
      },
    ),
    { seed: 18, numRuns: 15 },
  ));

test("dates, term structures and models move with the days, in columns or not", async () => {
  const model = { kind: "heston", v0: 0.04, kappa: 2, theta: 0.04, xi: 0.4, rho: -0.5 };
  const cases = [
    [
      {
        ...PUT,
        dividends: [
          { time: 0.1, amount: 1 },
          { time: 0.7, amount: 1 },
        ],
      },
      { spot: 38.6, dividends: [{ time: 0.5, amount: 1 }] },
    ],
    [
      {
        ...PUT,
        exercise: "bermudan",
        exerciseTimes: [0.1, 0.7],
        rate: { times: [0.1, 0.5, 1], values: [0.3, 0.01, 0.08] },
      },
      { exerciseTimes: [0.5], rate: { times: [0.3, 0.8], values: [0.01, 0.08] } },
    ],
    [
      { ...PUT, barrier: { kind: "up-out", level: 44, times: [0.1, 0.6] } },
      { barrier: { kind: "up-out", level: 44, times: [0.4] } },
    ],
    [
      {
        ...PUT,
        volatility: {
          spots: [30, 40],
          times: [0.1, 1],
          values: [
            [0.5, 0.5],
            [0.3, 0.2],
          ],
        },
      },
      { volatility: { spots: [30, 40], times: [0.8], values: [[0.35, 0.25]] } },
    ],
    [
      { ...PUT, exercise: "european", volatility: undefined, model },
      { volatility: undefined, model: { ...model, v0: 0.0625 } },
    ],
  ];
  for (const [contract, later] of cases) {
    const sheet = readSheet(JSON.stringify([{ ...contract, quantity: -1, multiplier: 10 }]));
    const { scenarios } = await riskOf(engine, sheet, {
      spotShifts: [0.1],
      volatilityShifts: [0.05],
      days: [73],
    });
    const [before, after] = await engine.priceAll(
      [contract, { ...contract, spot: 39.6, expiry: 0.8, volatility: 0.25, ...later }],
      MEAN,
    );
    expectWithin(scenarios[0].profit, -10 * (after.price - before.price), 0.05, contract);
  }
});

test("what cannot be valued is named, and the totals say that they lack it", async () => {
  const text =
    "symbol,qty,mark\nABC,100,50\nABC260320C00050000,1,60\nABC260320P00050000,x,2\nABC251219P00050000,1,2\nXYZ260320C00010000,1,1\nABC260320P00045000,1,\nABC260320P00055000,1,6";
  const { positions, totals, scenarios, warnings } = await riskOf(engine, held(text, { date: "2026-01-15" }));
  const reasons = [
    undefined,
    /price .*Check the mark/,
    /quantity must be/,
    /expiry is before/,
    /--spot XYZ=/,
    /volatility is missing.*mark/,
    undefined,
  ];
  expect(positions.map(({ error }) => error)).toEqual(
    reasons.map((reason) => reason && expect.stringMatching(reason)),
  );
  expect(totals.map(({ value, missing }) => [value, missing])).toEqual([
    [5600, [3, 4, 5, 7]],
    [0, [6]],
  ]);
  expect(scenarios[0].missing).toEqual([3, 4, 5, 6, 7]);
  expect(warnings[0]).toMatch(/lack 5 of 7.*line 3 \(ABC260320C00050000\)/);
});

describe("brokers' layouts give 100 shares and two calls sold at 5.09", () => {
  const LAYOUTS = [
    'Account Number,Symbol,Description,Quantity,Last Price,Last Price Change,Current Value,Average Cost Basis,Type\nZ1,SPAXX**,HELD IN MONEY MARKET,,,,$900.00,,Cash\nZ1,ABCD,EXAMPLE CORP,100,$88.36,+$1.00,"$8,836.00",$70.00,Margin\nZ1, -ABCD260320C85,ABCD MAR 20 2026 $85 CALL,-2,$5.09,-$0.10,"-$1,018.00",$4.00,Margin\nZ1,Pending Activity,,,,,$5.00,,\n\n"Date downloaded Feb-17-2026"',
    '"Positions for account Individual ...123 as of 02/17/2026"\n\n"Symbol","Description","Qty (Quantity)","Price","Price Chng % (Price Change %)","Mkt Val (Market Value)","Cost Basis","Security Type"\n"ABCD","EXAMPLE CORP","100","$88.36","1%","$8,836.00","$7,000","Equity"\n"ABCD 03/20/2026 85.00 C","CALL EXAMPLE CORP $85 EXP 03/20/26","-2","$5.09","2%","($1,018.00)","($800)","Option"\n"Cash & Cash Investments","--","--","--","--","$900.00","--","Cash and Money Market"\n"Account Total","--","--","--","1%","$8,718.00","$6,200","--"',
    "AssetClass,Symbol,UnderlyingSymbol,Multiplier,Strike,Expiry,Put/Call,ReportDate,Quantity,MarkPrice,PositionValue,Side\nSTK,ABCD,,1,,,,20260217,100,88.36,8836,Long\nOPT,ABCD  260320C00085000,ABCD,100,85,20260320,C,20260217,-2,5.09,-1018,Short",
    'Symbol,Type,Quantity,Exp Date,DTE,Strike Price,Call/Put,Underlying Last Price,Mark,Trade Price\nABCD,STOCK,100,,,,,88.36,88.36,70\nABCD  260320C00085000,OPTION,-2,"Mar 20, 2026",31d,85,CALL,88.36,-5.09,4',
    "ticker,side,contracts,type,strike,expiry,price\nABCD,buy,100,stock,,,88.36\nABCD,sell,2,call,85,31d,5.09",
    JSON.stringify({
      securitiesAccount: {
        positions: [
          {
            longQuantity: 100,
            shortQuantity: 0,
            marketValue: 8836,
            instrument: { assetType: "EQUITY", symbol: "ABCD" },
          },
          {
            longQuantity: 0,
            shortQuantity: 2,
            marketValue: -1018,
            instrument: {
              assetType: "OPTION",
              symbol: "ABCD  260320C00085000",
              putCall: "CALL",
              type: "VANILLA",
            },
          },
        ],
      },
    }),
  ];
  test.each(LAYOUTS)("%#", async (text) => {
    for (const kind of ["positions", undefined]) {
      const { positions, totals } = await riskOf(engine, readSheet(text, { kind, date: "2026-02-17" }), {
        days: [0],
      });
      expect(
        positions.map(({ kind: own, quantity, multiplier, error }) => [own, quantity, multiplier, error]),
      ).toEqual([
        ["stock", 100, 1, undefined],
        ["option", -2, 100, undefined],
      ]);
      expectWithin(positions[1].volatility, 0.31, 5e-4);
      expect(totals).toMatchObject([{ underlying: "ABCD", value: 7818 }]);
    }
  });
});

test("a stock with no quantity is named and still gives its spot, and one called CASH is a stock", () => {
  const { positions } = held("symbol,qty,last\nABC,,50\nABC260320C00050000,1,2\nCASH,10,70\nCash,900,1", {
    date: "2026-01-15",
  });
  expect(positions.map(({ spot, error }) => [spot, error])).toEqual([
    [50, expect.stringMatching(/quantity is missing/)],
    [50, undefined],
    [70, undefined],
  ]);
});

test("spots come by ticker, and one spot for several is refused", () => {
  const text = "symbol,qty,mark\nSPXW260320C05000000,1,100\nBRKB260320P00400000,1,5\nBRK.B,1,410";
  const { positions } = held(text, { date: "2026-01-15", spots: { "^SPX": 5010 } });
  expect(positions.map(({ underlying, spot, contract }) => [underlying, spot, contract?.exercise])).toEqual([
    ["SPX", 5010, "european"],
    ["BRKB", 410, "american"],
    ["BRKB", 410, undefined],
  ]);
  expect(() => held(text, { spot: 100 })).toThrow(/--spot SPX=100,BRKB=50/);
});

test.each([
  [readSheet(readFileSync("examples/book.csv")), {}, /needs a column of quantities/],
  [held(BOOK), { spotShifts: [-10] }, /spotShifts\[0\] must be.*-0.1 is a fall of 10%/],
  [
    held(BOOK),
    { spotShifts: Array(4000).fill(0), days: Array(100).fill(0) },
    /400000 scenarios, and the limit/,
  ],
])("refusal %#", (sheet, options, message) =>
  expect(riskOf(engine, sheet, options)).rejects.toThrow(message),
);

test("the command prints units for people, and years in JSON", () => {
  const words = "risk examples/positions.csv --rate 4% --spot-shifts -10%,0 --days 0,7d";
  const { totals, scenarios } = JSON.parse(mesoprice(`${words} --json`).stdout);
  expect(scenarios.map(({ spotShift, days }) => [spotShift, days])).toEqual([
    [-0.1, 0],
    [-0.1, 7],
    [0, 0],
    [0, 7],
  ]);
  const { stdout, stderr, status } = mesoprice(words);
  expect(stdout).toMatch(
    new RegExp(`theta/day.*\\n +XYZ +20,232.00 .* ${(totals[0].theta / 365).toFixed(2)} `),
  );
  expect([status, stderr]).toEqual([0, expect.stringMatching(/multiplier of 100/)]);
  const lacking = mesoprice("risk - --spot ABC=50 --date 2026-01-15", {
    input: "symbol,qty,mark\nABC260320C00050000,1,2\nXYZ260320C00050000,1,2",
  });
  expect([lacking.status, lacking.stderr, lacking.stdout]).toEqual([
    1,
    expect.stringMatching(/line 3 \(XYZ.*spot is missing/),
    expect.stringMatching(/not valued[^]*\* Lacks/),
  ]);
});
