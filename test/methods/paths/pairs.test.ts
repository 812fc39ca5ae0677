// Where two features meet, and where f32, a tail or a limit could give a wrong number without a word.
import { describe, expect, test } from "vitest";
import { normalCdf } from "../../../src/base/numerics/normal.js";
import { closedFormPrice, InputError, priceProduct, readTermSheets } from "../../../src/node.js";
import { expectWithin, fixture, useEngine } from "../../support/index.js";

const [gpu, cpu] = [useEngine({ backend: "gpu" }), useEngine({ backend: "cpu" })];
const MARKET = { spot: 100, rate: 0, volatility: 0.2 };
const scripted = (script, times = [1], more = {}) => ({
  kind: "script",
  events: [{ times, script }],
  ...more,
});
const even = (count) => Array.from({ length: count }, (_, k) => (k + 1) / count);
const codes = ({ notices = [] }) => notices.map(({ code }) => code);
const at = (result, field) => field.split(".").reduce((part, name) => part[name], result);

test.each(fixture("path-pairs"))(
  "$kind: $field",
  async ({ kind, product, market, options, field, expected, slack }) => {
    if (/no from/.test(kind)) {
      await expect(priceProduct(cpu, product, market, options)).rejects.toThrow(
        /times.from is missing.* 2026-/,
      );
      product = { ...product, times: { ...product.times, from: "2026-03-21" } };
    }
    const result = await priceProduct(cpu, product, market, options);
    expectWithin(at(result, field), expected, slack);
    const bound =
      field === "price"
        ? result.errorEstimate
        : /^greeks/.test(field) && at(result, field.replace("greeks", "greekErrors"));
    if (bound) expectWithin(at(result, field), expected, 1.3 * bound);
  },
);

test("a digital on one date has a standard error, and its bound holds", async () => {
  const exact = closedFormPrice({
    ...MARKET,
    type: "call",
    strike: 100,
    expiry: 1,
    payoff: { kind: "cash", amount: 1 },
  });
  const runs = await Promise.all(
    Array.from({ length: 60 }, (_, seed) =>
      priceProduct(cpu, scripted("pay(spot > 100 ? 1 : 0)"), MARKET, { seed }),
    ),
  );
  expect(Math.min(...runs.map(({ standardError }) => standardError))).toBeGreaterThan(0);
  expect(
    runs.filter(({ price, errorEstimate }) => Math.abs(price - exact) > errorEstimate).length,
  ).toBeLessThanOrEqual(3);
});

describe.each([
  ["WGSL", gpu],
  ["WebAssembly", cpu],
])("in %s, f32 costs no more than the bound says", (_, engine) => {
  const product = (count, level) => ({
    kind: "script",
    notional: 100,
    state: { p: 1 },
    events: [
      { times: even(count), script: "p *= spot;" },
      { times: [1], script: `pay(p > Math.pow(${level}, ${count}) ? 100 : 0);` },
    ],
  });
  /** The sum of ln S over the dates is normal. */
  const chance = (count) =>
    100 * normalCdf(-(0.01 * (count + 1)) / Math.sqrt((0.04 * (count + 1) * (2 * count + 1)) / 6));
  test.each([
    ["overflow", product(24, 100), MARKET, chance(24)],
    ["underflow", product(50, 0.01), { ...MARKET, spot: 0.01 }, chance(50)],
    ["cancellation", scripted("pay((1e9 + spot) - 1e9)"), MARKET, 100],
    [
      "many small additions",
      scripted("x += 0.1; if (index == 249) pay(x)", even(250), { state: { x: 1000 } }),
      MARKET,
      1025,
    ],
  ])("%s", async (__, own, market, right) => {
    const { price, errorEstimate } = await priceProduct(engine, own, market, { paths: 4096 });
    expectWithin(price, right, errorEstimate);
    expect(errorEstimate).toBeLessThan(2);
  });
});

test("a logarithm of a negative number in a condition is named with its line", async () => {
  const { warnings, price } = await priceProduct(
    cpu,
    scripted("if (spot > 0)\n  if (Math.log(spot - 100) > -99) pay(1);"),
    MARKET,
    { paths: 1024 },
  );
  expect(warnings).toEqual([
    expect.stringMatching(/"Math.log\(spot - 100\)" is not a number .*line 2, column 7/),
  ]);
  expectWithin(price, normalCdf(-0.1), 0.01);
});

