// Adjoints, with bumps as their judge.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { nodePlatform } from "../../../src/apps/node/platform.js";
import { internalsOf } from "../../../src/engine/internals.js";
import { dealOf, valueDeal } from "../../../src/methods/paths/value-deal.js";
import { asHardware } from "../../../tools/as-hardware.js";
import { expectWithin, useEngine } from "../../support/index.js";

const [gpu, cpu] = [{}, useEngine({ backend: "cpu" })];
beforeAll(
  async () => void Object.assign(gpu, (await asHardware((await nodePlatform.findGpu()).source, "gpu"))[0]),
);
afterAll(() => gpu.dispose());
const TABLE = {
  spots: [60, 100, 140],
  times: [0.4, 2],
  values: [
    [0.38, 0.25, 0.2],
    [0.34, 0.26, 0.22],
  ],
};
const ONE = {
  spot: 100,
  rate: { times: [0.3, 2], values: [0.02, 0.05] },
  dividendYield: 0.01,
  volatility: 0.25,
};
const two = (volatility) => ({
  rate: 0.03,
  correlation: 0.5,
  assets: [
    { spot: 100, volatility },
    { spot: 50, volatility: 0.3 },
  ],
});
const NOTE = {
  kind: "autocallable",
  notional: 100,
  times: { every: "3m", until: "1y" },
  coupon: 0.03,
  couponBarrier: 0.8,
  memory: true,
  barrier: 0.7,
};
const scripted = (script, state = {}) => ({
  kind: "script",
  notional: 100,
  state,
  events: [{ times: [0.25, 0.5, 0.75], script }],
});
const DIVIDENDS = [
  { time: 0.3, amount: 3 },
  { time: 0.6, fraction: 0.02 },
];

const CASES = [
  ["a note on two assets", NOTE, two(0.22), true],
  ["a note in large steps", NOTE, two(TABLE), true],
  [
    "an Asian with dividends",
    { kind: "asian", type: "put", strike: 100, times: NOTE.times },
    { ...ONE, dividends: DIVIDENDS },
    true,
  ],
  [
    "a lookback in short steps, escrowed",
    { kind: "lookback", type: "put", expiry: 1 },
    { ...ONE, volatility: TABLE, dividends: DIVIDENDS, dividendModel: "escrowed" },
    true,
  ],
  [
    "a count of hits",
    scripted(
      "if (spot < 95 || spot > 120) n++; if (n >= 2) { pay(50, 1); stop(); } else pay(Math.abs(Math.log(spot / 99)))",
      { n: 0 },
    ),
    ONE,
    true,
  ],
  ["a floor, which has no ramp", scripted("pay(Math.floor(spot / 20))"), ONE, false],
  [
    "a level that paths stand on",
    scripted("best = Math.max(best, spot); if (spot >= best) pay(10)", { best: 0 }),
    ONE,
    false,
  ],
];

describe.each([
  ["WebAssembly", cpu, CASES],
  ["WGSL for hardware", gpu, CASES.slice(1, 2)],
])("in %s", (_, engine, cases) => {
  test.each(cases)("%s", async (__, product, market, hasAdjoints) => {
    const deal = await dealOf(product, market);
    const [own, bumped] = await Promise.all(
      [false, true].map((isByBumps) =>
        valueDeal(deal, internalsOf(engine).backends, { greeks: true, paths: 2 ** 16, isByBumps }),
      ),
    );
    expect(own.greeks.rho !== bumped.greeks.rho).toBe(hasAdjoints);
    for (const name of Object.keys(bumped.greeks)) {
      const [values, errors, rights, bounds] = [
        own.greeks,
        own.greekErrors,
        bumped.greeks,
        bumped.greekErrors,
      ].map((each) => [each[name]].flat());
      values.forEach((value, k) => {
        expectWithin(value, rights[k], errors[k] + bounds[k], name);
        expect(errors[k], name).toBeLessThan(4 * bounds[k] + 0.002 * Math.abs(value));
      });
    }
  });
});
