import { expect, test } from "vitest";
import { contractFromFields, createEngine, InputError } from "../../../src/node.js";
import { MEAN, PUT, useEngine } from "../../support/index.js";

const engine = useEngine({ backend: "cpu" });
const heston = { kind: "heston", v0: 0.04, kappa: 1, theta: 0.04, xi: 0.5, rho: 0 };
const kou = { kind: "kou", intensity: 1, upProbability: 0.5, upRate: 3, downRate: 3 };
const barrier = { kind: "down-in", level: 30 };

async function expectRefusal(promise, field, words) {
  const error = await promise.catch((reason) => reason);
  expect(error).toBeInstanceOf(InputError);
  expect(error.field).toBe(field);
  expect(error.message).toContain(field);
  expect(error.message).toMatch(words);
}

test.each([
  [{ spot: -1 }, "spot", /above 0.*not -1/],
  [{ spot: "36" }, "spot", /not "36"/],
  [{ spot: NaN }, "spot", /not NaN/],
  [{ strike: undefined }, "strike", /is missing/],
  [{ strike: 1e-30 }, "spot", /factor/],
  [{ expiry: Infinity }, "expiry", /0 to 100/],
  [{ type: "straddle" }, "type", /"call", "put"/],
  [{ volatility: undefined, volatilty: 0.2 }, "volatilty", /did you mean volatility/],
  [{ volatility: 90 }, "volatility", /limit is 25/],
  [{ volatility: () => NaN }, "volatility", /must return a number/],
  [
    { volatility: { spots: [1, 2], times: [1], values: [[0.2]] } },
    "volatility.values",
    /1 rows .* of 2 values/,
  ],
  [{ rate: null }, "rate", /not null/],
  [{ rate: { times: [2, 1], values: [0, 0] } }, "rate.times", /increasing/],
  [{ exercise: "bermudan" }, "exerciseTimes", /is missing/],
  [{ exercise: "bermudan", exerciseTimes: [0.5, 2] }, "exerciseTimes[1]", /at most the expiry/],
  [{ exerciseTimes: [0.5] }, "exerciseTimes", /bermudan/],
  [{ dividends: [{ time: 0.5, amount: -1 }] }, "dividends[0].amount", /not -1/],
  [{ dividends: new Array(1e7) }, "dividends", /4096/],
  [{ barrier: { ...barrier, levle: 1 } }, "barrier.levle", /did you mean level/],
  [{ model: { kind: "sabr" } }, "model.kind", /"heston"/],
  [
    { model: { ...heston, kind: "bates", intensity: 1, meanLogJump: 0, jumpVolatility: 0.1 } },
    "volatility",
    /leave it out/,
  ],
  [{ volatility: undefined, model: { ...heston, rho: 1.01 } }, "model.rho", /-1 to 1/],
  [{ volatility: undefined, model: { ...heston, v0: -0.1 } }, "model.v0", /from 0/],
  [{ model: { ...kou, upRate: 1 } }, "model.upRate", /above 1/],
  [{ model: { ...kou, intensity: -1 } }, "model.intensity", /from 0/],
  [
    { volatility: undefined, model: { ...heston, v0: 2, kappa: 50, theta: 0, xi: 1e-4, rho: -0.5 } },
    "model",
    /too extreme/,
  ],
])("contract %# is refused by name", (changes, field, words) =>
  expectRefusal(engine.price({ ...PUT, ...changes }, MEAN), field, words),
);

test.each([
  [{ realizations: 1e12 }, "realizations", /100000000/],
  [{ realizations: 100.5 }, "realizations", /whole/],
  [{ realizations: 2 }, "realizations", /two pairs/],
  [{ realisations: 100 }, "realisations", /did you mean realizations/],
  [{ nodes: 1e9 }, "nodes", /8192/],
  [{ nodes: 8000, realizations: 1e8 }, "nodes", /smaller run/],
  [{ alpha: 1.5 }, "alpha", /more than a node holds/],
  [{ alpha: 1e-12 }, "alpha", /limit/],
  [{ seed: -1 }, "seed", /whole/],
  [{ tolerance: 0 }, "tolerance", /above 0/],
  [{ waiting: "exponential" }, "waiting", /paper's processes/],
  [{ process: "sweep", alphaDiffusion: 0.5 }, "alphaDiffusion", /more than a node holds/],
  [{ process: "uniform", alphaDecay: 1e-15 }, "alphaDecay", /smaller run/],
  [{ process: "sweep", grid: [1, 2, 3, 4, 5, 6, 7, 8] }, "grid", /spot and the strike/],
  [null, "options", /an object/],
])("options %j are refused by name", (options, field, words) =>
  expectRefusal(engine.price(PUT, options), field, words),
);

test("other entry points refuse by name too", async () => {
  await expectRefusal(engine.price(null), "contract", /an object/);
  await expectRefusal(engine.priceAll([PUT, { ...PUT, spot: 0 }]), "spot", /contracts\[1\]/);
  await expectRefusal(engine.priceAll(PUT), "contracts", /a list/);
  await expectRefusal(engine.simulate(PUT, { times: [2] }), "times[0]", /expiry/);
  await expectRefusal(engine.price({ ...PUT, model: kou }, { process: "sweep" }), "model", /folded/);
  await expectRefusal(createEngine({ backend: "cuda" }), "backend", /"auto", "prefer-gpu", "gpu", "cpu"/);
});

test("a rate of 5 draws a warning that rates are fractions", async () => {
  expect((await engine.price({ ...PUT, rate: 5 }, MEAN)).warnings.join()).toMatch(
    /rates are fractions, so 5% is 0.05/,
  );
});

test("flat texts make a contract", () => {
  const texts = {
    type: "Call",
    spot: "100",
    strike: "1e2",
    expiry: ".5",
    rate: "5.1%",
    volatility: "0.2",
    dividends: "0.1:1; 0.3:2",
    barrierKind: "Up and out",
    barrierLevel: "130",
  };
  expect(contractFromFields(texts)).toMatchObject({
    type: "call",
    strike: 100,
    rate: 0.051,
    dividends: [
      { time: 0.1, amount: 1 },
      { time: 0.3, amount: 2 },
    ],
    barrier: { kind: "up-out", level: 130 },
  });
  for (const spot of ["1,500", "0x10", "12abc"])
    expect(() => contractFromFields({ ...texts, spot })).toThrow(/^spot must be/);
});
