import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Schedules } from "../../../src/base/calendar/schedule.js";
import { Dates } from "../../../src/base/calendar/years.js";
import { describeProducts, InputError, priceProduct, termSheetFromFields } from "../../../src/node.js";
import { expectWithin, mesoprice, useEngine, useFolder } from "../../support/index.js";

const cpu = useEngine({ backend: "cpu" });
const MARKET = { spot: 100, rate: 0.05, volatility: 0.3 };
const ASIAN = { kind: "asian", type: "call", strike: 100, times: [0.5, 1] };
const three = (correlation, more = {}) => ({
  rate: 0,
  correlation,
  assets: [{}, more, {}].map((own) => ({ spot: 100, volatility: 0.2, ...own })),
});

test.each([
  [{ kind: "asain" }, MARKET, /^kind must be one of/],
  [{ ...ASIAN, strke: 1 }, MARKET, /did you mean strike/],
  [{ ...ASIAN, times: [1, 0.5] }, MARKET, /^times\[1\] must be later/],
  [{ ...ASIAN, times: [1, "soon"] }, MARKET, /^times\[1\] must be years/],
  [{ ...ASIAN, times: { every: "1h", until: "50y" } }, MARKET, /more than 10000 dates/],
  [{ ...ASIAN, times: { every: 0, until: 1 } }, MARKET, /^times.every/],
  [{ ...ASIAN, expiry: 0.7 }, MARKET, /no later than/],
  [
    { kind: "basket", type: "put", strike: 1, expiry: 1, weights: [1, 2] },
    three(0),
    /^weights must be a list of 3/,
  ],
  [
    { kind: "script", terms: { spot: 1 }, events: [{ times: [1], script: "" }] },
    MARKET,
    /^terms.spot is a name that is taken/,
  ],
  [
    { kind: "script", state: { x: NaN }, events: [{ times: [1], script: "" }] },
    MARKET,
    /^state.x must be a finite/,
  ],
  [ASIAN, { ...MARKET, vol: 1 }, /^market.vol is not a known field/],
  [ASIAN, { ...MARKET, volatility: 30 }, /^market.volatility .* fractions/],
  [ASIAN, { ...MARKET, fixings: [{ time: 0.1, spot: 1 }] }, /^market.fixings\[0\].time must be in the past/],
  [ASIAN, three(undefined), /^market.correlation is missing/],
  [ASIAN, three(-0.6), /from -0.5 to 1/],
  [ASIAN, three(0, { spot: -1 }), /^market.assets\[1\].spot/],
  [
    ASIAN,
    three(0, { model: { kind: "hull-white", meanReversion: 1, rateVolatility: 0, rho: 0 } }),
    /one asset only/,
  ],
  [
    ASIAN,
    three([
      [1, 0.5, 0],
      [0.4, 1, 0],
      [0, 0, 1],
    ]),
    /\[1\]\[0\] must be the same as \[0\]\[1\], 0.5/,
  ],
  [
    ASIAN,
    three([
      [1, 0, 0],
      [0, 0.9, 0],
      [0, 0, 1],
    ]),
    /\[1\]\[1\] must be 1/,
  ],
  [
    ASIAN,
    three([
      [1, 0.9, -0.9],
      [0.9, 1, 0.9],
      [-0.9, 0.9, 1],
    ]),
    /least eigenvalue is -0.8.*by 0.5555/,
  ],
  [ASIAN, { rate: 0, correlation: 0, assets: Array(51).fill({ spot: 1, volatility: 0 }) }, /1 to 50 assets/],
])("bad input %# is refused by name", async (product, market, message) => {
  const error = await priceProduct(cpu, product, market).catch((thrown) => thrown);
  expect([error instanceof InputError, error.message]).toEqual([true, expect.stringMatching(message)]);
});