test("a heavy tail is refused where it cannot be controlled, and harms no payoff that is bounded", async () => {
  const market = {
    spot: 100,
    rate: 0.02,
    model: { kind: "heston", v0: 0.04, kappa: 0.3, theta: 0.04, xi: 1, rho: 0.6 },
  };
  const asian = { kind: "asian", strike: 100, times: [5, 10] };
  const options = { paths: 1024, tolerance: 10 };
  await expect(priceProduct(cpu, { ...asian, type: "call" }, market, options)).rejects.toThrow(
    /market.model .* no finite variance/,
  );
  expect((await priceProduct(cpu, { ...asian, type: "put" }, market, options)).warnings).toEqual([]);
});

test("fixings count among the extremes from when the product says", async () => {
  const market = {
    ...MARKET,
    fixings: [
      { time: -0.5, spot: 60 },
      { time: -0.25, spot: 80 },
    ],
  };
  const lows = await Promise.all(
    [undefined, -0.3, 0].map((extremesFrom) =>
      priceProduct(cpu, scripted("pay(low)", [1e-6], { extremesFrom }), market),
    ),
  );
  expect(
    lows.map((result) => [Math.round(result.price), codes(result).includes("extremesFromFixings")]),
  ).toEqual([
    [60, true],
    [80, false],
    [100, false],
  ]);
});

describe("whatever is within the limits runs, and lets the event loop turn", () => {
  const heston = {
    spot: 100,
    model: { kind: "heston", v0: 0.04, kappa: 2, theta: 0.04, xi: 0.3, rho: -0.5 },
  };
  const basket = { kind: "basket", type: "call", strike: 0, expiry: 0.1 };
  test.each([
    ["40 Heston assets", basket, { rate: 0, correlation: 0.3, assets: Array(40).fill(heston) }, 100],
    [
      "1,000 powers",
      scripted("let x = spot; for (let k = 0; k < 1000; k++) x = Math.pow(x, k % 2 ? 1.25 : 0.8); pay(x)"),
      MARKET,
      100,
    ],
    [
      "a flat sum of 1,500 terms",
      scripted(`pay((${Array(1500).fill("spot").join("+")}) / 1500)`),
      MARKET,
      100,
    ],
    [
      "150 times else if",
      scripted(
        `${Array.from({ length: 150 }, (_, k) => `if (spot < ${-k}) pay(0); else `).join("")}pay(spot)`,
      ),
      MARKET,
      100,
    ],
  ])("%s", async (_, product, market, right) => {
    let turns = 0;
    const timer = setInterval(() => turns++);
    const { price, standardError } = await priceProduct(cpu, product, market, {
      paths: 256,
      tolerance: 10,
    }).finally(() => clearInterval(timer));
    expectWithin(price, right, 4 * standardError);
    expect(turns).toBeGreaterThan(0);
  });
});

test.each([
  [{ kind: "basket", type: "call", strike: 100, expiry: 1 }, { rate: 3 }, /rate 3 means 300%/],
  [{ kind: "variance-swap", notional: 1, times: [0, 1], strike: 20 }, {}, /strike is very large for a share/],
  [{ kind: "cliquet", notional: 1, times: [0, 1], localCap: 4 }, {}, /localCap is very large for a share/],
  [scripted("if (time > 2) pay(spot); if (spot > 100) stop();"), {}, /^Nothing is paid/],
])("a slip gets its own warning: %j", async (product, market, warning) => {
  expect((await priceProduct(cpu, product, { ...MARKET, ...market }, { paths: 1024 })).warnings).toEqual([
    expect.stringMatching(warning),
  ]);
});

test.each([
  ['"Dividends": []', /Dividends looks like the field dividends: move it inside "market"/],
  ['"vol": 0.2', /looks like the field volatility/],
  ['"valDate": "2026-01-02"', /name it "date"/],
  ['"market": { "spot": 1, "rate": 0, /* "{ */ "spot": 2 }', /market.spot is given twice/],
])("a term sheet with %s is refused alone", (text, message) => {
  const labels =
    '"isin": "X", "desk": "A", "notes": "spot: 1", "id": 1, "comment": "", "trader": "", "status": ""';
  const { sheets } = readTermSheets(
    `[{ "product": { "kind": "asian" }, ${text} },\n { "product": { "kind": "asian" }, ${labels} }]`,
  );
  expect(sheets.map((sheet) => sheet instanceof InputError && sheet.message)).toEqual([
    expect.stringMatching(message),
    false,
  ]);
});