test.each([
  [{ every: "3m", until: "2027-05-31" }, "2026-08-31 2026-11-30 2027-02-28 2027-05-31"],
  [
    { from: "2026-01-31", every: "2m", until: "2026-08-15" },
    "2026-01-31 2026-03-31 2026-05-31 2026-07-31 2026-08-15",
  ],
  [{ every: "weekday", until: "1w", except: ["2026-06-19"] }, "2026-06-22 2026-06-23 2026-06-24 2026-06-25"],
  [{ every: "1w", until: "17d" }, "2026-06-25 2026-07-02 2026-07-05"],
  [["-1w", "2026-06-18", "3d", 20260701 + ""], "2026-06-11 2026-06-18 2026-06-21 2026-07-01"],
])("the schedule %j", (schedule, dates) => {
  for (const today of ["2026-06-18", "2026-06-18 10:30"].slice(0, Array.isArray(schedule) ? 1 : 2)) {
    const calendar = new Dates(today);
    expect(
      new Schedules(calendar).times(schedule, "times").map((time) => calendar.describe(time).slice(0, 10)),
    ).toEqual(dates.split(" "));
  }
});

test.each(describeProducts())("the example of $kind has a price", async ({ kind, fields }) => {
  const product = { kind, ...Object.fromEntries(fields.map(({ name, example }) => [name, example])) };
  const { price, errorEstimate, warnings } = await priceProduct(cpu, product, MARKET);
  expect([Math.abs(price) > 10 * errorEstimate, warnings]).toEqual([true, []]);
});

test("a volatility swap is worth less than the root of its variance, and a cap binds", async () => {
  const swap = { notional: 1, strike: 0, times: { from: 0, every: "1m", until: "1y" } };
  const price = async (terms) =>
    (await priceProduct(cpu, { ...swap, ...terms }, { ...MARKET, rate: 0 }, { tolerance: 1e-4 })).price;
  // The mean of χ with 12 degrees of freedom is 0.9794 √12, and the drift adds a share of 0.001.
  expectWithin(await price({ kind: "volatility-swap" }), 0.3 * 0.9794 * 1.00094, 2e-4);
  expectWithin(await price({ kind: "variance-swap", cap: 0.01 }), 1e-4, 1e-8);
});

test("texts make a term sheet, on top of a given one", () => {
  const fields = {
    kind: "worst-of",
    type: "put",
    strike: "90",
    expiry: "6m",
    spot: "100,95",
    volatility: "20%",
    correlation: "0.5",
    rate: "4%",
  };
  const sheet = termSheetFromFields(fields);
  expect(sheet).toMatchObject({
    product: { strike: 90, expiry: "6m" },
    market: { rate: 0.04, assets: [{ spot: 100, volatility: 0.2 }, { spot: 95 }] },
  });
  expect(termSheetFromFields({ volatility: "0.1,0.4" }, sheet).market.assets).toMatchObject([
    { spot: 100, volatility: 0.1 },
    { volatility: 0.4 },
  ]);
});

const cwd = useFolder();

test("the command takes fixings from a history as they were traded, and goes on after a faulty product", async () => {
  const product = { ...ASIAN, times: ["2026-06-15", "2026-06-16", "2026-12-18"] };
  writeFileSync(
    join(cwd, "closes.csv"),
    "Date,Close,Adj Close\n2026-06-12,90,80\n2026-06-15,120,110\n2026-06-16,130,120\n",
  );
  writeFileSync(
    join(cwd, "sheets.json"),
    JSON.stringify([
      { product: { kind: "asian" }, market: MARKET },
      { product, market: MARKET },
    ]),
  );
  const { stdout, status } = mesoprice(
    "product sheets.json --history closes.csv --date 2026-06-18 --spot 105 --backend cpu --json",
    { cwd },
  );
  const fixings = [
    { time: -3 / 365, spot: 120 },
    { time: -2 / 365, spot: 130 },
  ];
  const { price } = await priceProduct(
    cpu,
    product,
    { ...MARKET, spot: 105, fixings },
    { date: "2026-06-18" },
  );
  expect([status, JSON.parse(stdout)]).toMatchObject([
    1,
    [{ error: expect.stringContaining("type") }, { price }],
  ]);
});

test("the command shows cash flows and the chance of ending", () => {
  expect(mesoprice("product examples/autocallable.json --backend cpu").stdout).toMatch(
    /chance of ending\n +2026-09-18 .* 18\.\d%\n/,
  );
});
